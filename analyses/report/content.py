"""What the report says: a page for the clinician, the figures, and the methods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...models.judging import plain_words
from ...sessions.comment import load_comment
from ...sessions.session import Session
from ...sessions.writers.new_files import check_unused, without_places, write_new
from ...signals.errors import InputError, counted, listed
from ...signals.progress import Progress
from ...visits.trend import earlier_results, visit_result
from ..chart import FILE_DPI, Chart
from ..choice import USUAL_LOW_PASS_HZ, VIEWS, Choice
from ..material import BAND_HZ, ORDER, Material, load_material
from ..selection import Selection
from .blocks import FIGURE_IN, Block, Grid, Image, Report, Text
from .first_page import first_page
from .html import as_html
from .pdf import as_pdf
from .runs_page import runs_page
from .verdict import Judged, judged

_WRITERS = {".html": as_html, ".htm": as_html, ".pdf": as_pdf}
_POOLED = ("trials", "scalp", "snr", "erds", "erds-table", "spectra", "bands")
"""These would average conditions together, so each condition gets its own."""
_SOURCES = {
    "EMG": "the EMG, by a causal detector with an adaptive resting level",
    "cursor": "the cursor's speed",
    "Review": "onsets placed in the trace browser",
}


@dataclass(frozen=True)
class Written:
    path: Path
    facts: dict[str, Any]
    warnings: list[str]


def write_report(
    folder: Path,
    out: Path,
    progress: Progress,
    channels: tuple[str, ...] | None = None,
    decoder: Path | None = None,
    decoding: bool = False,
    comment: str | None = None,
) -> Written:
    """A `comment` takes the place of the one that is stored with the session."""
    if (write := _WRITERS.get(out.suffix.lower())) is None:
        raise InputError(f'Cannot write a report as "{out.name}". End the name in .html or .pdf.')
    check_unused(out)
    session = Session(folder)
    material = load_material(session, lambda done, text: progress(0.2 * done, text))
    whole = Selection(
        material, Choice("mrcp", channels=channels), lambda _, text: progress(0.2, text)
    )
    shown = tuple(whole.channels)
    verdict = judged(whole, decoder)
    choices = list(_choices(material, shown, decoding))
    charts, images, absent = [], [], {}
    for done, choice in enumerate(choices):
        title, fraction = VIEWS[choice.view].title, 0.3 + 0.65 * done / len(choices)
        progress(fraction, title)
        try:
            chart = Selection(
                material, choice, lambda _, text, at=fraction: progress(at, text)
            ).chart()
        except InputError as error:
            absent.setdefault(str(error), []).append(title)
            continue
        if choice.condition:
            chart = replace(chart, title=f"{chart.title}: {choice.condition}")
        png = chart.picture(size_in=FIGURE_IN, dpi=FILE_DPI).content
        images.append(Image(png, f"{chart.title}. {chart.caption}", " ".join(chart.notes)))
        charts.append((choice, replace(chart, rows=list, draw=lambda figure, colours: None)))

    progress(0.95, "Writing the report")
    warnings = [*material.warnings, *verdict.warnings]
    visits = [*earlier_results(session), visit_result(session, verdict.score)]
    if comment is None:
        try:
            comment = load_comment(session)
        except InputError as error:
            comment, warnings = "", [*warnings, str(error)]
    missing = [f"{listed(dict.fromkeys(titles), 20)}: {why}" for why, titles in absent.items()]
    title = f"Premotor report: {session.manifest.participant}{' (simulated)' * session.simulated}"
    parts = [
        list(first_page(material, verdict, visits, title, comment, len(warnings), FILE_DPI)),
        list(runs_page(material, visits)),
        [Text("Figures", "heading"), *images] if images else [],
        list(_last_page(material, verdict, charts, missing, warnings)),
    ]
    write_new(out, write(Report(title, [part for part in parts if part])))
    facts = {
        "simulated": session.simulated,
        "decoder": verdict.decoder,
        "verdict": verdict.score and verdict.score.verdict.value,
        "source": verdict.score and verdict.score.source.cause.value,
        "out_of_date": bool(verdict.out_of_date),
        "movements": len(material.moves),
        "live": [{"run": n} | vars(result) for n, result in visits[-1].live_runs.items()],
        "earlier_visits": len(visits) - 1,
        "channels": shown,
        "figures": [
            {"view": c.view, "condition": c.condition} | chart.facts for c, chart in charts
        ],
        "not_shown": missing,
    }
    return Written(out, facts, [*filter(None, [verdict.out_of_date]), *warnings])


def _choices(material: Material, channels: tuple[str, ...], decoding: bool) -> Iterator[Choice]:
    several = len(material.conditions) > 1
    for key, view in VIEWS.items():
        no_cursor = key == "cursor" and not any(run.cursor for run in material.runs.values())
        if not no_cursor and (decoding or not view.decoding):
            apart = several and (key in _POOLED or view.decoding)
            for condition in material.conditions if apart else [None]:
                low_pass_hz = USUAL_LOW_PASS_HZ if view.low_pass else None
                yield Choice(key, None, condition, channels, low_pass_hz=low_pass_hz)


def _last_page(
    material: Material,
    verdict: Judged,
    charts: Sequence[tuple[Choice, Chart]],
    missing: Sequence[str],
    warnings: Sequence[str],
) -> Iterator[Block]:
    if verdict.score:
        yield Text("The decoder in detail", "heading")
        yield Grid([], plain_words.details(verdict.score), [1, 3])
    yield Text("Methods", "heading")
    sources = dict.fromkeys(_SOURCES.get(r.source, r.source) for r in material.runs.values())
    found = f"Movements were taken from {listed(filter(None, sources))}. "
    if made := sum(len(run.corrections.edits) for run in material.runs.values()):
        found += f"They include {counted(made, 'correction')} made in Review. "
    (low, high), channels = BAND_HZ, counted(len(material.channels), "EEG channel")
    passband = f"{low:g}–{high:g} Hz" if high < 0.45 * material.rate_hz else f"above {low:g} Hz"
    software = listed(f"{name} {version(name)}" for name in ("premotor", "mne", "scipy"))
    opening = (
        f"{found * any(sources)}For the figures, {channels} were filtered "
        f"({passband}, Butterworth of order {ORDER}, forwards and backwards) between gaps, and "
        f"analysed at {material.rate_hz:g} Hz. No epoch spans a gap or a stretch marked as bad, "
        "and none was rejected for its amplitude."
    )
    yield Text(f"{opening} The software was {software}.")
    paragraphs: dict[tuple[str, str | None], list[str]] = {}
    for choice, chart in charts:
        differs = any(c.view == choice.view and own.method != chart.method for c, own in charts)
        topic = VIEWS[choice.view].function.partition(":")[0]
        paragraphs.setdefault((topic, choice.condition if differs else None), []).append(
            chart.method
        )
    for (_, condition), sentences in paragraphs.items():
        yield Text(f"In {condition}: " * bool(condition) + " ".join(dict.fromkeys(sentences)))
    if verdict.method:
        yield Text(verdict.method)
    for heading, lines in (("Not shown", missing), ("Warnings", warnings)):
        if lines:
            yield Text(heading, "heading")
            yield from (Text(without_places(line)) for line in lines)
