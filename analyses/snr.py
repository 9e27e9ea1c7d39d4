"""Signal-to-noise ratios and templates of channels and components (Monteiro 2017)."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from ..models.methods.parts.mrcp import components, snr_db
from ..models.training.montage import NINE
from ..signals.arrays import Floats
from ..signals.errors import listed
from ..signals.scalp import nearest
from . import drawing
from .chart import Chart, seconds
from .colours import Colours
from .selection import Selection

SIGNAL_S = (-1.5, 0.5)
NOISE_S = (-4.0, -2.0)
LOW_PASS_HZ = 3.0


@dataclass(frozen=True)
class _Sources:
    kind: str
    names: list[str]
    snr_db: Floats
    """(epochs, sources)"""
    templates: Floats

    @property
    def best(self) -> int:
        return int(self.snr_db.mean(axis=0).argmax())


def signal_to_noise(selection: Selection) -> Chart:
    chosen, known = selection.channels, selection.material.channels
    channels = list(dict.fromkeys([*nearest(NINE, known).values(), *chosen]))
    epochs = selection.epochs((NOISE_S[0], SIGNAL_S[1]), channels, LOW_PASS_HZ, least=3)
    length = round((SIGNAL_S[1] - SIGNAL_S[0]) * selection.material.rate_hz)
    signal, noise = epochs.values[..., -length:], epochs.values[..., :length]
    times = epochs.times[-length:]

    def sources(kind: str, names: list[str], filters: Floats) -> _Sources:
        ratios = [snr_db(filters, s[None], n[None]) for s, n in zip(signal, noise, strict=True)]
        return _Sources(kind, names, np.array(ratios), filters @ signal.mean(axis=0))

    picks = np.eye(len(channels))[[channels.index(name) for name in chosen]]
    found = [sources("Channels", chosen, picks)]
    for method, kind, prefix in (("pca", "Principal", "PC"), ("ica", "Independent", "IC")):
        if len(channels) > 1:
            samples = np.hstack([*signal, *noise]).T
            filters = _in_microvolts(components(method, samples), samples)
            names = [f"{prefix}{number}" for number in range(1, len(filters) + 1)]
            found.append(sources(f"{kind} components", names, filters))

    def draw(figure: Figure, colours: Colours) -> None:
        grid = figure.subplots(2, len(found), sharey="row", squeeze=False)
        for (top, bottom), each in zip(grid.T, found, strict=True):
            top.axhline(0, color=colours.edge, linewidth=0.6, zorder=0)
            drawing.mark_zero(bottom, colours)
            for index, template in enumerate(each.templates):
                best = index == each.best
                colour = colours.good if best else colours.edge
                drawing.dots(top, index, each.snr_db[:, index], colour, colours, 0.6)
                bottom.plot(times, template, color=colour, lw=1 + best, zorder=2 + best)
            drawing.name_ticks(top, each.names, 30)
            top.set_title(each.kind)
            bottom.set_title(f"Templates; thick: {drawing.short(each.names[each.best], 12)}")
            bottom.set(xlabel=selection.time_label, xlim=SIGNAL_S, gid="s against µV")
        grid[0, 0].set_ylabel("SNR (dB)")
        grid[1, 0].set_ylabel("Amplitude (µV)")

    def rows() -> list[list]:
        table = []
        for each in found:
            for name, ratios, template in zip(
                each.names, each.snr_db.T, each.templates, strict=True
            ):
                table += [
                    [name, "snr_db", move.run, move.onset, None, ratio]
                    for move, ratio in zip(epochs.moves, ratios, strict=True)
                ]
                points = zip(times, template, strict=True)
                table += [[name, "template_uv", None, None, *point] for point in points]
        return table

    best = (f"{s.names[s.best]} ({s.snr_db[:, s.best].mean():.1f} dB)" for s in found)
    spans = f"{seconds(SIGNAL_S)} against {seconds(NOISE_S)}"
    return Chart(
        "Signal-to-noise ratio and templates",
        selection.caption(
            epochs.moves, spans, f"below {LOW_PASS_HZ:g} Hz", selection.reference_words
        ),
        f"The SNR is each movement's energy below {LOW_PASS_HZ:g} Hz from {spans}, in dB. PCA and "
        f"FastICA were fitted to these epochs of {listed(channels, 18)}.",
        selection.material.session.simulated,
        ["source", "quantity", "run", "onset_s", "time_s", "value"],
        rows,
        draw,
        [
            f"The highest mean SNR: {listed(best)}. Components are scaled as they appear at their "
            "strongest channel, and were fitted to these same movements.",
            *epochs.notes,
        ],
    )


def _in_microvolts(filters: Floats, samples: Floats) -> Floats:
    """Components have no sign or scale of their own: give each that of its strongest channel."""
    centred = samples - samples.mean(axis=0)
    patterns = np.linalg.lstsq(centred @ filters.T, centred)[0]
    return filters * np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1)[:, None], 1)
