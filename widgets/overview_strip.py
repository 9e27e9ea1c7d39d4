"""The whole run in one strip, with the stretch that the traces show."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap
from PyQt6.QtWidgets import QWidget

from ..sessions.indexed.tracks import Track
from ..signals.errors import InputError
from ..visits.browsing.marks import Kind, Mark
from .band_painting import AXIS_PX, NAMES_PX, SCALES_PX, Canvas, paint_axis
from .mark_painting import NOTE, colour_of, hatch, paint_ticks
from .overlays import small_font
from .theme import colours
from .trace_browser import TraceBrowser

_TICKS_PX = 7


class OverviewStrip(QWidget):
    def __init__(self, browser: TraceBrowser) -> None:
        super().__init__()
        self._browser = browser
        self._track: Track | None = None
        self._marks: Mapping[Kind, Sequence[Mark]] = {}
        self._picture: tuple[object, QPixmap] | None = None
        self.setFixedHeight(60)
        self.setAccessibleName("Overview of the run")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        browser.moved.connect(self.update)

    @property
    def area(self) -> QRectF:
        return QRectF(self.rect()).adjusted(NAMES_PX, 4, -SCALES_PX, -AXIS_PX - 1)

    def show_run(self, track: Track | None, marks: Mapping[Kind, Sequence[Mark]]) -> None:
        """The strip shows how far the track's channels swing."""
        self._track, self._marks, self._picture = track, marks, None
        self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        theme, view = colours(), self._browser.viewport
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.surface))
            if self._browser.bands:
                painter.drawPixmap(0, 0, self._whole_run())
                canvas = self._canvas(painter)
                left, area = canvas.x(view.start_s), self.area
                box = QRectF(left, area.top() - 1, canvas.x(view.stop_s) - left, area.height() + 1)
                shade = QColor(theme.accent)
                shade.setAlpha(40)
                painter.fillRect(box, shade)
                canvas.pen(theme.text)
                painter.drawRect(box.adjusted(-1, 0, 1, 0))
            painter.setPen(QColor(theme.line))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    def mousePressEvent(self, a0: QMouseEvent | None) -> None:
        self.mouseMoveEvent(a0)

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        if a0 and self._browser.bands:
            view = self._browser.viewport
            share = (a0.position().x() - self.area.left()) / self.area.width()
            self._browser.look(view.centred(view.first_s + share * (view.last_s - view.first_s)))
            self._browser.setFocus()

    def _canvas(self, painter: QPainter) -> Canvas:
        view = self._browser.viewport
        return Canvas(painter, self.area, view.first_s, view.last_s - view.first_s)

    def _whole_run(self) -> QPixmap:
        key = self.size(), (ratio := self.devicePixelRatioF()), (theme := colours())
        if self._picture and self._picture[0] == key:
            return self._picture[1]
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(theme.surface))
        with QPainter(picture) as painter:
            painter.setFont(small_font())
            canvas, area = self._canvas(painter), self.area
            paint_axis(canvas, grid=False)
            right = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight
            canvas.text(QRectF(2, area.top(), NAMES_PX - 7, area.height()), "Whole run", right)
            # The traces above say so if the file can no longer be read.
            with suppress(InputError):
                self._paint_swing(canvas)
            for mark in (*self._marks.get(Kind.GAP, ()), *self._marks.get(Kind.STRETCH, ())):
                hatch(canvas, mark)
            paint_ticks(canvas, self._marks.get(Kind.MOVEMENT, ()), area.top() - 1, _TICKS_PX)
            for mark in self._marks.get(Kind.NOTE, ()):
                canvas.pen(colour_of(mark))
                box = QRectF(canvas.x(mark.time) - 10, area.top() + _TICKS_PX, 20, 14)
                canvas.text(box, NOTE, Qt.AlignmentFlag.AlignCenter)
        self._picture = key, picture
        return picture

    def _paint_swing(self, canvas: Canvas) -> None:
        track, area = self._track, canvas.area
        if not (track and track.ready):
            return
        stop_s, lanes = canvas.start_s + canvas.length_s, range(len(track.channels))
        if not (excerpt := track.excerpt(lanes, canvas.start_s, stop_s, int(area.width()))):
            return
        swing = np.fmax.reduce(np.abs(np.diff(excerpt.values, append=np.nan)), axis=0)
        if not (np.isfinite(swing) & (swing > 0)).any():
            return
        top = np.quantile(swing[np.isfinite(swing) & (swing > 0)], 0.99)
        canvas.pen(colours().muted)
        canvas.text(
            QRectF(area.right() + 6, area.top(), SCALES_PX - 8, area.height()),
            f"{track.role.caption} activity",
        )
        heights = (np.nan_to_num(swing) / top).clip(0, 1) * (area.height() - _TICKS_PX - 1)
        for time, height in zip(excerpt.times.tolist(), heights.tolist(), strict=True):
            x = canvas.x(time)
            canvas.painter.drawLine(QLineF(x, area.bottom(), x, area.bottom() - height))
