"""Channels on a head seen from above, each with a colour, a size and a sign."""

from collections.abc import Sequence
from dataclasses import dataclass

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PyQt6.QtWidgets import QWidget

from ..signals.scalp import position
from .overlays import small_font
from .theme import colours

UNUSED = "edge"
"""The colour of a channel that has no part in what is shown."""
_REACH = 1.36
"""How far from the vertex the view goes; the head's outline is at 1.15."""


@dataclass(frozen=True)
class Spot:
    name: str
    colour: str
    """The name of one of the theme's colours."""
    size: float = 1.0
    crossed: bool = False
    note: str = ""
    """A short figure, which stands below the name in place of the dot."""


class ScalpMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.spots: Sequence[Spot] = ()
        self.named: dict[str, QRectF] = {}
        """Where the names were last drawn."""
        self.setMinimumSize(130, 130)
        self.setAccessibleName("Scalp map")

    def show_spots(self, spots: Sequence[Spot]) -> None:
        """Those with no 10-10 name are left out."""
        self.spots = [spot for spot in spots if position(spot.name)]
        self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        theme, painter, area = colours(), QPainter(self), QRectF(self.rect())
        unit = min(area.width(), area.height()) / 2 / _REACH

        def placed(x: float, y: float) -> QPointF:
            return area.center() + QPointF(x, -y) * unit

        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(theme.edge), 1.5))
        painter.drawEllipse(area.center(), 1.15 * unit, 1.15 * unit)
        painter.drawPolyline(
            QPolygonF([placed(-0.12, 1.145), placed(0, 1.32), placed(0.12, 1.145)])
        )
        painter.setFont(small_font(9 if len(self.spots) > 32 else 11))
        if not self.spots:
            painter.setPen(QColor(theme.muted))
            painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "No channel has\na 10-10 name")
        roomy = unit > 95 or len(self.spots) <= 32
        captions: list[tuple[Spot, QPointF, float]] = []
        for spot in self.spots:
            centre = placed(*(position(spot.name) or (0, 0)))
            radius = max(2.0, spot.size * unit * (0.055 if len(self.spots) > 32 else 0.085))
            colour = QColor(getattr(theme, spot.colour))
            if spot.note and (roomy or spot.colour != "good"):
                _draw_noted(painter, spot, centre, colour)
                continue
            if spot.crossed:
                painter.setPen(QPen(colour, 3))
                for arm in (QPointF(radius, radius), QPointF(radius, -radius)):
                    painter.drawLine(centre - arm, centre + arm)
            else:
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                painter.drawEllipse(centre, radius, radius)
            captions.append((spot, centre, radius))
        self.named = _draw_names(painter, captions, roomy)
        painter.end()


def _draw_names(
    painter: QPainter, spots: Sequence[tuple[Spot, QPointF, float]], roomy: bool
) -> dict[str, QRectF]:
    """Each goes where it covers no dot and no other name; the largest spots choose first."""
    theme, metrics = colours(), painter.fontMetrics()
    dots = [QRectF(c.x() - r, c.y() - r, 2 * r, 2 * r) for _, c, r in spots]
    named: dict[str, QRectF] = {}
    ranked = sorted(spots, key=lambda each: (not each[0].crossed, -each[0].size))
    for rank, (spot, centre, radius) in enumerate(ranked):
        box = QRectF(0, 0, metrics.horizontalAdvance(spot.name) + 1, painter.font().pixelSize())
        box.moveCenter(centre)
        down, aside = radius + box.height() / 2 + 0.5, radius + box.width() / 2 + 1
        places = [box.translated(*by) for by in ((0, down), (0, -down), (aside, 0), (-aside, 0))]
        apart = [p for p in places if not any(map(p.intersects, named.values()))]
        free = [p for p in apart if not any(map(p.intersects, dots))]
        needed = spot.crossed or (rank == 0 and spot.size > ranked[-1][0].size)
        if choices := (free or apart or places) if needed else free * roomy:
            named[spot.name] = choices[0]
            ink = spot.colour if spot.crossed else "muted" if spot.colour == UNUSED else "text"
            painter.setPen(QColor(getattr(theme, ink)))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip
            painter.drawText(choices[0], flags, spot.name)
    return named


def _draw_noted(painter: QPainter, spot: Spot, centre: QPointF, colour: QColor) -> None:
    """A spot that needs attention has a frame."""
    line = painter.font().pixelSize()
    box = QRectF(0, 0, 2.6 * line, 2 * line + 3)
    box.moveCenter(centre)
    if spot.colour != "good":
        painter.setPen(QPen(colour, 1.5))
        painter.setBrush(QColor(colours().surface))
        painter.drawRoundedRect(box, 3, 3)
    figure = f"✕{spot.note}" if spot.crossed else spot.note
    for text, ink, shift in ((spot.name, QColor(colours().text), -0.5), (figure, colour, 0.5)):
        painter.setPen(ink)
        place = box.adjusted(-line, 0, line, 0).translated(0, shift * line)
        painter.drawText(place, Qt.AlignmentFlag.AlignCenter, text)
