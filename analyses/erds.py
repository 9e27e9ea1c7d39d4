"""ERD/ERS maps, and their table of alpha and beta by time window."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from ..signals import erds
from ..signals.arrays import Floats, Mask, Times
from ..signals.epochs import Span, within
from ..signals.errors import InputError
from . import drawing
from .chart import Chart, seconds
from .colours import Colours
from .material import Move
from .selection import Selection

BANDS_HZ = {"alpha": (8.0, 13.0), "beta": (14.0, 30.0)}
LEAST_EPOCHS = 5
_MAP_RATE_HZ = 32
_CUED_STOP_S = 3.0
_LIMIT = 100


@dataclass(frozen=True)
class Maps:
    moves: list[Move]
    notes: list[str]
    span_s: Span
    baseline_s: Span
    adapted: bool
    """The baseline is not the usual one, because the rests are too short."""
    times: Times
    frequencies_hz: Floats
    change: Floats
    """(channels, frequencies, samples), in percent."""
    significant: Mask
    """Empty unless they were tested."""

    @property
    def baseline_words(self) -> str:
        return f"baseline {seconds(self.baseline_s)}{', adapted to short rests' * self.adapted}"


def computed(selection: Selection, tested: bool = True) -> Maps:
    rate_hz, channels, reach = selection.material.rate_hz, selection.channels, erds.WAVELET_REACH_S
    usual_s = erds.baseline_for(selection.quiet_from, selection.cued)
    stop_s = _CUED_STOP_S if selection.cued else 1.0
    span_s, baseline_s = selection.windows((usual_s[0], stop_s), usual_s)
    padded = (span_s[0] - reach, span_s[1] + reach)
    # The baseline must be rest. An epoch may well begin in the movement before.
    epochs = selection.epochs(padded, channels, rested_s=max(0, -baseline_s[0]), least=LEAST_EPOCHS)
    frequencies_hz = np.arange(2.0, min(40, 0.45 * rate_hz) + 0.5, dtype=np.float64)
    every = max(1, round(rate_hz / _MAP_RATE_HZ))
    shown = within(epochs.times[::every], span_s)
    times, change, significant = epochs.times[::every][shown], [], []
    for row, name in enumerate(channels):
        selection.progress(row / len(channels), f"Wavelets and bootstrap for {name}")
        power = erds.morlet_power(epochs.values[:, row], rate_hz, frequencies_hz, every)[..., shown]
        if not power.any():
            raise InputError(f"{name} has no signal with this reference. Choose another.")
        change.append(erds.percent_change(power, times, baseline_s))
        if tested:
            significant.append(erds.significant(power, times, baseline_s))
    adapted = selection.choice.baseline_s is None and baseline_s != erds.BASELINE_S
    short = (
        f"The rests are too short for the usual baseline of {seconds(erds.BASELINE_S)}, so it is "
        f"{seconds(baseline_s)}."
    )
    return Maps(
        *(epochs.moves, [short] * adapted + epochs.notes, span_s, baseline_s, adapted),
        *(times, frequencies_hz, np.array(change), np.array(significant)),
    )


def maps(selection: Selection) -> Chart:
    found, channels = computed(selection), selection.channels
    hz, masked = found.frequencies_hz, selection.choice.masked
    dotted = [end for end in found.baseline_s if end > found.span_s[0]]
    marked = "between the dotted lines" if len(dotted) > 1 else "up to the dotted line"

    def draw(figure: Figure, colours: Colours) -> None:
        plots = drawing.panels(figure, channels, selection.time_label, "Frequency (Hz)")
        half = (found.times[1] - found.times[0]) / 2
        for axes, change, significant in zip(plots, found.change, found.significant, strict=True):
            axes.imshow(
                np.ma.masked_array(change, ~significant & masked),
                drawing.SIGNED,
                vmin=-_LIMIT,
                vmax=_LIMIT,
                extent=(found.times[0] - half, found.times[-1] + half, hz[0] - 0.5, hz[-1] + 0.5),
                origin="lower",
                aspect="auto",
                interpolation="nearest",
            )
            # In either theme, what is masked has the colour of no change.
            axes.set_facecolor("white")
            axes.axvline(0, color=colours.onset, linewidth=1)
            for end in dotted:
                axes.axvline(end, color="black", linewidth=0.8, linestyle=":")
        label = "Power change (%): ERD below 0, ERS above"
        figure.colorbar(plots[0].images[0], ax=plots, label=label, extend="max")

    return Chart(
        "Event-related desynchronisation and synchronisation",
        selection.caption(
            found.moves,
            f"{found.baseline_words} ({marked})",
            selection.reference_words,
            f"only p<{erds.ALPHA:g}, uncorrected" if masked else "not masked: some of it is chance",
        ),
        f"For ERD/ERS, the power of {len(found.moves)} epochs from {seconds(found.span_s)} "
        f"({selection.reference_words}) came from Morlet wavelets of {erds.CYCLES[0]:g} to "
        f"{erds.CYCLES[1]:g} cycles at {hz[0]:g} to {hz[-1]:g} Hz in steps of 1 Hz, as percent "
        f"change from the {found.baseline_words}. Each point was tested by a t-percentile "
        f"bootstrap of the power raised to {erds.BOX_COX:g} ({erds.RESAMPLES} resamples, "
        f"p < {erds.ALPHA:g}, uncorrected).",
        selection.material.session.simulated,
        ["channel", "frequency_hz", "time_s", "change_percent", "significant"],
        lambda: [
            [
                channels[c],
                float(hz[f]),
                float(found.times[t]),
                value,
                int(found.significant[c, f, t]),
            ]
            for (c, f, t), value in np.ndenumerate(found.change)
        ],
        draw,
        found.notes,
        {"epochs": len(found.moves), "baseline": found.baseline_s},
        (found.span_s, found.baseline_s),
    )


def table(selection: Selection) -> Chart:
    found, channels = computed(selection), selection.channels
    start, stop = found.span_s
    inner = (n for n in range(math.ceil(start), math.ceil(stop)) if start + 0.1 < n < stop - 0.1)
    windows = list(pairwise([start, *map(float, inner), stop]))
    bands = {name: hz for name, hz in BANDS_HZ.items() if hz[1] <= found.frequencies_hz[-1]}
    if not bands:
        raise InputError("The EEG's rate is too low for the alpha band. Record at a higher rate.")
    names = [*channels, "Mean"] if len(channels) > 1 else channels

    def means(change: Floats, band_hz: Span) -> Floats:
        each = [
            erds.window_means(one, found.frequencies_hz, found.times, band_hz, windows)
            for one in change
        ]
        return np.array([*each, np.mean(each, axis=0)][: len(names)])

    masked = {band: means(found.change * found.significant, hz) for band, hz in bands.items()}
    whole = {band: means(found.change, hz) for band, hz in bands.items()}
    only = selection.choice.masked

    def draw(figure: Figure, colours: Colours) -> None:
        plots = figure.subplots(1, len(bands), sharey=True, squeeze=False)[0]
        edges = [windows[0][0], *(window[1] for window in windows)]
        for axes, (band, values) in zip(plots, (masked if only else whole).items(), strict=True):
            axes.imshow(values, drawing.SIGNED, vmin=-_LIMIT, vmax=_LIMIT, aspect="auto")
            for (row, column), value in np.ndenumerate(values):
                ink = "white" if abs(value) > 0.6 * _LIMIT else "black"
                text = f"{round(value)}".replace("-", "−")
                axes.text(column, row, text, ha="center", va="center", color=ink)
            labels = [f"{edge:g}".replace("-", "−") for edge in edges]
            axes.set_xticks(np.arange(len(edges)) - 0.5, labels)
            axes.set_yticks(range(len(names)), [drawing.short(name) for name in names])
            axes.set_title(f"{band.capitalize()}, {bands[band][0]:g}–{bands[band][1]:g} Hz")
            axes.set_xlabel(selection.time_label)
        label = "Significant power change (%)" if only else "Power change (%), not masked"
        figure.colorbar(plots[0].images[0], ax=list(plots), label=label)

    def rows() -> list[list]:
        return [
            [names[row], band, *windows[column], value, whole[band][row, column]]
            for band, values in masked.items()
            for (row, column), value in np.ndenumerate(values)
        ]

    headings = ["channel", "band", "start_s", "stop_s", "significant_percent", "change_percent"]
    return Chart(
        "Alpha and beta ERD/ERS by time window",
        selection.caption(found.moves, found.baseline_words, selection.reference_words),
        "The table averages the maps in windows of 1 s over 8–13 and 14–30 Hz"
        f"{', counting points that are not significant as zero' * only}.",
        selection.material.session.simulated,
        headings,
        rows,
        draw,
        found.notes,
        {"rows": [dict(zip(headings, row, strict=True)) for row in rows()]},
        (found.span_s, found.baseline_s),
    )
