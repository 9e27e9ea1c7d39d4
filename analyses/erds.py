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
from .selection import Epochs, Selection

BANDS_HZ = {"alpha": (8.0, 13.0), "beta": (14.0, 30.0)}
_LEAST_EPOCHS = 5
_MAP_RATE_HZ = 32
_CUED_STOP_S = 3.0
_LIMIT = 100


@dataclass(frozen=True)
class _Maps:
    epochs: Epochs
    span_s: Span
    baseline_s: Span
    times: Times
    frequencies_hz: Floats
    change: Floats
    """(channels, frequencies, samples), in percent."""
    significant: Mask

    @property
    def baseline_words(self) -> str:
        adapted = self.baseline_s != erds.BASELINE_S
        return f"baseline {seconds(self.baseline_s)}{', adapted to short rests' * adapted}"

    @property
    def notes(self) -> list[str]:
        adapted = (
            f"The rests are too short for the usual baseline of {seconds(erds.BASELINE_S)}, so it "
            f"is {seconds(self.baseline_s)}."
        )
        return [adapted] * (self.baseline_s != erds.BASELINE_S) + self.epochs.notes


def _computed(selection: Selection) -> _Maps:
    rate_hz, channels, reach = selection.material.rate_hz, selection.channels, erds.WAVELET_REACH_S
    baseline_s = erds.baseline_for(selection.quiet_from, selection.cued)
    span_s = (baseline_s[0], _CUED_STOP_S if selection.cued else 1.0)
    padded = (span_s[0] - reach, span_s[1] + reach)
    epochs = selection.epochs(padded, channels, rested_s=-span_s[0], least=_LEAST_EPOCHS)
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
        significant.append(erds.significant(power, times, baseline_s))
    return _Maps(
        epochs, span_s, baseline_s, times, frequencies_hz, np.array(change), np.array(significant)
    )


def maps(selection: Selection) -> Chart:
    found, channels = _computed(selection), selection.channels
    hz = found.frequencies_hz

    def draw(figure: Figure, colours: Colours) -> None:
        plots = drawing.panels(figure, channels, selection.time_label, "Frequency (Hz)")
        half = (found.times[1] - found.times[0]) / 2
        for axes, change, significant in zip(plots, found.change, found.significant, strict=True):
            axes.imshow(
                np.ma.masked_array(change, ~significant),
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
            axes.axvline(found.baseline_s[1], color="black", linewidth=0.8, linestyle=":")
        label = "Power change (%): ERD below 0, ERS above"
        figure.colorbar(plots[0].images[0], ax=plots, label=label, extend="max")

    return Chart(
        "Event-related desynchronisation and synchronisation",
        selection.caption(
            found.epochs.moves,
            f"{found.baseline_words} (up to the dotted line)",
            selection.reference_words,
            f"only p<{erds.ALPHA:g}, uncorrected",
        ),
        f"For ERD/ERS, the power of {len(found.epochs.moves)} epochs from {seconds(found.span_s)} "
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
        {"epochs": len(found.epochs.moves), "baseline": found.baseline_s},
    )


def table(selection: Selection) -> Chart:
    found, channels = _computed(selection), selection.channels
    start, stop = found.span_s
    windows = list(pairwise(sorted({start, *map(float, range(math.ceil(start), int(stop) + 1))})))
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

    def draw(figure: Figure, colours: Colours) -> None:
        plots = figure.subplots(1, len(bands), sharey=True, squeeze=False)[0]
        edges = [windows[0][0], *(window[1] for window in windows)]
        for axes, (band, values) in zip(plots, masked.items(), strict=True):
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
        figure.colorbar(plots[0].images[0], ax=list(plots), label="Significant power change (%)")

    def rows() -> list[list]:
        return [
            [names[row], band, *windows[column], value, whole[band][row, column]]
            for band, values in masked.items()
            for (row, column), value in np.ndenumerate(values)
        ]

    headings = ["channel", "band", "start_s", "stop_s", "significant_percent", "change_percent"]
    return Chart(
        "Alpha and beta ERD/ERS by time window",
        selection.caption(found.epochs.moves, found.baseline_words, selection.reference_words),
        "The table averages the maps in windows of 1 s over 8–13 and 14–30 Hz, counting points "
        "that are not significant as zero.",
        selection.material.session.simulated,
        headings,
        rows,
        draw,
        found.notes,
        {"rows": [dict(zip(headings, row, strict=True)) for row in rows()]},
    )
