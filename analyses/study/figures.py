"""A study's figures: each participant's scores, and the grand averages."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...signals.arrays import Floats
from ...signals.averages import mean_and_margin
from ...signals.epochs import within
from ...signals.errors import counted, listed
from .. import drawing
from ..chart import Chart, seconds
from ..choice import USUAL_LOW_PASS_HZ
from ..colours import Colours
from ..comparing import ACCURACY, AREA, OF_SCORES, value_of
from ..erds import BANDS_HZ
from ..grand_averages import FREQUENCIES_HZ, TIMES, Kind, by_participant, commonest_channels
from ..mrcp import SPAN_S
from .summary import SCALES, Summary

_LINES = ("-", "--", ":", "-.")
_MARKERS = "osD^v"
_DOTS = "a dot for each participant; means with 95 % intervals"


def charts(summary: Summary) -> Iterator[Chart]:
    if summary.decoders:
        yield _scores(summary)
    if any(mean.measure == AREA for mean in summary.means):
        yield _areas(summary)
    if summary.averages("mrcp"):
        yield _mrcp(summary)
    if levels := summary.averages("erds"):
        yield _bands(summary)
        yield from (_maps(summary, level) for level in levels)


def grand_rows(summary: Summary, kind: Kind) -> Iterator[tuple]:
    for channel, levels in _grand(summary, kind).items():
        for level, values in levels.items():
            bands = {(band,): _band(values, band) for band in BANDS_HZ if kind == "erds"}
            for band, curves in (bands or {(): values[:, 0]}).items():
                for time, m, e in zip(TIMES[kind], *mean_and_margin(curves), strict=True):
                    if np.isfinite(m):
                        yield level, channel, len(values), *band, time, m, m - e, m + e


def _grand(summary: Summary, kind: Kind) -> dict[str, dict[str, Floats]]:
    """For each channel and level, (participants, frequencies, samples)."""
    levels, chosen = summary.averages(kind), summary.comparison.measures.channels
    every = [a for people in levels.values() for own in people.values() for a in own]
    return {
        channel: {
            level: values
            for level, people in levels.items()
            if len(values := by_participant(people, channel))
        }
        for channel in commonest_channels(every, len(chosen or ()) or 3)
    }


def _band(maps: Floats, band: str) -> Floats:
    return maps[:, within(FREQUENCIES_HZ, BANDS_HZ[band])].mean(axis=1)


def _words(summary: Summary, kind: Kind, level: str | None = None) -> tuple[str, str]:
    """The time axis's label, and the baselines and references that were used."""
    levels = (own for name, own in summary.averages(kind).items() if level in (None, name))
    every = [average for people in levels for own in people.values() for average in own]
    zeros = {average.zero for average in every}
    zero = zeros.pop() if len(zeros) == 1 else "onset or cue"
    return f"Time from {zero} (s)", " or ".join(dict.fromkeys(average.how for average in every))


def _chart(
    summary: Summary, title: str, caption: str, method: str, draw: Callable[..., None]
) -> Chart:
    return Chart(title, caption, method, summary.simulated, (), list, draw)


def _look(summary: Summary, level: str, colours: Colours) -> dict[str, Any]:
    index = [summary.caption(each) for each in summary.levels].index(level)
    return {
        "color": colours.of_class(index % (len(colours.classes) - 1) + 1),
        "ls": _LINES[index % len(_LINES)],
        "marker": _MARKERS[index % len(_MARKERS)],
    }


def _legend(figure: Figure, summary: Summary, colours: Colours, lines: bool) -> None:
    plain = {"marker": ""} if lines else {"ls": ""}
    names = [summary.caption(level) for level in summary.levels]
    looks = [(drawing.short(n, 48), _look(summary, n, colours) | plain) for n in names]
    drawing.legend(figure, looks)


def _dots(
    axes: Axes, summary: Summary, measure: str, decoders: Sequence[str | None], colours: Colours
) -> None:
    """The levels of each decoder side by side, with a line through each participant's dots."""
    scale, count = SCALES[measure], len(summary.levels)
    shifts, width = 0.8 * ((np.arange(count) + 0.5) / count - 0.5), min(0.8 / count, 0.4)
    people = len(summary.comparison.participants)
    spread = width * (np.random.default_rng(0).uniform(-0.3, 0.05, people))
    means = {(m.decoder, m.level): m for m in summary.means if m.measure == measure}
    for place, decoder in enumerate(decoders):
        table = summary.comparison.table(measure, decoder)
        x, y = place + shifts[:, None] + spread, scale.factor * np.array([*table.values()])
        axes.plot(x, y, color=colours.line, lw=0.7, zorder=1)
        for row, level in enumerate(map(summary.caption, table)):
            look = _look(summary, level, colours) | {"ls": "", "ms": 3.5, "mew": 0}
            axes.plot(x[row], y[row], alpha=0.75, **look)
            if mean := means.get((decoder, level)):
                at = place + shifts[row] + 0.22 * width
                axes.plot(at, scale.factor * mean.mean, "_", color=colours.text, ms=9, mew=1.8)
                if mean.low is not None and mean.high is not None:
                    ends = scale.factor * mean.low, scale.factor * mean.high
                    axes.vlines(at, *ends, colours.text, linewidth=1)
    drawing.name_ticks(axes, [name or "" for name in decoders], 36)
    axes.set_ylabel(scale.label)
    if scale.limits[1] == 1:
        axes.set_ylim(-3, 103)
    else:
        axes.axhline(0, color=colours.edge, linewidth=0.6, zorder=0)


def _scores(summary: Summary) -> Chart:
    measures = [m for m in OF_SCORES if any(mean.measure == m for mean in summary.means)]

    def draw(figure: Figure, colours: Colours) -> None:
        shape = (2, 2) if len(measures) == 4 else (1, len(measures))
        for axes, measure in zip(
            figure.subplots(*shape, squeeze=False).flat, measures, strict=True
        ):
            _dots(axes, summary, measure, summary.decoders, colours)
        _legend(figure, summary, colours, lines=False)

    method = (
        "Each decoder was calibrated on each condition of each session alone. Its chain is causal, "
        "and it was scored on whole movements that it had not been trained on."
    )
    return _chart(summary, "Decoding, held out", _DOTS.capitalize(), method, draw)


def _areas(summary: Summary) -> Chart:
    comparison, decoder = summary.comparison, next(iter(summary.decoders), None)
    channels = listed(comparison.measures.channels or ["all channels"])
    lines = comparison.correlations(decoder)[:1]

    def draw(figure: Figure, colours: Colours) -> None:
        first, *others = figure.subplots(1, 1 + len(lines), squeeze=False)[0]
        _dots(first, summary, AREA, [None], colours)
        first.set_xticks([])
        for axes, line in zip(others, lines, strict=True):
            for entry in comparison.entries:
                look = _look(summary, summary.caption(comparison.level(entry)), colours)
                accuracy = 100 * value_of(entry, ACCURACY, decoder)
                axes.plot(entry.area_uv_s, accuracy, ms=4, mew=0, **look)
            ends = np.array(axes.get_xlim())
            axes.plot(ends, 100 * (line.intercept + line.slope * ends), color=colours.muted, lw=0.8)
            axes.set(xlabel=SCALES[AREA].label, ylabel=SCALES[ACCURACY].label, ylim=(-3, 103))
            axes.set_title(f"{decoder}: R² = {line.r_squared:.2f}, p = {line.p_value:.2g}")
        _legend(figure, summary, colours, lines=False)

    method = f"The MRCP area is the signed area from {seconds(SPAN_S)}: the median over {channels}."
    caption = f"From {seconds(SPAN_S)}, median over {channels}; {_DOTS}"
    return _chart(summary, "Area under the MRCP", caption, method, draw)


def _curves(axes: Axes, summary: Summary, kind: Kind, levels: dict, colours: Colours) -> None:
    drawing.mark_zero(axes, colours)
    times = TIMES[kind]
    known = np.any([np.isfinite(curves).any(axis=0) for curves in levels.values()], axis=0)
    for level, curves in levels.items() if known.any() else ():
        look = _look(summary, level, colours)
        drawing.curve(axes, times[known], curves[:, known], look["color"], look["ls"])


def _title(channel: str, levels: dict[str, Floats]) -> str:
    counts = sorted({len(values) for values in levels.values()})
    return f"{channel} (n = {'–'.join(map(str, dict.fromkeys([counts[0], counts[-1]])))})"


def _mrcp(summary: Summary) -> Chart:
    grand, (label, how) = _grand(summary, "mrcp"), _words(summary, "mrcp")

    def draw(figure: Figure, colours: Colours) -> None:
        plots = drawing.panels(
            figure, [_title(*each) for each in grand.items()], label, "Amplitude (µV)"
        )
        for axes, levels in zip(plots, grand.values(), strict=True):
            _curves(axes, summary, "mrcp", {k: own[:, 0] for k, own in levels.items()}, colours)
        _legend(figure, summary, colours, lines=True)

    how += f", below {USUAL_LOW_PASS_HZ:g} Hz"
    method = (
        f"The grand average MRCP ({how}) is the mean of the participants' averages over all their "
        "movements, with pointwise 95 % t intervals. No polarity was changed."
    )
    caption = f"Mean of the participants' averages, with 95 % intervals; {how}"
    return _chart(summary, "Grand average MRCP", caption, method, draw)


def _bands(summary: Summary) -> Chart:
    grand, (label, how) = _grand(summary, "erds"), _words(summary, "erds")

    def draw(figure: Figure, colours: Colours) -> None:
        grid = figure.subplots(len(BANDS_HZ), len(grand), sharex=True, sharey="row", squeeze=False)
        for plots, (band, (low, high)) in zip(grid, BANDS_HZ.items(), strict=True):
            plots[0].set_ylabel(f"{band.capitalize()}, {low:g}–{high:g} Hz (% change)")
            for axes, levels in zip(plots, grand.values(), strict=True):
                _curves(
                    axes, summary, "erds", {k: _band(v, band) for k, v in levels.items()}, colours
                )
        for (top, bottom), each in zip(grid.T, grand.items(), strict=True):
            top.set_title(_title(*each))
            bottom.set_xlabel(label)
        _legend(figure, summary, colours, lines=True)

    method = (
        f"ERD/ERS is each participant's change in Morlet power ({how}), averaged with no mask, "
        "over the times that all of them have."
    )
    caption = f"Mean of the participants' power changes, with 95 % intervals; {how}"
    return _chart(summary, "Grand average ERD/ERS", caption, method, draw)


def _maps(summary: Summary, level: str) -> Chart:
    grand = {k: {level: own[level]} for k, own in _grand(summary, "erds").items() if level in own}
    label, how = _words(summary, "erds", level)
    means = np.array([own[level].mean(axis=0) for own in grand.values()])

    def draw(figure: Figure, colours: Colours) -> None:
        plots = drawing.panels(
            figure, [_title(*each) for each in grand.items()], label, "Frequency (Hz)"
        )
        known, limit = np.isfinite(means).any(axis=(0, 1)), drawing.limit_of(means, 0.99)
        for axes, mean in zip(plots, means, strict=True):
            mesh = TIMES["erds"][known], FREQUENCIES_HZ, mean[:, known]
            image = axes.pcolormesh(*mesh, cmap=drawing.SIGNED, vmin=-limit, vmax=limit)
            axes.axvline(0, color=colours.onset, linewidth=1)
            if axes is plots[-1]:
                words = "Power change (%): ERD below 0, ERS above"
                figure.colorbar(image, ax=plots, label=words, extend="both")

    people = counted(len(summary.averages("erds")[level]), "participant")
    title = f"Grand average ERD/ERS maps: {drawing.short(level, 32)}"
    return _chart(summary, title, f"Mean of {people}, with no mask; {how}", "", draw)
