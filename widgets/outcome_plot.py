"""Each movement of a calibration, caught or missed, with the false alarms between them."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from ..models.judging.scoring import ScoredRun
from ..models.matching import Outcome
from .plots import Figure, view_of
from .theme import colours

_ROWS = ("False alarm", "Missed", "Caught")


class OutcomePlot(Figure):
    def __init__(self) -> None:
        super().__init__()
        self._plot = self.add_plot(0, "Time (s), the runs end to end")
        self._plot.getAxis("left").setTicks([list(enumerate(_ROWS))])
        self._plot.getAxis("left").setWidth(80)
        view_of(self._plot).setYRange(-0.5, 2.5, padding=0)
        self.points = [pg.ScatterPlotItem(symbol=symbol, size=10, pen=None) for symbol in "xto"]
        for item in self.points:
            self._plot.addItem(item)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        theme = colours()
        for item, colour in zip(self.points, (theme.bad, theme.muted, theme.good), strict=True):
            item.setBrush(colour)

    def show_runs(self, runs: Sequence[ScoredRun]) -> None:
        rows: list[list[float]] = [[], [], []]
        start = 0.0
        for matches in (run.matches for run in runs):
            false = np.array([outcome == Outcome.FALSE for outcome in matches.outcomes], bool)
            missed = np.isnan(matches.latencies_s)
            parts = matches.triggers[false], matches.onsets[missed], matches.onsets[~missed]
            for times, part in zip(rows, parts, strict=True):
                times.extend(start + part)
            start += max([0.0, *matches.onsets, *matches.triggers])
        for height, (item, times) in enumerate(zip(self.points, rows, strict=True)):
            item.setData(times, [height] * len(times))
        view_of(self._plot).setXRange(0, start, padding=0.02)
