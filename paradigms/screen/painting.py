"""Pictures painted by Qt: for the operator's mirror, the fallback screen and PsychoPy's texts."""

from PyQt6.QtCore import QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QImage, QPainter, QPen, QPolygonF

from ..pictures import (
    BACKGROUND,
    LONGEST_WORDS,
    OUTLINE,
    WHITE,
    Disc,
    Picture,
    Point,
    Polygon,
    Text,
)

_WORD_HEIGHT = 0.09
_SENTENCE_HEIGHT = 0.048
_FLAGS = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap


def paint_picture(painter: QPainter, area: QRectF, picture: Picture) -> None:
    painter.fillRect(area, QColor(BACKGROUND))
    _paint_shapes(painter, area, picture)


def _paint_shapes(painter: QPainter, area: QRectF, picture: Picture) -> None:
    def placed(point: Point) -> QPointF:
        return area.center() + QPointF(point[0], -point[1]) * area.height()

    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for shape in picture:
        match shape:
            case Text(text):
                painter.setFont(_fitted(text, area)[0])
                painter.setPen(QColor(WHITE))
                painter.drawText(_text_area(area), _FLAGS, text)
            case Polygon(points, colour, filled):
                outline = QPen(QColor(colour), max(1.0, OUTLINE * area.height()))
                outline.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
                painter.setPen(QPen(Qt.PenStyle.NoPen) if filled else outline)
                painter.setBrush(QBrush(QColor(colour)) if filled else QBrush())
                painter.drawPolygon(QPolygonF(map(placed, points)))
            case Disc(centre, radius, colour):
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colour))
                painter.drawEllipse(placed(centre), radius * area.height(), radius * area.height())


def text_image(text: str, screen: QSize) -> QImage:
    """The text as it looks on that screen, cropped about the centre, on a clear ground.

    Qt finds fonts for every script, and joins and orders its letters; PsychoPy does not.
    """
    area = QRectF(0, 0, screen.width(), screen.height())
    image = QImage(screen, QImage.Format.Format_RGBA8888)
    image.fill(QColor(255, 255, 255, 0))
    painter = QPainter(image)
    _paint_shapes(painter, area, (Text(text),))
    painter.end()
    used = _fitted(text, area)[1].adjusted(-16, -16, 16, 16)
    return image.copy(used.toRect().intersected(image.rect()))


def _text_area(area: QRectF) -> QRectF:
    margin_x, margin_y = 0.08 * area.width(), 0.08 * area.height()
    return area.adjusted(margin_x, margin_y, -margin_x, -margin_y)


def _fitted(text: str, area: QRectF) -> tuple[QFont, QRectF]:
    """The largest font, up to the usual size, in which the text fits; and where the text lies."""
    font, room = QFont(), _text_area(area)
    pixels = area.height() * (_WORD_HEIGHT if len(text) <= LONGEST_WORDS else _SENTENCE_HEIGHT)
    while True:
        font.setPixelSize(max(1, round(pixels)))
        used = QFontMetricsF(font).boundingRect(room, _FLAGS, text)
        if pixels < 4 or (used.height() <= room.height() and used.width() <= room.width()):
            return font, used
        pixels *= 0.9
