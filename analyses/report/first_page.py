"""The report's first page: all that a clinician hands on."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date

from ...models.judging import plain_words
from ...models.judging.scoring import Verdict
from ...sessions.writers.new_files import without_places
from ...signals.errors import counted, listed
from ...signals.quantities import percent
from ...visits.trend import VisitResult
from ..chart import Chart
from ..choice import Choice
from ..material import Material
from ..selection import Selection
from .blocks import FIGURE_IN, Block, Image, Kind, Text
from .results import today_chart, trend_chart
from .runs_page import faults
from .verdict import Judged

_KINDS: dict[Verdict, Kind] = {
    Verdict.USABLE: "good",
    Verdict.UNRELIABLE: "warning",
    Verdict.CHANCE: "bad",
}
_HEIGHT_IN, _WITH_TREND_IN = 2.8, 2.15


def first_page(
    material: Material,
    verdict: Judged,
    visits: Sequence[VisitResult],
    title: str,
    comment: str,
    warnings: int,
    dpi: float,
) -> Iterator[Block]:
    """Today's is the last of the `visits`."""
    session, today = material.session, visits[-1]
    alike = [visit for visit in visits if visit.task == today.task]

    def image(chart: Chart) -> Image:
        size_in = FIGURE_IN[0], _WITH_TREND_IN if len(alike) > 1 else _HEIGHT_IN
        png = chart.picture(size_in=size_in, dpi=dpi).content
        return Image(png, f"{chart.title}. {chart.caption}", "", size_in)

    yield Text(title, "title")
    runs = counted(len(session.runs), "run")
    yield Text(f"Session of {today.day}, {runs}. Report made on {date.today()}.", "hint")
    if session.simulated:
        yield Text(plain_words.SIMULATED, "banner")
    yield Text("Does the decoder work?", "heading")
    yield from _verdict(material, verdict)
    if today.live_runs:
        yield Text("How did it do live?", "heading")
        yield Text(_live(today))
    if today.score or today.live:
        yield image(today_chart(today, session.simulated))
    if comment.strip():
        yield Text("The clinician's comment", "heading")
        yield from (Text(line) for line in comment.splitlines() if line.strip())
    if len(visits) > 1:
        yield Text("Earlier visits", "heading")
        yield Text(_trend(alike, len(visits) - len(alike)))
    if len(alike) > 1:
        yield image(trend_chart(alike, session.simulated))
    yield Text("The recording", "heading")
    see = f" See {counted(warnings, 'warning')} at the end of this report." * bool(warnings)
    yield Text(_recording(material) + see)


def _verdict(material: Material, verdict: Judged) -> Iterator[Block]:
    if not (score := verdict.score):
        yield Text("No verdict", "warning")
        yield Text(without_places(verdict.origin))
        return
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
    yield Text(" ".join([verdict.origin, *Selection(material, Choice("mrcp")).cautions]), "hint")


def _live(today: VisitResult) -> str:
    runs = today.live_runs
    others = [
        f"Run {n}: {run.words()}." for n, run in runs.items() if run.hybrid or not run.movements
    ]
    if not (live := today.live):
        return " ".join(others)
    sentences = [
        f"In {counted(len(runs) - len(others), 'run')} it caught {live.hits} of "
        f"{counted(live.movements, 'movement')}, with {live.false / live.minutes:.1f} false alarms "
        f"a minute{f' and {live.late} late' * bool(live.late)}."
    ]
    if live.unjudged:
        sentences.append(
            f"{counted(live.unjudged, 'trigger')} could not be judged, for coming near a stimulus "
            "or a movement that does not count."
        )
    return " ".join([*sentences, *others])


def _trend(alike: Sequence[VisitResult], others: int) -> str:
    """It gives figures and no judgement: so few movements seldom show a change."""
    sentences = []
    for name, results in (
        ("In calibration", [(visit.day, visit.score) for visit in alike]),
        ("Live", [(visit.day, visit.live) for visit in alike]),
    ):
        shares = [(day, percent(each.hits / each.movements)) for day, each in results if each]
        if len(shares) > 1 and results[-1][1]:
            (day, before), (_, now) = shares[-2:]
            sentences.append(f"{name} it caught {now}, against {before} on {day}.")
    if others:
        sentences.append(f"The next page also lists {counted(others, 'visit')} with another task.")
    return " ".join(sentences) or "The next page lists them."


def _recording(material: Material) -> str:
    classes = Counter(move.label for move in material.moves)
    kinds = listed((f"{count} {label}" for label, count in sorted(classes.items())), 12)
    runs = material.runs.values()
    names = {name for run in runs for name in (*run.channels, *run.left_out)}
    good = len(names - {name for run in runs for name in faults(run)})
    return (
        f"{counted(len(material.moves), 'movement')} analysed{f': {kinds}' * (len(classes) > 1)}. "
        f"{good} of {counted(len(names), 'EEG channel')} good in every run."
    )
