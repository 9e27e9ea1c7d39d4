"""The live plot: every signal on one time axis, and the decoder's probabilities beneath."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pyqtgraph as pg
from PyQt6.QtCore import QPoint, QPointF, Qt, pyqtSignal
from PyQt6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PyQt6.QtWidgets import QGraphicsItem

from ..signals.channels import Role
from ..signals.gaps import gap_limit_s
from .channel_sets import Rows
from .feed import Moment, Named
from .lanes import Lanes, fitting_scale, round_up, share_height
from .overlays import Markers, ScaleBar, ScaleBars, small_font
from .plots import Figure, view_of
from .sweep import Band, Sweep
from .theme import colours

_AXIS_PX = 78
_RESCALE_S = 1.0
_NAME_PX = 9
_WHEEL_STEP = 40
_STEPS = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}
_ASKING = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Menu)
_ACTIVITY_RANGE = (-1.0, 1.7)
"""From a tenth of the threshold to fifty times it, as powers of ten."""


@dataclass(frozen=True)
class Magnification:
    window_s: float = 10.0
    eeg_uv: float = 100.0
    """The height of a lane."""
    emg_uv: float | None = None
    """None fits the signal."""
    first_row: int = 0
    rows: Rows | None = None
    """None is all of them."""
    lane_count: int | None = None


class Traces(Figure):
    scrolled = pyqtSignal(int, arguments=["rows"])
    asked = pyqtSignal(object, QPoint, arguments=["channel", "place"])
    """A channel's name was clicked, or chosen with the keys."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Traces. Up and Down choose a channel, and Enter opens its menu")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.names: list[tuple[Named, float, float]] = []
        """Each lane in view, with its middle and its height."""
        self._chosen: int | None = None
        self._turned = 0
        self._more = False, False
        """There are lanes above, and below, those in view."""
        self.lanes: Lanes | None = None
        self.sweep = Sweep()
        self.markers, self._decision_markers = Markers(captions=True), Markers(captions=False)
        self._plot = self.add_plot(0, "Time (s)")
        self._decisions = self.add_plot(1, "Time (s)", "Probability")
        self._view = view_of(self._plot)
        self._view.invertY()
        self._view.addItem(self.sweep, ignoreBounds=True)
        self._view.addItem(self.markers, ignoreBounds=True)
        view_of(self._decisions).addItem(self._decision_markers, ignoreBounds=True)
        self._decisions.getAxis("left").setTicks([[(0, "0"), (0.5, "0.5"), (1, "1")]])
        self.scale_bars = ScaleBars(self._view)
        self.ci.addItem(self.scale_bars, 0, 1)
        self.ci.setSpacing(2)
        for plot in (self._plot, self._decisions):
            plot.getAxis("left").setWidth(_AXIS_PX)
            for side in ("left", "bottom"):
                # Setting 72 names in type would cost more than the traces themselves.
                plot.getAxis(side).setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self._plot.getAxis("left").setStyle(tickLength=0, hideOverlappingLabels=False)
        self.curves: list[pg.PlotCurveItem] = []
        self._sum = _curve()
        self._decisions.addItem(self._sum)
        self._bands: list[tuple[Band, int]] = []
        """Each with the place of its series among the signals and the activities."""
        self._laid_out: tuple[object, ...] = ()
        self._fits: list[tuple[float, tuple[float, ...]]] = []
        self._fitted: tuple[object, ...] = ()
        self.show_decoder((), None)

    def show_decoder(self, classes: Sequence[str], threshold: float | None) -> None:
        """With no classes the probability plot is hidden. Rest, the first class, has no curve."""
        self._threshold = threshold
        for curve in self.curves:
            self._decisions.removeItem(curve)
        self.curves = [_curve() for _ in classes[1:]]
        # With several kinds of movement it is their sum that crosses the threshold.
        self._sum.setVisible(len(self.curves) > 1)
        for curve in self.curves:
            self._decisions.addItem(curve)
        self._decisions.setVisible(bool(classes))
        self._decisions.setFixedHeight(112 if classes else 0)
        self._plot.showAxis("bottom", not classes)
        self.restyle()

    def restyle(self) -> None:
        super().restyle()
        self._sum.setPen(colours().text)
        for index, curve in enumerate(self.curves, 1):
            curve.setPen(colours().of_class(index), width=2)

    def draw(self, moment: Moment, zoom: Magnification) -> None:
        width, height = self._view.width(), self._view.height()
        if width < 10 or height < 10:
            return
        self._fit(moment)
        looks = zoom, height, colours(), tuple(self._fits), moment.bad, self._chosen
        layout = (moment.groups, [len(series.values) for series in moment.activity], looks)
        if layout != self._laid_out:
            self._laid_out = layout
            self._lay_out(moment, zoom, height)
        ratio = self.devicePixelRatioF()
        size = round(width * ratio), round(height * ratio)
        series = [*moment.signals, *moment.activity]
        bands, shown = [band for band, _ in self._bands], [series[n] for _, n in self._bands]
        self.sweep.scroll_to(moment.now, zoom.window_s, size, colours().surface, bands, shown)
        self.markers.show_moment(moment, zoom.window_s, self._muscle_heights, self._level)
        if self.curves:
            self._decision_markers.show_moment(moment, zoom.window_s, (0, 1), self._threshold)
            decisions = moment.probabilities
            recent = decisions.times >= moment.now - zoom.window_s
            for curve, values in zip(
                (self._sum, *self.curves),
                (1 - decisions.values[0], *decisions.values[1:]),
                strict=False,
            ):
                curve.setData(
                    decisions.times[recent] - moment.now, values[recent], connect="finite"
                )

    def place_of(self, height: float) -> QPoint:
        """Of the name at that height."""
        plot = self._view.sceneBoundingRect()
        return self.mapFromScene(QPointF(plot.left() - 14, plot.top() + height * plot.height()))

    def mousePressEvent(self, ev: QMouseEvent | None) -> None:
        if ev and (channel := self._name_at(ev.position())):
            self.asked.emit(channel, ev.globalPosition().toPoint())

    def mouseMoveEvent(self, ev: QMouseEvent | None) -> None:
        over_a_name = ev and self._name_at(ev.position())
        if viewport := self.viewport():
            shapes = Qt.CursorShape
            viewport.setCursor(shapes.PointingHandCursor if over_a_name else shapes.ArrowCursor)

    def wheelEvent(self, ev: QWheelEvent | None) -> None:
        self._turned -= ev.angleDelta().y() if ev else 0
        rows = int(self._turned / _WHEEL_STEP)
        self._turned -= rows * _WHEEL_STEP
        self.scrolled.emit(rows)

    def keyPressEvent(self, ev: QKeyEvent | None) -> None:
        if not (ev and self.lanes and self.names):
            return
        chosen = min(self._chosen or 0, len(self.names) - 1)
        if step := _STEPS.get(ev.key()):  # pyright: ignore[reportArgumentType, reportCallIssue]
            more = self._more[step > 0] and chosen == (self.lanes.page - 1) * (step > 0)
            self.scrolled.emit(step * more)
            self._chosen = max(0, min(chosen + step * (not more), len(self.names) - 1))
        elif ev.key() in _ASKING:
            channel, middle, _ = self.names[chosen]
            self.asked.emit(channel, self.mapToGlobal(self.place_of(middle)))
        else:
            ev.ignore()

    def focusInEvent(self, event: QFocusEvent | None) -> None:
        self._chosen = self._chosen or 0

    def focusOutEvent(self, event: QFocusEvent | None) -> None:
        if not (event and event.reason() == Qt.FocusReason.PopupFocusReason):
            self._chosen = None

    def _name_at(self, point: QPointF) -> Named | None:
        plot, place = self._view.sceneBoundingRect(), self.mapToScene(point.toPoint())
        height = (place.y() - plot.top()) / plot.height()
        near = (name for name, middle, lane in self.names if abs(height - middle) <= lane / 2)
        return next(near, None) if place.x() < plot.left() else None

    def _fit(self, moment: Moment) -> None:
        if (fitted := (moment.groups, moment.now // _RESCALE_S)) != self._fitted:
            self._fitted = fitted
            self._fits = [
                fitting_scale(series, moment.blanks, centred=group.role == Role.EMG)
                if group.role in (Role.EMG, Role.FORCE)
                else (1.0, (0.0,) * len(group.names))
                for group, series in zip(moment.groups, moment.signals, strict=True)
            ]

    def _lay_out(self, moment: Moment, zoom: Magnification, height_px: float) -> None:
        theme = colours()
        rows = zoom.rows or [tuple(range(len(group.names))) for group in moment.groups]
        lanes = share_height(
            moment.groups, rows, bool(moment.activity), height_px, zoom.first_row, zoom.lane_count
        )
        self.lanes, self._bands, self._level, self.names = lanes, [], None, []
        self._more = zoom.first_row > 0, zoom.first_row < lanes.hidden
        bars, muscles_top = [], lanes.activity.top
        for place, (group, section, (fit, middles)) in enumerate(
            zip(moment.groups, lanes.sections, self._fits, strict=True)
        ):
            span, colour, spill = {
                Role.EEG: (zoom.eeg_uv, theme.eeg, section.lane),
                Role.EOG: (round_up(4 * zoom.eeg_uv), theme.muted, 0.0),
                Role.EMG: (zoom.emg_uv or fit, theme.emg, 0.0),
                Role.FORCE: (fit, theme.accent, 0.0),
            }[group.role]
            per_unit = section.lane / span
            centres = list(zip(section.rows, section.centres, strict=True))
            gap_s, good = gap_limit_s(group.rate_hz), {}
            for row, centre in centres:
                self.names.append((named := (group.role, group.names[row]), centre, section.lane))
                zero = centre + middles[row] * per_unit
                if named in moment.bad:
                    # It stays in its lane, so that its neighbours can be read.
                    own = centre - section.lane / 2, centre + section.lane / 2
                    self._bands.append(
                        (Band((row,), (zero,), per_unit, own, theme.edge, gap_s), place)
                    )
                else:
                    good[row] = zero
            limits = section.top - spill, section.bottom + spill
            band = Band(tuple(good), tuple(good.values()), per_unit, limits, colour, gap_s)
            self._bands.append((band, place))
            if centres:
                middle = (section.top + section.bottom) / 2
                # Half a lane where a whole one would touch its neighbour.
                part = 1.0 if len(centres) > 1 else 0.5
                caption = _quantity(part * span, group.unit)
                bars.append(ScaleBar(middle, part * section.lane, caption, colour))
            if group.role == Role.EMG:
                muscles_top = min(muscles_top, section.top)
        names = self._captions(moment, height_px)
        if moment.activity:
            section, (low, high) = lanes.activity, _ACTIVITY_RANGE
            per_unit = section.lane / (high - low)
            self._level = section.top + high * per_unit
            for place, series in enumerate(moment.activity, len(moment.signals)):
                muscles = range(len(series.values))
                zero, limits = (self._level,) * len(muscles), (section.top, section.bottom)
                self._bands.append((Band(muscles, zero, per_unit, limits, theme.emg, 0.25), place))
            names.append((section.centres[0], "Envelope"))
            bars.append(ScaleBar(self._level, 0.0, "threshold", theme.muted))
            if per_unit * height_px > 24:
                bars.append(ScaleBar(self._level - per_unit, 0.0, "× 10", theme.muted))
        self._muscle_heights = muscles_top, 1.0
        self.markers.heights = [(section.top, section.bottom) for section in lanes.sections]
        self.scale_bars.set_bars(bars)
        axis = self._plot.getAxis("left")
        lane_px = min((lane for *_, lane in self.names), default=1.0) * height_px
        axis.setTickFont(small_font(11 if lane_px >= 12 else _NAME_PX))
        axis.setTicks([names])
        self._view.setRange(xRange=(-zoom.window_s, 0), yRange=(0, 1), padding=0)
        view_of(self._decisions).setRange(
            xRange=(-zoom.window_s, 0), yRange=(-0.04, 1.04), padding=0
        )

    def _captions(self, moment: Moment, height_px: float) -> list[tuple[float, str]]:
        """Where lanes are thin, some are unnamed."""
        return [
            (middle, "▸ " * chosen + "✕ " * (channel in moment.bad) + _shortened(channel[1]))
            for place, (channel, middle, lane) in enumerate(self.names)
            if (chosen := place == self._chosen)
            or place % math.ceil(_NAME_PX / lane / height_px) == 0
        ]


def _curve() -> pg.PlotCurveItem:
    """Not smoothed: a wide, antialiased line takes Qt longer than all the traces."""
    return pg.PlotCurveItem(antialias=False, connect="finite")


def _shortened(name: str) -> str:
    return name if len(name) <= 10 else f"{name[:5]}…{name[-4:]}"


def _quantity(value: float, unit: str) -> str:
    if unit == "µV" and value >= 1000:
        return f"{value / 1000:g} mV"
    return f"{value:g} {unit}".strip()
