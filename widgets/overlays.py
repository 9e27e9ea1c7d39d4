"""What is drawn over and beside the live traces: markers, thresholds and scale bars."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QBrush, QColor, QFont, QPainter, QPen

from ..signals.quantities import clock
from .feed import Moment
from .signs import BLANK, ONSET, Sign, trigger_sign
from .theme import colours

_ROW_PX = 14
_CAPTION_PX = 220
_CENTRED = Qt.AlignmentFlag.AlignCenter


def small_font(pixels: int = 11) -> QFont:
    font = QFont()
    font.setPixelSize(pixels)
    return font


class Markers(pg.GraphicsObject):
    """Cues, onsets, triggers, blanks and silence. Not in the pixmap, as onsets are dated back."""

    def __init__(self, captions: bool) -> None:
        super().__init__()
        self._captions = captions
        self._moment: Moment | None = None
        self._window_s = 1.0
        self._shaded = (0.0, 0.0)
        self._level: float | None = None
        self.heights: Sequence[tuple[float, float]] = ()
        """The top and the bottom of each group's lanes."""

    def show_moment(
        self, moment: Moment, window_s: float, shaded: tuple[float, float], level: float | None
    ) -> None:
        """Movements are shaded between two heights; `level` is the height of a threshold."""
        if window_s != self._window_s:
            self.prepareGeometryChange()
        self._moment, self._window_s, self._shaded, self._level = moment, window_s, shaded, level
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(-self._window_s, 0, self._window_s, 1)

    def paint(self, painter: QPainter, *_: object) -> None:  # pyright: ignore[reportIncompatibleMethodOverride]
        if not (moment := self._moment):
            return
        theme, transform = colours(), painter.transform()
        area = transform.mapRect(self.boundingRect())
        painter.resetTransform()
        painter.setFont(small_font())

        def at(time: float, height: float = 0.0) -> QPointF:
            return transform.map(QPointF(time - moment.now, height))

        start = moment.now - self._window_s
        for blank in moment.blanks:
            if not (box := QRectF(at(blank.start), at(blank.stop, 1)) & area).isEmpty():
                paint_blank(painter, box)
        shade = QColor(theme.onset)
        shade.setAlpha(28)
        painter.setPen(QPen(QColor(theme.muted), 1, Qt.PenStyle.DashLine))
        if self._level is not None:
            y = round(at(0, self._level).y())
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
        free = area.right() + 1000
        for cue in reversed(moment.cues if self._captions else ()):
            x = round(at(cue.time).x())
            if x < area.left() - _CAPTION_PX:
                break
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            room = int(min(_CAPTION_PX, free - x - 8))
            caption = painter.fontMetrics().elidedText(cue.label, Qt.TextElideMode.ElideRight, room)
            painter.drawText(QPointF(x + 4, area.top() + 11), caption)
            free = x if caption else free

        signs: dict[Sign, list[int]] = defaultdict(list)
        for movement in moment.movements:
            corners = at(movement.onset, self._shaded[0]), at(movement.end, self._shaded[1])
            painter.fillRect(QRectF(*corners), shade)
            signs[ONSET].append(round(corners[0].x()))
        for trigger, outcome in zip(moment.triggers, moment.outcomes, strict=True):
            if trigger.time >= start:
                signs[trigger_sign(outcome)].append(round(at(trigger.time).x()))
        painter.setFont(small_font(14))
        for sign, places in signs.items():
            # A hit is often at its onset, so the two signs have a row each.
            top = area.top() + _ROW_PX * (1 if sign is ONSET else 2) - 2
            below = top + _ROW_PX if self._captions else area.top()
            style = Qt.PenStyle.SolidLine if sign is ONSET else Qt.PenStyle.DashLine
            painter.setPen(QPen(QColor(sign.colour), 1, style))
            painter.drawLines([QLineF(x, below, x, area.bottom()) for x in places])
            for x in places if self._captions else ():
                painter.drawText(QRectF(x - 10, top, 21, 17), _CENTRED, sign.glyph)

        for stream, (silent_s, top, bottom) in self.silences().items():
            box = QRectF(at(moment.now - self._window_s, top), at(moment.now, bottom))
            _paint_silence(painter, box, f"Nothing from {stream} for {_length(silent_s)}")

    def silences(self) -> dict[str, tuple[float, float, float]]:
        """For each stretch of lanes whose stream has stopped: for how long, its top and bottom."""
        found: dict[str, tuple[float, float, float]] = {}
        moment, name = self._moment, ""
        for group, silent_s, (top, bottom) in (
            zip(moment.groups, moment.silent_s, self.heights, strict=False) if moment else ()
        ):
            if silent_s and bottom > top:
                if not (name.startswith(f'"{group.stream}"') and found[name][2] == top):
                    again = f'"{group.stream}"' in found
                    name = f'"{group.stream}"' + f" ({group.role.caption})" * again
                found[name] = silent_s, found.get(name, (0, top))[1], bottom
        return found


def paint_blank(painter: QPainter, box: QRectF) -> None:
    """What lies under it is recorded but not read."""
    veil, ink = QColor(colours().surface), QColor(BLANK.colour)
    veil.setAlpha(150)
    ink.setAlpha(130)
    painter.fillRect(box, veil)
    painter.fillRect(box, QBrush(ink, Qt.BrushStyle.FDiagPattern) if box.width() > 6 else ink)


def _length(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{clock(seconds)} min"


def _paint_silence(painter: QPainter, box: QRectF, text: str) -> None:
    theme = colours()
    veil = QColor(theme.window)
    veil.setAlpha(170)
    painter.fillRect(box, veil)
    font = small_font(13)
    font.setBold(True)
    painter.setFont(font)
    tag = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(text) + 40, 22)
    tag.moveCenter(box.center())
    painter.fillRect(tag, QColor(theme.stop))
    painter.setPen(QColor("#ffffff"))
    painter.drawText(tag, _CENTRED, f"▲ {text}")


@dataclass(frozen=True)
class ScaleBar:
    """Heights are fractions of the plot, from its top."""

    centre: float
    length: float
    caption: str
    colour: str


class ScaleBars(pg.GraphicsWidget):
    WIDTH = 74

    def __init__(self, view: pg.ViewBox) -> None:
        super().__init__()
        self._view = view
        self.bars: Sequence[ScaleBar] = ()
        self.setFixedWidth(self.WIDTH)

    def set_bars(self, bars: Sequence[ScaleBar]) -> None:
        self.bars = bars
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:  # pyright: ignore[reportIncompatibleMethodOverride]
        plot = self.mapRectFromScene(self._view.sceneBoundingRect())
        painter.setFont(small_font())
        for bar in self.bars:
            y, half = plot.top() + bar.centre * plot.height(), bar.length * plot.height() / 2
            painter.fillRect(QRectF(5, y - half, 2, 2 * half), QColor(bar.colour))
            painter.setPen(QColor(bar.colour))
            painter.drawText(
                QRectF(11, y - 8, self.WIDTH - 11, 16), Qt.AlignmentFlag.AlignVCenter, bar.caption
            )
