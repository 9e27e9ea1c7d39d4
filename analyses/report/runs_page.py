"""The report's second page: each run's signal, movements, live result and notes."""

from collections.abc import Iterator, Sequence

from ...models.judging.plain_words import VERDICTS, headline
from ...paradigms.names import protocol_title
from ...paradigms.published import NOTES
from ...signals.channels import Role
from ...signals.errors import listed
from ...signals.quality import Quality
from ...signals.quantities import clock
from ...visits.browsing.run_facts import run_facts
from ...visits.trend import VisitResult
from ..material import Material, RunMaterial
from .blocks import Block, Grid, Text


def runs_page(material: Material, visits: Sequence[VisitResult]) -> Iterator[Block]:
    """Today's is the last of the `visits`."""
    session = material.session
    yield Text("Signal quality", "heading")
    yield from _quality(material)
    yield Text("Movements", "heading")
    yield from _movements(material)
    if live := visits[-1].live_runs:
        yield Text("Live runs", "heading")
        rows = [[str(n), str(session.run(n).decoder), run.words()] for n, run in live.items()]
        yield Grid(["Run", "Decoder", "Result"], rows, [1, 7, 8.1])
    notes = [
        [str(number), clock(max(0, note.time)), note.label]
        for number, run in enumerate(session.runs, 1)
        if not run.set_aside and any(stream.name == NOTES.name for stream in run.streams)
        for note in run_facts(session, number).notes
    ]
    if notes:
        yield Text("Notes", "heading")
        yield Grid(["Run", "At", "Note"], notes, [1, 1.5, 13.6])
    if len(visits) > 1:
        yield Text("All visits", "heading")
        headings = ["Day", "Protocol", "Calibration", "Live"]
        yield Grid(headings, list(map(_visit, visits)), [2.3, 3.2, 5.6, 5])


def faults(run: RunMaterial) -> dict[str, str]:
    """Its EEG channels that are not good."""
    noisy = {state.name: "Noisy, but kept" for state in run.states if state.quality != Quality.GOOD}
    return noisy | {name: f"Left out ({reason})" for name, reason in run.left_out.items()}


def _visit(visit: VisitResult) -> list[str]:
    score, live = visit.score, visit.live
    calibration = f"{VERDICTS[score.verdict]}. {headline(score)}" if score else "none"
    return [visit.day, visit.task, calibration, live.words() if live else "none"]


def _movements(material: Material) -> Iterator[Block]:
    rows = [
        [
            *(str(run.number), protocol_title(run.condition), clock(run.seconds)),
            *(str(len(run.moves)), "cues" if run.cued else run.source or "nothing"),
            str(len(run.corrections.edits)),
            ", ".join(f"{n} {why}" for why, n in run.not_analysed.most_common()) or "none",
        ]
        for run in material.runs.values()
    ]
    headings = ["Run", "Protocol", "Length", "Movements", "Taken from", "Corrections"]
    yield Grid([*headings, "Not analysed"], rows, [1, 3.5, 1.5, 2.2, 2.1, 2.2, 3.6])


def _quality(material: Material) -> Iterator[Block]:
    named: dict[str, dict[str, None]] = {}
    rows = []
    for run in material.runs.values():
        bad = faults(run)
        muscles = dict.fromkeys(run.corrections.bad(Role.EMG), "Muscles marked as bad")
        for name, fault in (bad | muscles).items():
            named.setdefault(fault, {})[name] = None
        levels = sorted(state.amplitude_uv for state in run.states)
        total = len(run.channels) + len(run.left_out)
        good = f"{total - len(bad)} of {total}"
        marked_s = sum(stop - start for start, stop in run.corrections.bad_stretches())
        typical = f"{levels[len(levels) // 2]:.1f}"
        rows.append([str(run.number), good, typical, str(run.gaps), f"{marked_s:.1f}"])
    sentences = [f"{fault}: {listed(own, 12)}." for fault, own in named.items()]
    yield Text(
        " ".join(sentences) or "No EEG channel is flat, missing or much noisier than the rest."
    )
    headings = ["Run", "Good EEG channels", "Typical amplitude, 0.5–30 Hz (µV)", "Gaps"]
    yield Grid([*headings, "Marked as bad (s)"], rows, [1, 3.5, 5.8, 2.2, 3.6])
