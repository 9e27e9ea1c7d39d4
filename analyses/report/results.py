"""The first page's two figures: today's results, and the same over the participant's visits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...models.judging.scoring import Criterion, Score, rate_interval, share_interval
from ...visits.browsing.run_facts import LiveResult
from ...visits.trend import VisitResult
from ..activation import draw_activation
from ..chart import Chart
from ..colours import Colours

_MOST_LABELS = 7


@dataclass(frozen=True)
class _Series:
    name: str
    is_live: bool
    points: Sequence[tuple[float, Score | LiveResult]]
    """Each with its place on the axis."""


def today_chart(today: VisitResult, simulated: bool) -> Chart:
    score, runs = today.score, {n: run for n, run in today.live_runs.items() if run.movements}
    shown = score and score.source.activation
    first = int(score is not None)
    series = [
        _Series("Calibration", False, [(0, score)] if score else []),
        _Series("Live", True, list(enumerate(runs.values(), first))),
    ]
    names = [f"Run {number}" if len(runs) < 3 else str(number) for number in runs]

    def draw(figure: Figure, colours: Colours) -> None:
        left, *right = figure.subfigures(1, 2 if shown else 1, squeeze=False)[0]
        for axes in _rates(left.subplots(1, 2), series, score and score.criterion, colours):
            _label(axes, ["Calib." if runs else "Calibration"] * first + names)
        if shown:
            draw_activation(right[0], shown, colours)

    caption = "Bars are 95 % intervals, and dashed lines the criterion."
    if shown:
        caption += f" Right, what the decoder follows: {shown.name[0].lower()}{shown.name[1:]}."
    return _chart("Today's results", caption, simulated, draw)


def trend_chart(visits: Sequence[VisitResult], simulated: bool) -> Chart:
    """Today's is the last."""
    series = [
        _Series(
            "Calibration", False, [(x - 0.08, v.score) for x, v in enumerate(visits) if v.score]
        ),
        _Series("Live", True, [(x + 0.08, v.live) for x, v in enumerate(visits) if v.live]),
    ]
    criterion = next((v.score.criterion for v in reversed(visits) if v.score), None)

    def draw(figure: Figure, colours: Colours) -> None:
        both = _rates(figure.subplots(1, 2), series, criterion, colours, joined=True)
        for axes in both:
            _label(axes, [visit.day[5:] for visit in visits])
        both[1].legend(loc="center left", bbox_to_anchor=(1, 0.5))

    caption = f"By month and day, from {visits[0].day} on. Bars are 95 % intervals."
    return _chart("Visit by visit", caption, simulated, draw)


def _chart(
    title: str, caption: str, simulated: bool, draw: Callable[[Figure, Colours], None]
) -> Chart:
    return Chart(title, caption, "", simulated, [], list, draw)


def _rates(
    both: Sequence[Axes],
    series: Sequence[_Series],
    criterion: Criterion | None,
    colours: Colours,
    joined: bool = False,
) -> Sequence[Axes]:
    caught, false = both
    for each in (each for each in series if each.points):
        places = [place for place, _ in each.points]
        for axes, measure in ((caught, _caught), (false, _false)):
            value, low, high = np.array([measure(result) for _, result in each.points]).T
            axes.errorbar(
                places,
                value,
                np.abs([value - low, high - value]),
                fmt=("s" if each.is_live else "o") + "-" * joined,
                color=colours.emg if each.is_live else colours.accent,
                markersize=5,
                elinewidth=0.9,
                label=each.name,
                clip_on=False,
            )
    if criterion:
        limits = 100 * criterion.min_hit_rate, criterion.max_false_per_minute
        for axes, limit in zip(both, limits, strict=True):
            axes.axhline(limit, color=colours.muted, linewidth=0.8, linestyle="--")
    caught.set(ylabel="Caught (%)", ylim=(0, 100))
    false.set(ylabel="False alarms (/min)", ylim=(0, None))
    return both


def _label(axes: Axes, names: Sequence[str]) -> None:
    step = -(-len(names) // _MOST_LABELS)
    places = range(len(names) - 1, -1, -step)
    axes.set_xticks(places, [names[place] for place in places], size=7.5)
    axes.set_xlim(-0.5, len(names) - 0.5)


def _caught(result: Score | LiveResult) -> tuple[float, float, float]:
    low, high = share_interval(result.hits, result.movements)
    return 100 * result.hits / result.movements, 100 * low, 100 * high


def _false(result: Score | LiveResult) -> tuple[float, float, float]:
    return result.false / result.minutes, *rate_interval(result.false, result.minutes)
