"""Fitting a stored decoder to a later visit: from rest alone, or from a few new movements."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from ..signals.arrays import Floats, Indices
from ..signals.channels import find_label
from ..signals.errors import InputError, counted, listed
from ..signals.progress import Progress, silent
from .chain.features import FeatureStream
from .evaluation import Evaluation, task_of, with_source
from .judging.accuracy import Question
from .runs import LabelledRun
from .stored.decoder import Adaptation, Array, Change, Decoder, Provenance
from .stored.provenance import provenance, signature_of
from .stored.signature import HOP_S, Evidence, Levels, as_bands, log_odds
from .timeline import Examples, Timeline, in_folds
from .training.cleaning import REMOVED
from .training.crossval import Fitted, Fold, Study, fit
from .training.task import Task

LEAST_REST_S = 20.0
"""After the filters have settled, so that a baseline of 30 s is enough for every decoder."""
LEAST_NEW_MOVEMENTS = 5
_MOST_GAIN = 5.0
_BLOCK_S = 4.0
"""Resting evidence this far apart is taken as independent."""
_DRAWS = 200
_SURE = 2.0
"""Standard errors."""
_BASELINE_BIAS = 0.3
"""Standard deviations by which a baseline's evidence differs from that between movements."""


@dataclass(frozen=True)
class Visit:
    """The runs to adapt to, and the names to remember them by."""

    runs: Sequence[LabelledRun]
    session: str
    participant: str
    parent: str
    """The name of the decoder's file."""

    def provenance(self, decoder: Decoder) -> Provenance:
        return provenance(self.runs, decoder.channels[0], self.session, self.participant)


@dataclass(frozen=True)
class Earlier:
    """The runs of a visit that a decoder has learned from."""

    provenance: Provenance
    runs: Sequence[LabelledRun]


@dataclass(frozen=True)
class Recentring:
    decoder: Decoder
    rest_s: float
    shift: float
    """How far the resting evidence was moved, in its standard deviations."""
    stretch: float
    """What its spread was multiplied by."""


def recentre(decoder: Decoder, visit: Visit) -> Recentring:
    """Bring the channels, and then the resting evidence, back to where they were.

    The classifier, the threshold and the score stay as they are.
    """
    _check(decoder, visit.runs)
    levels = Levels.of(visit.runs, decoder.channels, decoder.window_s)
    _check_rest(levels.resting.sum() * HOP_S)
    usual = levels.usual()
    scaled = replace(decoder, gains=tuple(_gains(decoder, usual).tolist()))
    readout, parts = scaled.readout(), []
    with threadpool_limits(1):
        for run in visit.runs:
            stream = FeatureStream(readout.method.features, readout.setup, decoder.settle_s)
            features = stream.push_run(run)
            rows = features.settled & run.outline(decoder.window_s).resting(features.times)
            parts.append(log_odds(readout.probabilities(features, rows))[rows])
    odds = np.concatenate(parts)
    _check_rest(rest_s := len(odds) / decoder.decisions_hz)
    old, scaling = decoder.signature, decoder.scaling
    now = _believed(odds, old.evidence, round(_BLOCK_S * decoder.decisions_hz))
    stretch = old.evidence.spread / now.spread if now.spread else 1.0
    # A baseline has no movement, so the room that movements need is carried over.
    high = np.maximum(levels.high(), np.array(old.high) * usual / np.array(old.usual))
    step = Adaptation(Change.RECENTRED, visit.parent, visit.provenance(decoder))
    recentred = replace(
        scaled,
        scaling=replace(
            scaling,
            slope=stretch * scaling.slope,
            intercept=stretch * (scaling.intercept - now.centre) + old.evidence.centre,
        ),
        signature=replace(old, usual=as_bands(usual), high=as_bands(high)),
        adaptations=(*decoder.adaptations, step),
    )
    shift = (old.evidence.centre - now.centre) / (old.evidence.spread or 1.0)
    return Recentring(recentred, rest_s, shift, stretch)


def update(
    decoder: Decoder,
    visit: Visit,
    earlier: Sequence[Earlier],
    progress: Progress = silent,
) -> Evaluation:
    """Train again on the new and the earlier movements, and score the new ones held out.

    So few movements cannot train a classifier alone. Without `earlier` ones the decoder keeps its
    own, and only its gains, probabilities and threshold are learned afresh.
    """
    visit = replace(visit, runs=[run for run in visit.runs if run.movements])
    _check_movements(decoder, visit.runs)
    with threadpool_limits(1):
        study, gains = _study(decoder, visit.runs, earlier, progress)
        final, (result, scored) = study.final, study.scored(decoder.score.criterion)
        result = with_source(decoder, study.task, result)
    seen, signature = visit.provenance(decoder), signature_of(study)
    # A few movements do not show all that blinks and movements can reach.
    carried = np.array(decoder.signature.high) / decoder.signature.usual * signature.usual
    change = Change.UPDATED if earlier else Change.RETUNED
    kept = (*decoder.trained_earlier, decoder.trained_on)
    updated = replace(
        decoder,
        rule=replace(decoder.rule, threshold=final.threshold),
        scaling=final.readout.scaling,
        score=result,
        trained_on=seen,
        arrays={name: Array.of(array) for name, array in final.readout.setup.arrays.items()},
        signature=replace(signature, high=as_bands(np.maximum(signature.high, carried))),
        gains=tuple(gains.tolist()),
        trained_earlier=tuple(each.provenance for each in earlier) or kept,
        adaptations=(*decoder.adaptations, Adaptation(change, visit.parent, seen)),
    )
    trace = study.trace()
    return Evaluation(
        updated,
        result,
        scored,
        held_out=True,
        simulated=seen.simulated,
        operating_points=trace.operating_points(final.threshold),
        trace=trace,
    )


def _study(
    decoder: Decoder, runs: Sequence[LabelledRun], earlier: Sequence[Earlier], progress: Progress
) -> tuple[Study, Floats]:
    """Of the new runs alone, with the earlier ones in every fold's training; and the gains."""
    new = task_of(replace(decoder, gains=()), runs)
    levels = Levels.of(runs, decoder.channels, decoder.window_s)
    _check_rest(levels.resting.sum() * HOP_S)
    older = []
    for visit in earlier:
        gains = _gains(decoder, Levels.of(visit.runs, decoder.channels, decoder.window_s).usual())
        older += [_scaled(run, decoder.channels, gains) for run in visit.runs]

    def trained(held_out: Indices) -> tuple[Fitted, Timeline, Floats]:
        """Even the gains are learned without the held-out stretch."""
        allowed = [
            new.allowed(held_out, i, levels.times[levels.run == i]) for i in range(len(runs))
        ]
        gains = _gains(decoder, levels.usual(np.concatenate(allowed)))
        # The new runs come first: their movements and decisions keep their numbers, and ASR is
        # calibrated on this visit.
        task = _pooled(decoder, [_scaled(run, decoder.channels, gains) for run in runs], older)
        setup = task.setup.learned(task.front(held_out).arrays)
        timeline = task.timeline(setup)
        training = timeline.everything().split(held_out)[0]
        if older:
            return fit(task, setup, training), timeline, gains
        fitted = fit(task, setup, _Unseen(timeline, training.within))
        scaling = replace(fitted.readout.scaling, kind_slope=decoder.scaling.kind_slope)
        return replace(fitted, readout=replace(fitted.readout, scaling=scaling)), timeline, gains

    own, folds = new.timeline(new.setup), []
    probabilities = np.full((len(decoder.classes), len(own.run)), np.nan)
    groups = in_folds(new.movements)
    for index, movements in enumerate(groups):
        text = f"Testing on held-out new movements, part {index + 1} of {len(groups)}"
        progress(index / (len(groups) + 1), text)
        fitted, timeline, _ = trained(movements)
        wanted = timeline.everything().only(movements).within
        decoded = fitted.readout.probabilities(timeline.features, wanted)
        training, held_out = own.everything().split(movements)
        probabilities[:, held_out.within] = decoded[:, wanted]
        folds.append(Fold(training, held_out, fitted))
    progress(len(groups) / (len(groups) + 1), "Training on all movements")
    final, _, gains = trained(new.movements[:0])
    return Study(new, own, final, tuple(folds), probabilities), gains


class _Unseen(Examples):
    """New to a classifier that is kept. They need no inner folds, for which they are too few."""

    def folds(self) -> Iterator[tuple[Examples, Examples]]:
        yield self, self


def _pooled(decoder: Decoder, runs: list[LabelledRun], older: list[LabelledRun]) -> Task:
    task = task_of(replace(decoder, gains=()), runs + older)
    method, cleaning = task.method, {k: v for k, v in task.setup.arrays.items() if k == REMOVED}
    if older:
        return replace(task, setup=replace(task.setup, arrays=cleaning))
    kept = replace(method, prepare=None, tune=None, train=lambda setup, examples: setup.arrays)
    # There are too few of each kind to learn anything about the kinds.
    return replace(task, method=kept, classes=("rest", "move"), question=Question.WHEN)


def _scaled(run: LabelledRun, channels: Sequence[str], gains: Floats) -> LabelledRun:
    baseline = run.baseline
    if baseline and any(find_label(name, baseline.channels) is None for name in channels):
        baseline = None
    return replace(
        run,
        channels=tuple(channels),
        eeg=gains[:, None] * run.eeg[run.rows(channels)],
        baseline=baseline and _scaled(baseline, channels, gains),
    )


def _gains(decoder: Decoder, usual: Floats) -> Floats:
    """Only a change that both bands show is a gain: drowsiness or blinks change one of them."""
    change = np.log(np.array(decoder.trained_levels) / usual)
    if (far := np.abs(change.mean(axis=0)) > np.log(_MOST_GAIN)).any():
        names = np.array(decoder.channels)[far].tolist()
        way_out = "the unit and the reference" if far.all() else "the electrodes"
        raise InputError(
            f"The EEG at {listed(names)} is over {_MOST_GAIN:g} times larger or smaller than at "
            f"calibration, which is too much to adapt to. Check {way_out}, and record again."
        )
    common = change.mean(axis=1, keepdims=True)
    return np.exp(_agreed(common) + _agreed(change - common))


def _agreed(change: Floats) -> Floats:
    """The mean of the two bands, shrunk by how far they differ."""
    mean, error = change.mean(axis=0), (change[0] - change[1]) / 2
    return mean * _trust(float(np.sum(mean**2)), float(np.sum(error**2)))


def _trust(square: float, variance: float) -> float:
    """How much to believe of an estimate: none within its error, and nearly all far beyond."""
    return max(0.0, 1 - _SURE**2 * variance / square) if square else 0.0


def _believed(odds: Floats, before: Evidence, block: int) -> Evidence:
    """The resting evidence now, as far as so short a rest shows that it has changed."""
    starts = np.random.default_rng(0).integers(len(odds), size=(_DRAWS, len(odds) // block, 1))
    draws = [Evidence.of(odds[(each + np.arange(block)) % len(odds)]) for each in starts]
    now = Evidence.of(odds)
    if min(before.spread, now.spread, *(draw.spread for draw in draws)) == 0:
        return before
    shift, bias = now.centre - before.centre, _BASELINE_BIAS * before.spread
    shift *= _trust(shift**2, float(np.var([draw.centre for draw in draws])) + bias**2)
    # A baseline is calmer than the rest between movements. To make up for that would bring false
    # triggers, so only a wider spread is believed.
    widening = max(0.0, float(np.log(now.spread / before.spread)))
    widening *= _trust(widening**2, float(np.var(np.log([draw.spread for draw in draws]))))
    return Evidence(before.centre + shift, float(before.spread * np.exp(widening)))


def _check(decoder: Decoder, runs: Sequence[LabelledRun]) -> None:
    for run in runs:
        run.rows(decoder.channels)
        decoder.check_rate(run.rate_hz, f"run {run.number}")
        if run.simulated != decoder.trained_on.simulated:
            kinds = ("real", "simulated")
            raise InputError(
                f"This decoder was trained on {kinds[not run.simulated]} data, and run "
                f"{run.number} is {kinds[run.simulated]}. The two are never mixed: calibrate anew."
            )


def _check_rest(seconds: float) -> None:
    if seconds < LEAST_REST_S:
        raise InputError(
            f"There are {seconds:.0f} s of rest with no channel flat or missing, and at least "
            f"{LEAST_REST_S:g} s are needed. Check the electrodes, and record a longer run."
        )


def _check_movements(decoder: Decoder, runs: Sequence[LabelledRun]) -> None:
    _check(decoder, runs)
    known = decoder.fingerprints
    for run in runs:
        if (key := run.fingerprint(decoder.channels[0])) in known:
            raise InputError(
                f"The EEG of run {run.number} is not new to this decoder, so its movements could "
                "not be held out. Choose other runs."
            )
        known.add(key)
    labels = [movement.label for run in runs for movement in run.movements]
    if len(labels) < LEAST_NEW_MOVEMENTS:
        raise InputError(
            f"Too few new movements to update with: found {len(labels)}, and at least "
            f"{LEAST_NEW_MOVEMENTS} are needed (10 to 15 is better). Record another run, or check "
            "the EMG channel."
        )
    kinds = decoder.classes[1:]
    if kinds != ("move",) and (unknown := sorted(set(labels) - {*kinds, "move"})):
        raise InputError(
            f"This decoder knows {listed(kinds)}, and the new runs have {listed(unknown)}. "
            "Record the protocol that it was calibrated on, or calibrate anew."
        )
    if len(kinds) > 1 and (absent := [kind for kind in kinds if kind not in labels]):
        raise InputError(
            f"This decoder tells {listed(kinds)} apart, and the {counted(len(labels), 'movement')} "
            f"of the new runs include no {listed(absent)}. Record some of each kind."
        )
