"""A whole run's EMG, or cursor, with the movements found in it."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt

from ..signals.arrays import Floats, Times
from ..signals.onsets import Movement
from .plots import Figure, view_of
from .theme import colours


class OnsetPlot(Figure):
    def __init__(self) -> None:
        super().__init__()
        self._plot = self.add_plot(0, "Time (s)")
        self._view = view_of(self._plot)
        self._view.setMouseEnabled(True, False)
        self._curve = pg.PlotDataItem(autoDownsample=True, downsampleMethod="peak")
        self._lines = pg.PlotCurveItem(connect="pairs")
        self.used = pg.ScatterPlotItem(symbol="t", size=10, pen=None)
        self.unused = pg.ScatterPlotItem(symbol="t", size=10, brush=None)
        self._threshold = pg.InfiniteLine(angle=0)
        self._threshold.hide()
        for item in (self._threshold, self._curve, self._lines, self.used, self.unused):
            self._plot.addItem(item)
        self._top = 1.0
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        theme = colours()
        self._curve.setPen(theme.eeg)
        self._lines.setPen(theme.onset)
        self._threshold.setPen(theme.muted, style=Qt.PenStyle.DashLine)
        self.used.setBrush(theme.onset)
        self.unused.setPen(theme.muted)

    def show_run(self, times: Times, values: Floats, caption: str) -> None:
        self._curve.setData(times, values)
        self._top = 1.1 * float(np.max(values, initial=0.0)) or 1.0
        self._plot.getAxis("left").setLabel(caption, **{"font-size": "11px"})
        self._view.setYRange(0, 1.05 * self._top, padding=0)
        self._view.setLimits(xMin=times.min(), xMax=max(times.max(), times.min() + 1))
        self.show_all()

    def show_movements(self, used: Sequence[Movement], unused: Sequence[Movement]) -> None:
        for item, movements in ((self.used, used), (self.unused, unused)):
            item.setData([m.onset for m in movements], [self._top] * len(movements))
        self._lines.setData(
            np.repeat([m.onset for m in used], 2),
            np.tile([0, self._top], len(used)),
            connect="pairs",
        )

    def show_threshold(self, level: float | None) -> None:
        self._threshold.setVisible(level is not None)
        self._threshold.setValue(level or 0.0)

    def show_all(self) -> None:
        self._view.setXRange(*self._view.state["limits"]["xLimits"], padding=0)

    def zoom_to(self, movement: Movement) -> None:
        self._view.setXRange(movement.onset - 3, movement.end + 3, padding=0)
