"""The plots behind a decoder's verdict."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt

from ..models.judging.findings import OperatingPoint, Surface, TimeCourse
from ..models.judging.scoring import Criterion
from .plots import Figure, view_of
from .theme import colours

_LATENCY_BIN_MS = 100


class Redrawn(Figure):
    """One plot, drawn anew for new content or a new theme."""

    def __init__(self, x_label: str, y_label: str) -> None:
        super().__init__()
        self.plot = self.add_plot(0, x_label, y_label)

    def restyle(self) -> None:
        super().restyle()
        self.plot.clear()
        self._draw()

    def _draw(self) -> None:
        raise NotImplementedError

    def _guide(self, at: float, angle: int, text: str = "") -> None:
        colour = colours().onset if text == "onset" else colours().muted
        pen = pg.mkPen(colour, style=Qt.PenStyle.DashLine)
        options = {"color": colour, "position": 0.93 if angle else 0.12}
        self.plot.addItem(pg.InfiniteLine(at, angle, pen, label=text, labelOpts=options))

    def _caption_x(self, text: str) -> None:
        self.plot.getAxis("bottom").setLabel(text, **{"font-size": "11px"})


class CoursePlot(Redrawn):
    course: TimeCourse | None = None

    def __init__(self) -> None:
        super().__init__("Time (s)", "Held-out accuracy (%)")
        view_of(self.plot).setYRange(0, 100)

    def show_course(self, course: TimeCourse | None) -> None:
        self.course = course
        self.restyle()

    def _draw(self) -> None:
        if course := self.course:
            self._caption_x(f"Time from the {course.zero} (s)")
            times = np.array(course.times_s)
            self.plot.plot(times, 100 * np.array(course.chance), pen=colours().muted)
            pen = pg.mkPen(colours().accent, width=2)
            self.plot.plot(times, 100 * np.array(course.accuracy), pen=pen, antialias=True)
            self._guide(100 * course.limit, 0, "limit of chance")
            self._guide(0, 90, course.zero)


class TradeOffPlot(Redrawn):
    _shown: tuple[Sequence[OperatingPoint], OperatingPoint, Criterion] | None = None

    def __init__(self) -> None:
        super().__init__("False alarms a minute", "Movements caught (%)")

    def show_points(
        self, points: Sequence[OperatingPoint], chosen: OperatingPoint, criterion: Criterion
    ) -> None:
        self._shown = points, chosen, criterion
        self.restyle()

    def _draw(self) -> None:
        if self._shown:
            points, chosen, criterion = self._shown
            false, hits = np.array([(p.false_per_minute, 100 * p.hit_rate) for p in points]).T
            self.plot.plot(false, hits, pen=pg.mkPen(colours().accent, width=2), antialias=True)
            here = [chosen.false_per_minute], [100 * chosen.hit_rate]
            self.plot.addItem(pg.ScatterPlotItem(*here, size=13, pen=None, brush=colours().emg))
            self._guide(100 * criterion.min_hit_rate, 0, "criterion")
            self._guide(criterion.max_false_per_minute, 90)
            widest = max(3 * criterion.max_false_per_minute, 1.1 * chosen.false_per_minute)
            view_of(self.plot).setRange(xRange=(0, widest), yRange=(0, 100))


class LatencyPlot(Redrawn):
    _latencies_s: Sequence[float] = ()
    _zero = "onset"

    def __init__(self) -> None:
        super().__init__("Latency (ms)", "Movements caught")

    def show_latencies(self, latencies_s: Sequence[float], zero: str) -> None:
        self._latencies_s, self._zero = latencies_s, zero
        self._caption_x(f"Trigger time from the {zero} (ms)")
        self.restyle()

    def _draw(self) -> None:
        bins, counts = np.unique(
            np.floor(1000 * np.array(self._latencies_s) / _LATENCY_BIN_MS), return_counts=True
        )
        if len(bins):
            bars = pg.BarGraphItem(
                x0=bins * _LATENCY_BIN_MS,
                width=_LATENCY_BIN_MS,
                height=counts,
                brush=colours().accent,
                pen=colours().surface,
            )
            self.plot.addItem(bars)
        self._guide(0, 90, self._zero)
        view_of(self.plot).setYRange(0, 1.15 * counts.max(initial=1))
        self.plot.getAxis("left").setTickSpacing(max(1, counts.max(initial=0) // 6), 1000)


class SurfacePlot(Redrawn):
    _surface: Surface | None = None

    def __init__(self) -> None:
        super().__init__("Dimensions r", "Neighbour k")
        self._bar = pg.ColorBarItem(colorMap="viridis", interactive=False, label="Accuracy (%)")
        self.ci.addItem(self._bar, 0, 1)

    def show_surface(self, surface: Surface | None) -> None:
        self._surface = surface
        self.restyle()

    def _draw(self) -> None:
        if not (surface := self._surface):
            return
        accuracy = 100 * np.array(surface.accuracy)
        image = pg.ImageItem(accuracy, axisOrder="row-major")
        image.setRect(QRectF(-0.5, -0.5, len(surface.r), len(surface.k)))
        self.plot.addItem(image)
        self._bar.setImageItem(image)
        self._bar.setLevels((float(np.nanmin(accuracy)), float(np.nanmax(accuracy)) + 1e-6))
        for side in ("left", "right"):
            self._bar.getAxis(side).setTextPen(colours().muted)
        # The grid need not be even, so cells are placed by number and named by their values.
        for side, values in (("bottom", surface.r), ("left", surface.k)):
            ticks = [(n, str(value)) for n, value in enumerate(values)]
            self.plot.getAxis(side).setTicks([ticks[:: 1 + len(ticks) // 12]])
        k, r = surface.chosen
        place = [surface.r.index(r)], [surface.k.index(k)]
        self.plot.addItem(pg.ScatterPlotItem(*place, symbol="x", size=14, pen="k", brush="w"))
