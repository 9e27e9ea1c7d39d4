"""What the report says: a page for the clinician, the figures, and the methods."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...models.judging import plain_words
from ...models.judging.scoring import Verdict
from ...sessions.session import Session
from ...sessions.writers.new_files import check_unused, without_places, write_new
from ...signals.channels import Role
from ...signals.errors import InputError, counted, listed
from ...signals.progress import Progress
from ...signals.quality import Quality
from ...signals.quantities import clock
from ..activation import activation_chart
from ..chart import Chart
from ..choice import USUAL_LOW_PASS_HZ, VIEWS, Choice
from ..material import BAND_HZ, ORDER, Material, load_material
from ..selection import Selection
from .blocks import FIGURE_IN, Block, Grid, Image, Kind, Report, Text
from .html import as_html
from .pdf import as_pdf
from .verdict import Judged, judged

_WRITERS = {".html": as_html, ".htm": as_html, ".pdf": as_pdf}
_KINDS: dict[Verdict, Kind] = {
    Verdict.USABLE: "good",
    Verdict.UNRELIABLE: "warning",
    Verdict.CHANCE: "bad",
}
_POOLED = ("trials", "scalp", "snr", "erds", "erds-table", "spectra", "bands")
"""These would average conditions together, so each condition gets its own."""
_SOURCES = {
    "EMG": "the EMG, by a causal detector with an adaptive resting level",
    "cursor": "the cursor's speed",
    "Review": "onsets placed in the trace browser",
}
_DPI = 170
_LOW_IN = (FIGURE_IN[0], 2.8)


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
) -> Written:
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
        png = chart.picture(size_in=FIGURE_IN, dpi=_DPI).content
        images.append(Image(png, f"{chart.title}. {chart.caption}", " ".join(chart.notes)))
        charts.append((choice, replace(chart, rows=list, draw=lambda figure, colours: None)))

    progress(0.95, "Writing the report")
    warnings = [*material.warnings, *verdict.warnings]
    missing = [f"{listed(dict.fromkeys(titles), 20)}: {why}" for why, titles in absent.items()]
    title = f"Premotor report: {session.manifest.participant}{' (simulated)' * session.simulated}"
    parts = [
        list(_first_page(material, verdict, title, warnings)),
        [Text("Figures", "heading"), *images] if images else [],
        list(_last_page(material, verdict, charts, missing, warnings)),
    ]
    footer = f"{title}. For research only; not a medical device."
    write_new(out, write(Report(title, footer, [part for part in parts if part])))
    facts = {
        "simulated": session.simulated,
        "decoder": verdict.decoder,
        "verdict": verdict.score and verdict.score.verdict.value,
        "source": verdict.score and verdict.score.source.cause.value,
        "out_of_date": bool(verdict.out_of_date),
        "movements": len(material.moves),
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


def _first_page(
    material: Material, verdict: Judged, title: str, warnings: Sequence[str]
) -> Iterator[Block]:
    session = material.session
    yield Text(title, "title")
    yield Text(
        f"Session of {session.manifest.created[:10]}, {counted(len(session.runs), 'run')}. "
        f"Report made on {date.today()}.",
        "hint",
    )
    if session.simulated:
        yield Text(plain_words.SIMULATED, "banner")
    yield Text("Does the decoder work?", "heading")
    if score := verdict.score:
        word = plain_words.VERDICTS[score.verdict]
        if verdict.out_of_date:
            yield Text(f"Out of date (was {word.lower()})", "warning")
            yield Text(without_places(verdict.out_of_date), "banner")
        else:
            yield Text(word, _KINDS[score.verdict])
        timing = "" if score.deciding_accuracy else plain_words.timing(score)
        yield Text(
            " ".join(filter(None, [plain_words.headline(score), timing, plain_words.which(score)]))
        )
        if not verdict.out_of_date:
            yield Text(plain_words.advice(score))
        yield Text(plain_words.source_line(score))
        yield Text(
            " ".join([verdict.origin, *Selection(material, Choice("mrcp")).cautions]), "hint"
        )
    else:
        yield Text("No verdict", "warning")
        yield Text(without_places(verdict.origin))

    yield Text("Signal quality", "heading")
    yield from _quality(material)
    if warnings:
        yield Text(f"See {counted(len(warnings), 'warning')} at the end of this report.")

    yield Text("Movements", "heading")
    classes = Counter(move.label for move in material.moves)
    kinds = listed((f"{count} {label}" for label, count in sorted(classes.items())), 12)
    total = counted(len(material.moves), "movement")
    yield Text(f"{total} analysed" + (f": {kinds}." if len(classes) > 1 else "."))
    rows = [
        [
            *(str(run.number), run.condition, clock(run.seconds)),
            *(str(len(run.moves)), "cues" if run.cued else run.source or "nothing"),
            str(len(run.corrections.edits)),
            ", ".join(f"{n} {why}" for why, n in run.not_analysed.most_common()) or "none",
        ]
        for run in material.runs.values()
    ]
    headings = ["Run", "Protocol", "Length", "Movements", "Taken from", "Corrections"]
    yield Grid([*headings, "Not analysed"], rows, [1, 3.5, 1.5, 2.2, 2.1, 2.2, 3.6])


def _quality(material: Material) -> Iterator[Block]:
    faults: dict[str, dict[str, None]] = {}
    rows = []
    for run in material.runs.values():
        bad = {s.name: "Noisy, but kept" for s in run.states if s.quality != Quality.GOOD}
        bad |= {name: f"Left out ({reason})" for name, reason in run.left_out.items()}
        muscles = dict.fromkeys(run.corrections.bad(Role.EMG), "Muscles marked as bad")
        for name, fault in (bad | muscles).items():
            faults.setdefault(fault, {})[name] = None
        levels = sorted(state.amplitude_uv for state in run.states)
        total = len(run.channels) + len(run.left_out)
        good = f"{total - len(bad)} of {total}"
        marked_s = sum(stop - start for start, stop in run.corrections.bad_stretches())
        typical = f"{levels[len(levels) // 2]:.1f}"
        rows.append([str(run.number), good, typical, str(run.gaps), f"{marked_s:.1f}"])
    sentences = [f"{fault}: {listed(own, 12)}." for fault, own in faults.items()]
    yield Text(
        " ".join(sentences) or "No EEG channel is flat, missing or much noisier than the rest."
    )
    headings = ["Run", "Good EEG channels", "Typical amplitude, 0.5–30 Hz (µV)", "Gaps"]
    yield Grid([*headings, "Marked as bad (s)"], rows, [1, 3.5, 5.8, 2.2, 3.6])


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
        if shown := verdict.score.source.activation:
            chart = activation_chart(shown, material.session.simulated)
            png = chart.picture(size_in=_LOW_IN, dpi=_DPI).content
            yield Image(png, f"{chart.title}. {chart.caption}", "", _LOW_IN)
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
