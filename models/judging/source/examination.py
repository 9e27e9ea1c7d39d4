"""Weighing the evidence on what a decoder reads: the brain, an artifact, or both."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....signals.arrays import Floats, Mask
from ....signals.channels import find_label
from ....signals.errors import listed
from ....signals.quantities import percent
from ....signals.scalp import large_laplacian, positions
from ...runs import LabelledRun, Outline, channel_rows
from ..attribution import Attribution, Cause, Sign
from ..scoring import SIGNIFICANCE, Score
from .components import whitener
from .elsewhere import Elsewhere
from .eyes import Eyes
from .measures import SLOW, Measures
from .potentials import LEAST_MOVEMENTS, Potential, potentials
from .signs import Finding, Signs

_MATTERS = 0.25
"""An artifact that stands out this much, against the brain's own signal, could be used."""
_SAME_PATTERN = 0.35
_TELLING = ("Fp1", "Fp2", "F7", "F8", "T7", "T8", "O1", "O2")
_MOTOR = ("C3", "Cz", "C4", "FCz", "CPz")


@dataclass(frozen=True)
class Examined:
    channels: tuple[str, ...] = ()
    findings: Sequence[Finding] = ()
    """Those that the decoder can see."""
    remarks: Sequence[str] = ()
    tense: tuple[str, ...] = ()
    """The decoder's channels on which muscle noise rises."""
    lacking: str = ""
    """What would settle it."""
    own: Sequence[int] = ()
    """The decoder's among `channels`."""
    eyes: Floats | None = None
    """Their (patterns, channels), if no artifact is left without them."""

    def of(self, cause: Cause) -> list[Finding]:
        return [finding for finding in self.findings if finding.cause == cause]

    def attribution(self) -> Attribution:
        brain, artifact = self.of(Cause.BRAIN), self.of(Cause.ARTIFACT)
        if artifact and not brain:
            cause, shown = Cause.ARTIFACT, artifact
            last = ["No sign of the brain's own stands out beside it."]
        elif brain:
            cause, shown, last = (
                Cause.MIXED if artifact else Cause.BRAIN,
                [*_one_of_each(brain), *artifact[:3]],
                [],
            )
        else:
            cause, shown = Cause.UNKNOWN, self.of(Cause.UNKNOWN)[:1]
            last = [
                *["Nothing in the EEG repeats clearly with the movements."] * (not shown),
                self.lacking,
            ]
        sentences = [*(each.sentence for each in shown), *last, *self.remarks]
        return Attribution(
            cause,
            tuple(filter(None, dict.fromkeys(sentences))),
            shown[0].activation if shown else None,
        )

    def removed(self, before: Score | None) -> Attribution:
        done = (
            "The decoder was trained again without the artifact, and the score is of that decoder."
        )
        if before:
            done += f" With the artifact, it had caught {before.hits} of {before.movements}."
        found = self.attribution()
        return replace(found, evidence=(*found.evidence, done))

    def not_removable(self) -> Attribution:
        found = self.attribution()
        failed = "This decoder cannot be trained without the artifact. Try fusion."
        return Attribution(
            Cause.ARTIFACT, (*found.evidence, failed), self.of(Cause.ARTIFACT)[0].activation
        )

    def of_stored(self, stored: Attribution) -> Attribution:
        """For a decoder that is not trained here, and whose calibration found `stored`."""
        found = self.attribution()
        if found.cause == Cause.MIXED and stored.cause != Cause.ARTIFACT:
            kept = "The artifact is not removed from this decoder, and may flatter the score."
            return replace(found, evidence=(*found.evidence, kept))
        nothing_new = found.cause == Cause.UNKNOWN or stored.cause in (Cause.ARTIFACT, Cause.MIXED)
        if found.cause != Cause.ARTIFACT and nothing_new and stored.cause != Cause.UNKNOWN:
            return replace(stored, evidence=("This is as its calibration found.", *stored.evidence))
        return found

    @property
    def loose_electrodes(self) -> list[str]:
        return [each.activation.peak for each in self.of(Cause.ARTIFACT) if _is_loose(each)]

    @property
    def spread_patterns(self) -> int:
        """How many different ones there are to project out."""
        spread = self._spread()
        if not spread:
            return 0
        if self.eyes is not None:
            return len(self.eyes)
        patterns = np.array([each.to_remove()[list(self.own)] for each in spread])
        patterns /= np.linalg.norm(patterns, axis=1, keepdims=True)
        return int(np.sum(np.linalg.svd(patterns, compute_uv=False) > _SAME_PATTERN))

    def patterns(self, channels: Sequence[str], usable: Mask) -> Floats:
        """(channels, patterns), learned from the `usable` movements."""
        rows = channel_rows(channels, self.channels, "the runs")
        own = np.array([each.to_remove(usable) for each in self._spread()])
        patterns = (own if self.eyes is None else self.eyes)[:, rows]
        return np.linalg.svd(patterns, full_matrices=False)[2][: self.spread_patterns].T

    def _spread(self) -> list[Potential]:
        return [f.potential for f in self.of(Cause.ARTIFACT) if f.potential and not _is_loose(f)]


Measured = tuple[tuple[str, ...], Measures]


def measured(
    runs: Sequence[LabelledRun], outlines: Sequence[Outline], own_channels: Sequence[str]
) -> Measured:
    """The slow part of `examine`, which need not wait for the score."""
    channels = _alive(runs, own_channels)
    rows = {run.number: run.rows(channels) for run in runs}
    return channels, Measures.of(
        runs, outlines, lambda run, part: run.eeg[rows[run.number], part], large_laplacian(channels)
    )


def examine(
    runs: Sequence[LabelledRun],
    outlines: Sequence[Outline],
    own_channels: Sequence[str],
    reads: Sign,
    score: Score | None,
    removed: Floats | None = None,
    ready: Measured | None = None,
) -> Examined:
    """It looks at all channels. `removed` are patterns that the decoder is already blind to."""
    channels, measures = ready or measured(runs, outlines, own_channels)
    own = channel_rows(own_channels, channels, "the runs")
    if min(len(measures.moving), len(measures.resting)) < LEAST_MOVEMENTS:
        return Examined(lacking="There are too few movements, or too little rest, to tell.")
    places, end_s = positions(channels), _decided_s(score, measures)
    view = Signs(measures, channels, "cue" if outlines[0].window_s else "onset")
    elsewhere, findings, eyes = Elsewhere.of(runs, outlines, measures, places, end_s), [], None
    if Sign.POTENTIAL in reads:
        labels = [movement.label for run in outlines for movement in run.movements]
        found = potentials(measures, channels, labels, end_s, elsewhere)
        findings += map(view.of_potential, _that_matter(found, measures, own, removed))
        artifacts = [each for each in found if each.cause == Cause.ARTIFACT]
        if artifacts and (seen := Eyes.of(measures, elsewhere.eog)):
            left = potentials(seen.without, channels, labels, end_s, elsewhere)
            left = _that_matter(left, seen.without, own, seen.patterns[:, own].T)
            eyes = seen.patterns if seen.account_for(artifacts, left) else None
    if Sign.RHYTHMS in reads and (fading := view.fading(own)):
        findings.append(fading)
    # Muscle noise hardly reaches a slow potential, and counts there only if nothing else is found.
    explained = any(each.cause == Cause.BRAIN for each in findings)
    tense = view.tense(own, end_s, explained) if Sign.RHYTHMS in reads or not explained else []
    findings += [view.muscle(tense, end_s)] if tense else []
    findings.sort(key=lambda each: bool(each.potential and not each.potential.component.repeats))
    names = tuple(channels[row] for row in tense)
    remarks, lacking = _on_elsewhere(elsewhere), _lacking(channels, elsewhere)
    return Examined(channels, findings, remarks, names, lacking, own, eyes)


def _one_of_each(findings: Sequence[Finding]) -> list[Finding]:
    """The first potential, and the rhythms."""
    return list({each.activation.name: each for each in findings[::-1]}.values())[::-1]


def _is_loose(finding: Finding) -> bool:
    return finding.potential is not None and finding.potential.is_loose


def _alive(runs: Sequence[LabelledRun], own: Sequence[str]) -> tuple[str, ...]:
    names = [
        n for n in runs[0].channels if all(find_label(n, r.channels) is not None for r in runs)
    ]

    def whole(name: str) -> bool:
        return not any(run.faults()[run.rows([name])[0]] for run in runs)

    return tuple(name for name in names if find_label(name, own) is not None or whole(name))


def _decided_s(score: Score | None, measures: Measures) -> float:
    """By when the decoder has mostly fired: what comes later cannot have helped it."""
    last_s = float(measures.times_s[-1])
    if not score or score.deciding_accuracy:
        return last_s
    if score.p_value >= SIGNIFICANCE or not score.latencies_s:
        return last_s
    return float(np.clip(np.quantile(score.latencies_s, 0.75), 0.1, last_s))


def _that_matter(
    found: Sequence[Potential], measures: Measures, own: Sequence[int], removed: Floats | None
) -> list[Potential]:
    """Without the artifacts that are faint on the decoder's channels, beside the brain's."""
    kept = np.eye(len(own)) - (0 if removed is None else removed @ np.linalg.pinv(removed))
    rest = (kept @ measures.resting[:, SLOW][:, own]).mT.reshape(-1, len(own))
    view = whitener(rest.T @ rest / len(rest)) @ kept

    def strength(each: Potential) -> float:
        error = view @ each.component.error[np.ix_(own, own)] @ view.T
        return float(
            np.sqrt(max(0, np.sum((view @ each.component.pattern[own]) ** 2) - np.trace(error)))
        )

    least = _MATTERS * max((strength(p) for p in found if p.cause == Cause.BRAIN), default=0.0)
    return [each for each in found if each.cause == Cause.BRAIN or strength(each) >= least]


def _on_elsewhere(elsewhere: Elsewhere) -> list[str]:
    if not elsewhere.groups or elsewhere.middle is None:
        return []
    others = listed(f"{name} {percent(told)}" for name, told in elsewhere.groups.items())
    return [
        f"By itself, the middle of the head tells movement from rest {percent(elsewhere.middle)} "
        f"of the time; {others}."
    ]


def _lacking(channels: Sequence[str], elsewhere: Elsewhere) -> str:
    if np.isnan(positions(channels)).all():
        return "To settle it, give the channels their 10-10 names, so that their places are known."
    absent = [name for name in (*_MOTOR, *_TELLING) if find_label(name, channels) is None]
    absent += ["an EOG"] * ("the EOG" not in elsewhere.groups)
    if not absent:
        return "More movements would settle it."
    return f"To settle it, also record {listed(absent, 14)}."
