"""What a study's report says."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from importlib.metadata import version

from ...models.judging import plain_words
from ...models.judging.attribution import Cause
from ...models.judging.scoring import Verdict
from ...sessions.writers.new_files import without_places
from ...signals.errors import counted, listed
from ..chart import FILE_DPI
from ..comparing import AREA, OF_SCORES, value_of
from ..material import BAND_HZ
from ..report.blocks import FIGURE_IN, Block, Grid, Image, Report, Text
from ..report.html import as_html
from ..report.pdf import as_pdf
from .figures import charts
from .summary import SCALES, Mean, Summary

FORMS = {"html": as_html, "pdf": as_pdf}
_MOST_DECODERS_IN_PAIRS = 3
_STATISTICS = (
    "The participant is the unit: one with several sessions in a condition counts once, with their "
    "mean. Intervals are 95 % t intervals across participants, cut to what the measure can be. "
    "Tests are two-sided. They are paired (Friedman from three groups, Wilcoxon's signed ranks for "
    "each pair), unless no participant is in two groups (Kruskal-Wallis, rank sums). Bonferroni's "
    "correction counts the pairs, but not the measures, decoders or conditions that were tested "
    "apart. Regressions take each session and condition as a point, and are not corrected."
)


def study_report(summary: Summary, name: str) -> Report:
    title = f"Premotor study: {name}{' (simulated)' * summary.simulated}"
    images, methods = [], []
    for chart in charts(summary):
        png = chart.picture(size_in=FIGURE_IN, dpi=FILE_DPI).content
        images.append(Image(png, f"{chart.title}. {chart.caption}", ""))
        methods.append(chart.method)
    parts = [
        list(_first_page(summary, title)),
        [Text("Figures", "heading"), *images] if images else [],
        list(_last_page(summary, methods)),
    ]
    return Report(title, [part for part in parts if part])


def extent(summary: Summary) -> str:
    comparison = summary.comparison
    sessions = counted(len({entry.session for entry in comparison.entries}), "session")
    return f"{sessions} of {counted(len(comparison.participants), 'participant')}"


def verdict_lines(summary: Summary) -> Iterator[str]:
    comparison = summary.comparison
    for decoder in summary.decoders:
        for level in summary.levels:
            entries = (entry for entry in comparison.entries if comparison.level(entry) == level)
            if scores := list(filter(None, (entry.score(decoder) for entry in entries))):
                counts = Counter(score.verdict for score in scores)
                false = sum(score.source.cause == Cause.ARTIFACT for score in scores)
                yield (
                    f"{decoder}, {summary.caption(level)}: usable in {counts[Verdict.USABLE]} of "
                    f"{counted(len(scores), 'session')}, unreliable in "
                    f"{counts[Verdict.UNRELIABLE]}, no better than chance in "
                    f"{counts[Verdict.CHANCE]}."
                    + f" In {false} it reads an artifact, and the means include that."
                    * bool(false)
                )


def mean_cells(summary: Summary) -> list[list[str]]:
    """With the headings first."""
    rows: dict[tuple[str, str], dict[str, Mean]] = {}
    for mean in (mean for mean in summary.means if mean.decoder):
        rows.setdefault((mean.decoder or "", mean.level), {})[mean.measure] = mean
    measures = [measure for measure in OF_SCORES if any(measure in own for own in rows.values())]
    cells = [["Decoder", "Condition", "n", *(SCALES[measure].label for measure in measures)]]
    for names, own in rows.items():
        count = max(mean.count for mean in own.values())
        figures = (_with_interval(own[m], count) if m in own else "–" for m in measures)
        cells.append([*names, str(count), *figures])
    return cells


def test_cells(summary: Summary) -> list[list[str]]:
    """With the headings first. The TSV also has the sign tests, and all pairs of many decoders."""
    many = len(summary.decoders) > _MOST_DECODERS_IN_PAIRS
    return [["Measure", "Of", "Test", "Between", "n", "p, corrected"]] + [
        [
            *(each.measure, each.decoder or each.level or "–", test.name, listed(test.groups, 4)),
            *(str(test.count), f"{test.p_corrected:.2g}"),
        ]
        for each in summary.tests
        for test in [each.result]
        if test.name != "Sign" and not (many and each.level and len(test.groups) == 2)
    ]


def _with_interval(mean: Mean, usual_count: int) -> str:
    shown = SCALES[mean.measure].shown
    interval = f" ({shown(mean.low)} to {shown(mean.high)})" * (mean.count > 1)
    return shown(mean.mean) + interval + f", n = {mean.count}" * (mean.count != usual_count)


def _first_page(summary: Summary, title: str) -> Iterator[Block]:
    comparison = summary.comparison
    yield Text(title, "title")
    yield Text(f"{extent(summary)}. Report made on {date.today()}.", "hint")
    if summary.simulated:
        yield Text(plain_words.SIMULATED, "banner")
    yield Text("Do the decoders work?", "heading")
    yield from map(Text, verdict_lines(summary))
    if not summary.decoders:
        yield Text("No decoder could be calibrated.")
    if comparison.warnings:
        yield Text(f"See {counted(len(comparison.warnings), 'warning')} at the end of this report.")
    yield Text("Means, with 95 % intervals", "heading")
    headings, *rows = mean_cells(summary)
    if rows:
        yield Grid(headings, rows, [2.6, 3, 0.8, *[3] * (len(headings) - 3)])
    areas = [
        [m.level, str(m.count), _with_interval(m, m.count)]
        for m in summary.means
        if m.measure == AREA
    ]
    if areas:
        yield Grid(["Condition", "n", SCALES[AREA].label], areas, [5.6, 0.8, 12])
    yield Text("Tests", "heading")
    headings, *rows = test_cells(summary)
    if rows:
        yield Grid(headings, rows, [3, 2.6, 3.6, 5, 0.8, 2.2])
    else:
        yield Text("A test needs several participants, and two conditions, visits or decoders.")
    if comparison.failed:
        yield Text("Left out", "heading")
        failed = [[member.name, without_places(why)] for member, why in comparison.failed.items()]
        yield Grid(["Session", "Why"], failed, [1, 4])


def _last_page(summary: Summary, methods: list[str]) -> Iterator[Block]:
    comparison, rows = summary.comparison, []
    measures = [m for m in OF_SCORES if any(mean.measure == m for mean in summary.means)]
    for entry in comparison.entries:
        for each in entry.scores:
            score, level = each.score, summary.caption(comparison.level(entry))
            verdict = plain_words.VERDICTS[score.verdict] if score else "Not calibrated"
            rows.append(
                [
                    *(entry.session, level, each.decoder, verdict),
                    score.source.cause.value if score else "–",
                    *(SCALES[m].shown(value_of(entry, m, each.decoder)) for m in measures),
                ]
            )
    yield Text("Each session", "heading")
    headings = ["Session", "Condition", "Decoder", "Verdict", "Reads"]
    headings += [SCALES[measure].label for measure in measures]
    yield Grid(headings, rows, [2.6, 2.8, 2.4, 2.6, 2, *[2.4] * len(measures)])
    yield Text("Methods", "heading")
    software = listed(f"{name} {version(name)}" for name in ("premotor", "mne", "scipy"))
    filtered = (
        f"For averages the EEG was filtered at {BAND_HZ[0]:g}–{BAND_HZ[1]:g} Hz with zero phase."
    )
    yield Text(" ".join(filter(None, [*methods, filtered, f"The software was {software}."])))
    yield Text(_STATISTICS)
    if comparison.warnings:
        yield Text("Warnings", "heading")
        yield from (Text(without_places(line)) for line in _merged(summary))


def _merged(summary: Summary) -> Iterator[str]:
    """What is said of many sessions alike is said once."""
    names = {entry.session for entry in summary.comparison.entries}
    said: dict[str, list[str]] = {}
    for warning in summary.comparison.warnings:
        name, _, note = warning.partition(": ")
        said.setdefault(note if name in names else warning, []).extend([name] * (name in names))
    return (f"{listed(own, 12)}: {note}" if own else note for note, own in said.items())
