"""The movement-related cortical potential: averages, single trials, area and scalp maps."""

from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..signals.averages import area, baseline_corrected, mean_and_margin
from ..signals.epochs import Span, within
from . import drawing
from .chart import Chart, seconds
from .colours import Colours
from .selection import Epochs, Selection

SPAN_S = (-2.5, 1.0)
BASELINE_S = (-2.5, -2.0)
_PEAK_S = (-0.5, 1.0)
_AT_ONCE = 8
_MAP_EDGES_S = (-2.0, -1.5, -1.0, -0.5, -0.25, 0.0, 0.25, 0.5, 1.0)


def potentials(selection: Selection, channels: list[str]) -> Epochs:
    span_s, baseline_s = _windows(selection)
    epochs = selection.epochs(span_s, channels, selection.choice.low_pass_hz)
    for epoch in epochs.values:  # In place: a long session has no room for a copy.
        epoch[:] = baseline_corrected(epoch, epochs.times, baseline_s)
    return epochs


def _windows(selection: Selection) -> tuple[Span, Span]:
    return selection.windows(SPAN_S, BASELINE_S)


def _caption(selection: Selection, epochs: Epochs, *details: str) -> str:
    low_pass_hz = selection.choice.low_pass_hz
    return selection.caption(
        epochs.moves,
        f"baseline {seconds(_windows(selection)[1])}",
        selection.reference_words,
        *([f"low-passed at {low_pass_hz:g} Hz"] if low_pass_hz else []),
        *details,
    )


def averages(selection: Selection) -> Chart:
    channels = selection.channels
    epochs = potentials(selection, channels)
    groups, times = selection.groups(epochs.moves), epochs.times
    span_s, baseline_s = _windows(selection)

    def draw(figure: Figure, colours: Colours) -> None:
        plots = drawing.panels(figure, channels, selection.time_label, "Amplitude (µV)")
        for row, axes in enumerate(plots):
            drawing.mark_zero(axes, colours)
            for group, members in groups:
                colour = colours.of_class(group.colour)
                drawing.curve(axes, times, epochs.values[members, row], colour, group.line)
        drawing.group_legend(figure, groups, colours)

    def rows() -> list[list]:
        return [
            [group.label, group.condition, name, int(members.sum()), time, m, m - e, m + e]
            for group, members in groups
            for row, name in enumerate(channels)
            for time, m, e in zip(times, *mean_and_margin(epochs.values[members, row]), strict=True)
        ]

    late = within(times, _PEAK_S)
    peaks = {}
    for name, mean in zip(channels, epochs.values.mean(axis=0)[:, late], strict=True):
        # The largest either way: some amplifiers invert the polarity.
        at = int(np.abs(mean).argmax())
        peaks[name] = {"amplitude_uv": float(mean[at]), "time": float(times[late][at])}
    name, peak = max(peaks.items(), key=lambda item: abs(item[1]["amplitude_uv"]))
    largest = f"{peak['amplitude_uv']:+.1f} µV at {name}, {peak['time']:+.2f} s".replace("-", "−")
    low_pass_hz = selection.choice.low_pass_hz
    smoothed = f", low-passed at {low_pass_hz:g} Hz for drawing" if low_pass_hz else ""
    return Chart(
        "Movement-related cortical potential",
        _caption(selection, epochs, "bands are 95 % confidence intervals"),
        f"For the MRCP, {len(epochs.moves)} epochs from {seconds(span_s)} around the "
        f"{selection.zero} ({selection.reference_words}{smoothed}) were corrected by their mean "
        f"from {seconds(baseline_s)} and averaged, with pointwise 95 % t intervals.",
        selection.material.session.simulated,
        ["class", "condition", "channel", "epochs", "time_s", "mean_uv", "low_uv", "high_uv"],
        rows,
        draw,
        [
            f"The average of all these movements peaks with {largest}.",
            *epochs.notes,
            *selection.cautions,
        ],
        {"epochs": len(epochs.moves), "peaks": peaks},
        _windows(selection),
    )


def single_trials(selection: Selection) -> Chart:
    channels = selection.channels
    epochs = potentials(selection, channels)
    count, limit = len(epochs.moves), drawing.limit_of(epochs.values, 0.98)

    def draw(figure: Figure, colours: Colours) -> None:
        plots = drawing.panels(figure, channels, selection.time_label, "Movement (number)")
        extent = (epochs.times[0], epochs.times[-1], count + 0.5, 0.5)
        for row, axes in enumerate(plots):
            axes.imshow(
                epochs.values[:, row],
                drawing.SIGNED,
                vmin=-limit,
                vmax=limit,
                extent=extent,
                aspect="auto",
                interpolation="nearest",
            )
            axes.axvline(0, color=colours.onset, linewidth=1)
            axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        figure.colorbar(plots[0].images[0], ax=plots, label="Amplitude (µV)", extend="both")

    return Chart(
        "Single trials",
        _caption(selection, epochs, "in the order recorded"),
        "Single trials are shown unsmoothed across trials, in the order recorded.",
        selection.material.session.simulated,
        ["run", "onset_s", "class", "condition", "channel", "time_s", "amplitude_uv"],
        lambda: [
            [move.run, move.onset, move.label, move.condition, name, time, value]
            for move, epoch in zip(epochs.moves, epochs.values, strict=True)
            for name, values in zip(channels, epoch, strict=True)
            for time, value in zip(epochs.times.tolist(), values.tolist(), strict=True)
        ],
        draw,
        epochs.notes,
        windows=_windows(selection),
    )


def areas(selection: Selection) -> Chart:
    every, channels = list(selection.material.channels), selection.channels
    epochs = potentials(selection, every)
    values, groups = area(epochs.values, epochs.times), selection.groups(epochs.moves)
    grand, span_s = grand_median(values), _windows(selection)[0]

    def draw(figure: Figure, colours: Colours) -> None:
        axes, width = figure.subplots(), 0.8 / len(groups)
        axes.axhline(0, color=colours.edge, linewidth=0.6, zorder=0)
        for index, (group, members) in enumerate(groups):
            colour, shift = colours.of_class(group.colour), (index + 0.5) * width - 0.4
            for place, name in enumerate(channels):
                own = values[members, every.index(name)]
                drawing.dots(
                    axes, place + shift, own, colour, colours, min(width, 0.4), group.marker
                )
        drawing.name_ticks(axes, channels, 90)
        axes.set(xlabel="Channel", ylabel=f"Area from {seconds(span_s)} (µV·s)")
        drawing.group_legend(figure, groups, colours, lines=False)

    return Chart(
        "Area under the MRCP",
        _caption(selection, epochs, "each movement, with median and quartiles"),
        f"The signed area under each epoch was taken from {seconds(span_s)}; the grand median is "
        f"the median over {len(every)} channels of each channel's median.",
        selection.material.session.simulated,
        ["run", "onset_s", "class", "condition", "channel", "area_uv_s"],
        lambda: [
            [move.run, move.onset, move.label, move.condition, name, own[every.index(name)]]
            for move, own in zip(epochs.moves, values, strict=True)
            for name in channels
        ],
        draw,
        [
            f"The grand median over all channels is {grand:.1f} µV·s.".replace("-", "−"),
            *epochs.notes,
        ],
        {"grand_median_uv_s": grand},
        _windows(selection),
    )


def grand_median(values: np.ndarray) -> float:
    """Of (epochs, channels)."""
    return float(np.median(np.median(values, axis=0)))


def scalp_maps(selection: Selection) -> Chart:
    channels = drawing.placed(selection.material.channels)
    # A few channels at a time: a long session has no room for the epochs of all.
    epochs = potentials(selection, channels[:_AT_ONCE])
    others = (channels[n : n + _AT_ONCE] for n in range(_AT_ONCE, len(channels), _AT_ONCE))
    means = (potentials(selection, some).values.mean(axis=0) for some in others)
    mean, span_s = np.vstack([epochs.values.mean(axis=0), *means]), _windows(selection)[0]
    even = np.linspace(*span_s, len(_MAP_EDGES_S)).round(2).tolist()
    windows = list(pairwise(_MAP_EDGES_S if span_s == SPAN_S else even))
    maps = np.array([mean[:, within(epochs.times, window)].mean(axis=1) for window in windows])

    def draw(figure: Figure, colours: Colours) -> None:
        plots = list(figure.subplots(2, len(windows) // 2).flat)
        for axes, window, values in zip(plots, windows, maps, strict=True):
            drawing.scalp(axes, channels, values, drawing.limit_of(maps), colours)
            axes.set_title(seconds(window))
        figure.colorbar(plots[0].images[0], ax=plots, label="Amplitude (µV)", shrink=0.8)

    return Chart(
        "The MRCP on the scalp",
        _caption(selection, epochs, f"times from the {selection.zero}", "nose up"),
        f"Scalp maps interpolate window means of {len(channels)} channels at standard positions.",
        selection.material.session.simulated,
        ["start_s", "stop_s", "channel", "mean_uv"],
        lambda: [
            [*window, name, value]
            for window, values in zip(windows, maps, strict=True)
            for name, value in zip(channels, values, strict=True)
        ],
        draw,
        epochs.notes,
        windows=_windows(selection),
    )
