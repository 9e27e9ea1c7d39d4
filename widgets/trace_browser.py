"""The traces of a stored run, at any zoom, with onsets that can be dragged."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QWheelEvent
from PyQt6.QtWidgets import QWidget

from ..signals.arrays import Floats
from ..signals.channels import Channel, Role
from ..signals.errors import InputError
from ..signals.scalp import nearest_to_vertex
from ..signals.stimuli import Blank
from ..visits.browsing.marks import Kind, Mark
from .band_painting import (
    AXIS_PX,
    NAMES_PX,
    SCALES_PX,
    Canvas,
    paint_axis,
    paint_names,
    paint_probabilities,
    paint_traces,
)
from .bands import Band, Block, lay_out, scrolling_bands, usual_spans
from .lanes import round_up
from .mark_painting import CAPTION_PX, hatch, paint_marks
from .overlays import small_font
from .theme import colours
from .viewport import Viewport

_GRIP_PX = 5
_DRAG_PX = 3
_WHEEL_NOTCH = 120


class TraceBrowser(QWidget):
    """It shows and asks; whoever listens to its signals makes the corrections."""

    moved = pyqtSignal(arguments=[])
    """The viewport, or the lanes in view."""
    chose = pyqtSignal(arguments=[])
    """A mark or a channel."""
    onset_dragged = pyqtSignal(Mark, float, arguments=["mark", "time"])
    onset_asked = pyqtSignal(float, arguments=["time"])
    stretch_drawn = pyqtSignal(float, float, arguments=["one_end", "other_end"])

    def __init__(self) -> None:
        super().__init__()
        self.empty = ""
        self.viewport = Viewport.of((0.0, 10.0), 100.0)
        self.bands: Sequence[Band] = ()
        self.marks: Mapping[Kind, Sequence[Mark]] = {}
        self.chosen: Mark | None = None
        self.lane: tuple[Band, int] | None = None
        self.stretch_from: float | None = None
        """One end of a bad stretch that is being marked; the cursor is the other."""
        self.first_lane, self.fit_all = 0, False
        self._bad: Collection[Channel] = ()
        self._spans: dict[Path, tuple[Floats, bool]] = {}
        """By track, and whether they will stay when its overview is ready."""
        self._picture: tuple[object, QPixmap] | None = None
        self._pressed: tuple[QPointF, Viewport] | None = None
        self._held: Mark | None = None
        self._dragged = False
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumSize(400, 200)
        self.setAccessibleName("Traces")

    @property
    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(NAMES_PX, 2 * CAPTION_PX + 3, -SCALES_PX, -AXIS_PX - 1)

    @property
    def channel(self) -> Channel | None:
        return self.lane[0].track.channels[self.lane[1]] if self.lane else None

    def blocks(self) -> tuple[list[Block], int]:
        """Those in view, and how many lanes are not."""
        area = self.area
        return lay_out(self.bands, area.top(), area.height(), self.first_lane, self.fit_all)

    def x_of(self, time: float) -> float:
        view, area = self.viewport, self.area
        return area.left() + (time - view.start_s) / view.length_s * area.width()

    def time_at(self, x: float) -> float:
        view, area = self.viewport, self.area
        return view.start_s + min(max((x - area.left()) / area.width(), 0), 1) * view.length_s

    def clear(self, empty: str) -> None:
        self.empty, self.first_lane, self.stretch_from = empty, 0, None
        self._spans.clear()
        self.show_marks({}, ())
        self.show_bands(())

    def show_bands(self, bands: Sequence[Band]) -> None:
        channel, is_new, self.bands = self.channel, not self.bands, bands
        lanes = (pair for pair in self._lanes() if pair[0].track.channels[pair[1]] == channel)
        self.lane, self._picture = next(lanes, None), None
        if is_new and bands:
            self._centre_on_vertex()
        self._changed()

    def show_marks(self, marks: Mapping[Kind, Sequence[Mark]], bad: Collection[Channel]) -> None:
        """The chosen mark stays so if one of its kind is still at its time."""
        if marks.get(Kind.BLANK) and not self.marks.get(Kind.BLANK):
            self._spans.clear()
            self._picture = None
        self.marks, self._bad = marks, frozenset(bad)
        old = self.chosen
        self.choose(old and next((m for m in marks.get(old.kind, ()) if m.time == old.time), None))

    def look(self, viewport: Viewport) -> None:
        self.viewport = viewport
        self._changed()

    def choose(self, mark: Mark | None) -> None:
        self.chosen = mark
        self.update()
        self.chose.emit()

    def scroll_lanes(self, first: int) -> None:
        self.first_lane = min(max(first, 0), self.blocks()[1])
        self._changed()

    def show_all_lanes(self, fit_all: bool) -> None:
        self.fit_all = fit_all
        self.scroll_lanes(self.first_lane)

    def step_lane(self, step: int) -> None:
        """Choose the next or the previous channel, and bring it into view."""
        if not (lanes := self._lanes()):
            return
        position = lanes.index(self.lane) + step if self.lane else self.first_lane
        position = min(max(position, 0), len(lanes) - 1)
        self.lane = lanes[position]
        scrolling = sum(len(band.track.channels) for band in scrolling_bands(self.bands))
        page = scrolling - self.blocks()[1]
        inside = min(max(self.first_lane, position - page + 1), position)
        self.scroll_lanes(inside if position < scrolling else self.first_lane)
        self.chose.emit()

    def magnify(self, larger: bool) -> None:
        """The chosen channel's track, or else the first."""
        for band in [self.lane[0]] if self.lane else self.bands[:1]:
            spans = self.spans(band)
            spans[:] = [round_up(span * (0.4 if larger else 2)) for span in spans.clip(1e-30, 1e30)]
            self._spans[band.track.folder], self._picture = (spans, True), None
        self.update()

    def spans(self, band: Band) -> Floats:
        track, view = band.track, self.viewport
        spans, final = self._spans.get(track.folder, (None, False))
        if spans is None or (track.ready and not final):
            blanks = [Blank(mark.time, mark.stop) for mark in self.marks.get(Kind.BLANK, ())]
            spans = usual_spans(track, (view.first_s, view.last_s), blanks)
            self._spans[track.folder] = spans, track.ready or track.role == Role.EEG
        return spans

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        theme, view = colours(), self.viewport
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor(theme.surface))
        try:
            picture = self._traces() if self.bands else None
        except InputError as error:
            picture, self.empty, self.bands, self.lane = None, str(error), (), None
        if picture is None:
            painter.setPen(QColor(theme.muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(40, 0, -40, 0), flags, self.empty)
        else:
            painter.drawPixmap(0, 0, picture)
            painter.setFont(small_font())
            canvas, area = Canvas(painter, self.area, view.start_s, view.length_s), self.area
            paint_marks(canvas, self.marks, self.blocks()[0], self.chosen)
            if self.stretch_from is not None:
                start, stop = sorted((self.stretch_from, view.cursor_s))
                hatch(canvas, Mark(Kind.STRETCH, start, stop, ""))
            x = round(canvas.x(view.cursor_s))
            canvas.pen(theme.text, Qt.PenStyle.DotLine, 2 if self._held and self._dragged else 1)
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        painter.setPen(QColor(theme.accent if self.hasFocus() else theme.line))
        painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
        painter.end()

    def event(self, a0: QEvent | None) -> bool:
        if a0 and a0.type() == QEvent.Type.Resize:
            self.moved.emit()
        return super().event(a0)

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        if not (a0 and self.bands and a0.button() == Qt.MouseButton.LeftButton):
            return
        place = a0.position()
        if place.x() < self.area.left() - _GRIP_PX:
            self._choose_lane(place.y())
            return
        self._pressed, self._dragged, self._held = (place, self.viewport), False, None
        time = self.time_at(place.x())
        if a0.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.stretch_from = time
        elif self.stretch_from is None:
            self._held = self._onset_at(place.x())
            stretches = self.marks.get(Kind.STRETCH, ())
            self.choose(
                self._held or next((m for m in stretches if m.time <= time <= m.stop), None)
            )
        self.look(self.viewport.pointing(self._held.time if self._held else time))

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        if not a0:
            return
        x = a0.position().x()
        if not self._pressed:
            grip = self.bands and self._onset_at(x)
            self.setCursor(Qt.CursorShape.SizeHorCursor if grip else Qt.CursorShape.ArrowCursor)
            return
        origin, view = self._pressed
        self._dragged |= abs(x - origin.x()) >= _DRAG_PX
        if not self._dragged:
            return
        if self._held or self.stretch_from is not None:
            self.look(self.viewport.pointing(self.time_at(x)))
        else:
            pulled = view.scrolled((origin.x() - x) / self.area.width())
            self.look(
                replace(pulled, cursor_s=self.viewport.cursor_s).showing(
                    pulled.start_s, pulled.length_s
                )
            )

    def mouseReleaseEvent(self, a0: QMouseEvent | None) -> None:
        if not self._pressed:
            return
        held, start, time = self._held, self.stretch_from, self.viewport.cursor_s
        self._pressed = self._held = self.stretch_from = None
        if held and self._dragged:
            self.onset_dragged.emit(held, time)
        elif start is not None and start != time:
            self.stretch_drawn.emit(start, time)
        self._changed()

    def mouseDoubleClickEvent(self, a0: QMouseEvent | None) -> None:
        if a0 and self.bands and self.area.contains(a0.position()):
            x = a0.position().x()
            if not self._onset_at(x):
                self.onset_asked.emit(self.time_at(x))

    def wheelEvent(self, a0: QWheelEvent | None) -> None:
        if not (a0 and self.bands):
            return
        delta, x = a0.angleDelta(), a0.position().x()
        notches = (delta.y() or delta.x()) / _WHEEL_NOTCH
        if x < self.area.left():
            self.scroll_lanes(self.first_lane - round(3 * notches))
        elif a0.modifiers() & Qt.KeyboardModifier.ShiftModifier or abs(delta.x()) > abs(delta.y()):
            self.look(self.viewport.scrolled(-notches / 10))
        else:
            self.look(self.viewport.zoomed(1.4**notches, self.time_at(x)))

    def _changed(self) -> None:
        self.update()
        self.moved.emit()

    def _centre_on_vertex(self) -> None:
        names = [c.name for band in scrolling_bands(self.bands) for c in band.track.channels]
        hidden = self.blocks()[1]
        self.first_lane = min(max(nearest_to_vertex(names) - (len(names) - hidden) // 2, 0), hidden)

    def _lanes(self) -> list[tuple[Band, int]]:
        """Every channel that can be chosen, from the top."""
        scrolling = scrolling_bands(self.bands)
        pinned = [b for b in self.bands if b not in scrolling and not b.is_probabilities]
        return [(b, lane) for b in (*scrolling, *pinned) for lane in range(len(b.track.channels))]

    def _choose_lane(self, y: float) -> None:
        for block in self.blocks()[0]:
            if block.top <= y < block.bottom and not block.band.is_probabilities:
                lane = min(int((y - block.top) / block.lane_px), len(block.lanes) - 1)
                self.lane = block.band, block.lanes[lane]
                self.update()
                self.chose.emit()

    def _onset_at(self, x: float) -> Mark | None:
        time, grip_s = self.time_at(x), _GRIP_PX * self.viewport.length_s / self.area.width()
        near = [m for m in self.marks.get(Kind.MOVEMENT, ()) if abs(m.time - time) <= grip_s]
        return min(near, key=lambda mark: abs(mark.time - time), default=None)

    def _traces(self) -> QPixmap:
        """Kept, so that moving the cursor or an onset reads nothing."""
        view, blocks, ratio = self.viewport, self.blocks()[0], self.devicePixelRatioF()
        looks = self.size(), ratio, colours(), self._bad, self.lane
        key = view.start_s, view.length_s, blocks, looks
        if self._picture and self._picture[0] == key:
            return self._picture[1]
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(colours().surface))
        with QPainter(picture) as painter:
            painter.setFont(small_font())
            canvas = Canvas(painter, self.area, view.start_s, view.length_s)
            paint_axis(canvas, grid=True)
            for block in blocks:
                if block.band.is_probabilities:
                    paint_probabilities(canvas, block)
                    continue
                spans = self.spans(block.band)
                lane = self.lane[1] if self.lane and self.lane[0] is block.band else None
                paint_names(canvas, block, spans, self._bad, lane)
                floor = min(
                    [self.area.bottom(), *(b.top for b in blocks if b.band.is_probabilities)]
                )
                painter.setClipRect(self.area.adjusted(0, 0, 0, floor - self.area.bottom()))
                paint_traces(canvas, block, spans, self._bad)
                painter.setClipping(False)
        self._picture = key, picture
        return picture
