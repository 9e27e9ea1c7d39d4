"""Summaries of sessions as the lines of tables."""

from pathlib import Path

from ....models.judging.plain_words import VERDICTS
from ....models.judging.scoring import Verdict
from ....models.methods.titles import file_title
from ....paradigms.names import protocol_title
from ....signals.errors import counted, listed
from ....signals.quantities import clock
from ....visits.browsing.catalogue import DecoderSummary, RunSummary, Summary

NO_SESSION = "Choose a session in the Sessions tab."
SESSION_HEADINGS = [
    "Participant",
    "Folder",
    "Date",
    "Protocols",
    "Runs",
    "Movements",
    "Signal",
    "Newest decoder",
]
RUN_HEADINGS = ["Run", "Protocol", "Length", "Movements", "Corrections", "Signal"]
DECODER_HEADINGS = ["Decoder", "Verdict", "Held out"]
_SIGNS = {Verdict.USABLE: "✓", Verdict.UNRELIABLE: "▲", Verdict.CHANCE: "✕"}
_WAITING = "…"
_LONGEST_NAME = 22


def session_line(summary: Summary) -> list[str]:
    runs, who = summary.runs, summary.participant or "–"
    titles = dict.fromkeys(map(protocol_title, summary.protocols))
    protocols = "Simulated: " * summary.simulated + "; ".join(titles)
    known = [
        who,
        _shortened(Path(summary.folder).name),
        summary.date,
        protocols,
        str(len(summary.protocols)),
    ]
    if summary.problem:
        return [*known[:4], "–", "–", "✕ Cannot be read", "–"]
    if runs is None:
        return [*known, _WAITING, _WAITING, _WAITING]
    runs = tuple(run for n, run in enumerate(runs, 1) if n not in summary.set_aside)
    counts = [run.movements for run in runs if run.movements is not None]
    decoder = _verdict(summary.decoders[0]) if summary.decoders else "None"
    return [*known, str(sum(counts)) if counts else "–", _signal(runs), decoder]


def matches(summary: Summary, search: str) -> bool:
    """Each word of `search` is somewhere in the session's line or its folder's name."""
    text = " ".join(
        [*session_line(summary), *summary.protocols, Path(summary.folder).name]
    ).casefold()
    return all(word in text for word in search.casefold().split())


def run_lines(summary: Summary) -> list[list[str]]:
    lines = []
    for number, protocol in enumerate(map(protocol_title, summary.protocols), 1):
        run, cells = summary.runs[number - 1] if summary.runs else None, [_WAITING] * 4
        if run and run.problem:
            cells = ["–", "–", "–", f"✕ {run.problem}"]
        elif run:
            aside = f", {run.set_aside} set aside" if run.set_aside else ""
            movements = "–" if run.movements is None else f"{run.movements}{aside}"
            cells = [clock(run.seconds), movements, str(run.corrections), _run_signal(run)]
        lines.append(
            [str(number), protocol + ", set aside" * (number in summary.set_aside), *cells]
        )
    return lines


def decoder_lines(summary: Summary) -> list[list[str]]:
    return [[file_title(d.name), _verdict(d), d.text] for d in summary.decoders]


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"


def _verdict(decoder: DecoderSummary) -> str:
    if decoder.verdict is None:
        return "✕ Cannot be read"
    if decoder.out_of_date:
        return f"▲ Out of date (was {VERDICTS[decoder.verdict].lower()})"
    return f"{_SIGNS[decoder.verdict]} {VERDICTS[decoder.verdict]}"


def _signal(runs: tuple[RunSummary, ...]) -> str:
    if unread := sum(run.problem is not None for run in runs):
        return f"✕ {counted(unread, 'run')} cannot be read"
    faulty = {name for run in runs for name, _ in run.faults}
    counts = {"bad channel": len(faulty), "gap": sum(run.gaps for run in runs)}
    counts["warning"] = sum(len(run.warnings) for run in runs)
    if troubles := [counted(count, noun) for noun, count in counts.items() if count]:
        return f"▲ {', '.join(troubles)}"
    return "✓ Good" if any(run.channels for run in runs) else "No EEG" if runs else "–"


def _run_signal(run: RunSummary) -> str:
    troubles = [f"{listed(f'{name} {fault}' for name, fault in run.faults)}."] if run.faults else []
    troubles += [f"{counted(run.gaps, 'gap')}."] * bool(run.gaps) + list(run.warnings)
    if troubles:
        return f"▲ {' '.join(troubles)}"
    return f"✓ {counted(run.channels, 'good EEG channel')}" if run.channels else "No EEG"
