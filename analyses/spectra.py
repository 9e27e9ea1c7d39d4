"""Spectra of quiet, pre-movement and movement epochs, and their change on the scalp."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib.figure import Figure

from ..signals.arrays import Floats
from ..signals.averages import mean_and_margin
from ..signals.epochs import Span
from ..signals.spectra import TIME_BANDWIDTH, band_power, multitaper
from . import drawing
from .chart import Chart, seconds
from .colours import Colours
from .material import Move
from .selection import Selection

BANDS_HZ = {"delta": (0.1, 4.0), "alpha": (8.0, 13.0)}
QUIET, MOVEMENT = "quiet", "movement"
_EPOCH_S = 1.5
_REACTION_S = 0.5
_CHANNELS_AT_ONCE = 8
_SHOWN_HZ = (0.1, 40.0)


@dataclass(frozen=True)
class Spectra:
    moves: list[Move]
    notes: list[str]
    spans_s: dict[str, Span]
    frequencies_hz: Floats
    densities: dict[str, Floats]
    """(epochs, channels, frequencies) for each period."""

    @property
    def words(self) -> str:
        return ", ".join(f"{name} {seconds(span)}" for name, span in self.spans_s.items())

    def averaged(self) -> "Spectra":
        means = {name: own.mean(axis=0, keepdims=True) for name, own in self.densities.items()}
        return replace(self, densities=means)

    def change(self, period: str, band: str) -> Floats:
        """Each channel's mean power against that of the quiet epochs, in dB."""
        power, quiet = (
            band_power(self.densities[name].mean(axis=0), self.frequencies_hz, BANDS_HZ[band])
            for name in (period, QUIET)
        )
        return 10 * np.log10((power + 1e-30) / (quiet + 1e-30))


def spectra(selection: Selection, channels: list[str]) -> Spectra:
    rate_hz, start = selection.material.rate_hz, max(selection.quiet_from, -3 * _EPOCH_S)
    length_s, delay = min(_EPOCH_S, -start / 2), _REACTION_S * selection.cued
    starts = {QUIET: start, "pre-cue" if selection.cued else "pre-movement": -length_s}
    spans = {name: (s, s + length_s) for name, s in (starts | {MOVEMENT: delay}).items()}
    epochs = selection.epochs((start, spans[MOVEMENT][1]), channels, rested_s=-start)
    length, frequencies_hz, found = int(length_s * rate_hz), np.empty(0), {}
    for name, span in spans.items():
        selection.progress(len(found) / len(spans), f"Spectra of the {name} epochs")
        first = round(span[0] * rate_hz) - round(start * rate_hz)
        period = epochs.values[..., first : first + length]
        frequencies_hz, found[name] = multitaper(period, rate_hz, _SHOWN_HZ)
    return Spectra(epochs.moves, epochs.notes, spans, frequencies_hz, found)


def densities(selection: Selection) -> Chart:
    channels = selection.channels
    found = spectra(selection, channels)
    levels = {name: 10 * np.log10(density + 1e-30) for name, density in found.densities.items()}

    def draw(figure: Figure, colours: Colours) -> None:
        plots = drawing.panels(figure, channels, "Frequency (Hz)", "Power (dB re 1 µV²/Hz)")
        inks, lines = (colours.of_class(0), colours.good, colours.bad), (":", "--", "-")
        for row, axes in enumerate(plots):
            for level, ink, line in zip(levels.values(), inks, lines, strict=True):
                drawing.curve(axes, found.frequencies_hz, level[:, row], ink, line)
        looks = zip(found.spans_s.items(), inks, lines, strict=True)
        drawing.legend(
            figure, [(f"{n}, {seconds(s)}", {"color": c, "ls": line}) for (n, s), c, line in looks]
        )

    return Chart(
        "Power spectra",
        selection.caption(
            found.moves, selection.reference_words, "bands are 95 % confidence intervals"
        ),
        f"Multitaper spectra (time-bandwidth product {TIME_BANDWIDTH}, {2 * TIME_BANDWIDTH - 1} "
        f"tapers, {selection.reference_words}) of {len(found.moves)} epochs each "
        f"({found.words}) were averaged in dB.",
        selection.material.session.simulated,
        ["period", "channel", "frequency_hz", "mean_db", "low_db", "high_db"],
        lambda: [
            [period, name, hz, m, m - e, m + e]
            for period, level in levels.items()
            for row, name in enumerate(channels)
            for hz, m, e in zip(found.frequencies_hz, *mean_and_margin(level[:, row]), strict=True)
        ],
        draw,
        found.notes,
    )


def scalp_change(selection: Selection) -> Chart:
    channels = drawing.placed(selection.material.channels)
    # A few channels at a time: all epochs of all of them would fill the memory in a long session.
    starts = range(0, len(channels), _CHANNELS_AT_ONCE)
    parts = [spectra(selection, channels[n : n + _CHANNELS_AT_ONCE]).averaged() for n in starts]
    found = parts[0]
    periods = [name for name in found.spans_s if name != QUIET]
    changes = {
        band: [np.hstack([part.change(period, band) for part in parts]) for period in periods]
        for band in BANDS_HZ
    }

    def draw(figure: Figure, colours: Colours) -> None:
        grid = figure.subplots(len(changes), len(periods))
        for plots, (band, maps) in zip(grid, changes.items(), strict=True):
            for axes, period, values in zip(plots, periods, maps, strict=True):
                drawing.scalp(axes, channels, values, drawing.limit_of(maps), colours)
                low, high = BANDS_HZ[band]
                axes.set_title(f"{band.capitalize()} ({low:g}–{high:g} Hz), {period}")
            label = "Change from quiet (dB)"
            figure.colorbar(plots[0].images[0], ax=list(plots), label=label, shrink=0.9)

    return Chart(
        "Delta and alpha power on the scalp",
        selection.caption(found.moves, found.words, selection.reference_words, "nose up"),
        "Delta (0.1–4 Hz) and alpha (8–13 Hz) change is the mean band power against that of the "
        "quiet epochs, in dB.",
        selection.material.session.simulated,
        ["band", "period", "channel", "change_db", "change_percent"],
        lambda: [
            [band, period, name, value, 100 * (10 ** (value / 10) - 1)]
            for band, maps in changes.items()
            for period, values in zip(periods, maps, strict=True)
            for name, value in zip(channels, values, strict=True)
        ],
        draw,
        found.notes,
    )
