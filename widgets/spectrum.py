"""The live spectrum of the EEG: the median channel, and the selected ones."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QDialog, QWidget

from ..signals.arrays import Floats, Signal
from ..signals.channels import Role
from ..signals.electrodes import WINDOW_S, inspect
from .controls import button, column, label, row, set_kind
from .feed import Feed, Named
from .plots import Figure, view_of
from .theme import colours

_HIGHEST_HZ = 100.0
_HIGHEST_EMG_HZ = 500.0
_REFRESH_MS = 1000


class Spectrum(Figure):
    def __init__(self, highest_hz: float = _HIGHEST_HZ) -> None:
        super().__init__()
        self._highest_hz = highest_hz
        plot = self.add_plot(0, "Frequency (Hz)", "dB re 1 µV²/Hz")
        view_of(plot).setXRange(0, highest_hz, padding=0.01)
        self.usual, self.selected = (
            pg.PlotCurveItem(antialias=True),
            pg.PlotCurveItem(antialias=True),
        )
        plot.addItem(self.usual)
        plot.addItem(self.selected)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self.usual.setPen(colours().eeg, width=2)
        self.selected.setPen(colours().emg, dash=[4, 2])

    def show_density(self, frequencies_hz: Floats, usual: Signal, selected: Signal) -> None:
        """Each is (channels, frequencies), perhaps of no channel."""
        shown = (frequencies_hz > 0) & (frequencies_hz <= self._highest_hz)
        for curve, density in ((self.usual, usual), (self.selected, selected)):
            if len(density):
                middle = np.maximum(np.median(density[:, shown], axis=0), 1e-20)
                curve.setData(frequencies_hz[shown], 10 * np.log10(middle))
            else:
                curve.setData([], [])


class SpectrumDialog(QDialog):
    """One channel's live spectrum, beside the traces."""

    def __init__(self, parent: QWidget, feed: Callable[[], Feed], channel: Named) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._feed, (self._role, self._name) = feed, channel
        self.setWindowTitle(f"Spectrum of {self._name}")
        self.spectrum = Spectrum(_HIGHEST_EMG_HZ if self._role == Role.EMG else _HIGHEST_HZ)
        self.spectrum.setMinimumSize(520, 260)
        self.verdict = label()
        key = f"Dashed: {self._name}. Solid: median {self._role.caption}. Last {WINDOW_S:g} s, raw."
        below = row(label(key, "hint"), None, button("Close", self.accept))
        layout = column(self.verdict, (self.spectrum, 1), below)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        timer = QTimer(self)
        timer.timeout.connect(self._refresh)
        timer.start(_REFRESH_MS)
        self._refresh()

    def _refresh(self) -> None:
        state, kind = "no signal", "bad"
        self.spectrum.show_density(np.empty(0), np.empty(0), np.empty(0))
        for _, group, raw in self._feed().recent(WINDOW_S):
            enough = raw.shape[1] >= group.rate_hz
            if enough and group.role == self._role and self._name in group.names:
                found, place = (
                    inspect(raw, group.rate_hz, group.role),
                    group.names.index(self._name),
                )
                self.spectrum.show_density(
                    found.frequencies_hz, found.density, found.density[[place]]
                )
                state = f"{found.faults[place] or 'good'}, {found.amplitudes_uv[place]:.3g} µV"
                kind = "bad" if found.faults[place] else "good"
        self.verdict.setText(f"{self._name}: {state}")
        set_kind(self.verdict, kind)
