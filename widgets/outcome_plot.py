"""Each movement of a calibration, caught or missed, with the other triggers between them."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from ..models.judging.scoring import ScoredRun
from ..models.matching import Outcome
from .plots import Figure, view_of
from .signs import ONSET, OUTCOMES
from .theme import colours

_ROWS = {
    "Caught": Outcome.HIT,
    "Missed": None,
    "Late": Outcome.LATE,
    "False alarm": Outcome.FALSE,
    "Not judged": Outcome.NOT_SCORED,
}
_ROW_PX, _AXIS_PX = 17, 46


class OutcomePlot(Figure):
    def __init__(self) -> None:
        super().__init__()
        self._plot = self.add_plot(0, "Time (s), the runs end to end")
        self._plot.getAxis("left").setWidth(110)
        view_of(self._plot).invertY()
        self.points = {name: pg.ScatterPlotItem(size=11) for name in _ROWS}
        for item in self.points.values():
            self._plot.addItem(item)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        for name, outcome in _ROWS.items():
            sign, hollow = OUTCOMES[outcome] if outcome else ONSET, outcome == Outcome.NOT_SCORED
            self.points[name].setSymbol(sign.symbol)
            self.points[name].setBrush(colours().surface if hollow else sign.colour)
            self.points[name].setPen(sign.colour if hollow else None)

    def show_runs(self, runs: Sequence[ScoredRun]) -> None:
        rows: dict[str, list[float]] = {name: [] for name in _ROWS}
        start = 0.0
        for matches in (run.matches for run in runs):
            for name, outcome in _ROWS.items():
                chosen = np.array([each == outcome for each in matches.outcomes], bool)
                missed = matches.onsets[np.isnan(matches.latencies_s)]
                rows[name].extend(start + (matches.triggers[chosen] if outcome else missed))
            start += max([0.0, *matches.onsets, *matches.triggers])
        for height, (name, times) in enumerate(rows.items()):
            self.points[name].setData(times, [height] * len(times))
        shown = [f"{name} ({len(t)})" for name, t in rows.items() if t or name != "Not judged"]
        self._plot.getAxis("left").setTicks([list(enumerate(shown))])
        view_of(self._plot).setYRange(-0.6, len(shown) - 0.4, padding=0)
        view_of(self._plot).setXRange(0, start, padding=0.02)
        self.setFixedHeight(_AXIS_PX + _ROW_PX * len(shown))
