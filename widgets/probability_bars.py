"""One bar for each class's probability, large enough to read from across the room."""

import math
from collections.abc import Sequence

from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QWidget

from ..paradigms.marker_words import class_in_words
from .overlays import small_font
from .theme import colours

_MOST_ROWS = 3
"""More classes stand side by side."""
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


class ProbabilityBars(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Class probabilities")
        self.setMinimumSize(300, 100)
        self.set_classes((), 1.0)

    def set_classes(self, classes: Sequence[str], threshold: float) -> None:
        """Rest is first. It fires above the mark of the only movement, or below that of rest."""
        self._names, self.threshold = list(map(class_in_words, classes)), threshold
        self._drawn: object = None
        self.set_probabilities([math.nan] * len(classes))

    def set_probabilities(self, probabilities: Sequence[float]) -> None:
        """NaN while there is no decision."""
        self.probabilities = probabilities
        if (drawn := (list(map(_figure, probabilities)), self.threshold)) != self._drawn:
            self._drawn = drawn
            self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        paint = self._paint_row if len(self._names) <= _MOST_ROWS else self._paint_column
        with QPainter(self) as painter:
            for index, value in enumerate(self.probabilities[: len(self._names)]):
                marked = index == (len(self._names) == 2)
                mark = (self.threshold if index else 1 - self.threshold) if marked else None
                paint(painter, index, value, mark)

    def _paint_row(self, painter: QPainter, index: int, value: float, mark: float | None) -> None:
        theme, height = colours(), self.height() / len(self._names)
        name_px, figure_px = min(22, round(0.52 * height)), min(44, round(0.72 * height))
        widest = max(map(QFontMetrics(small_font(name_px)).horizontalAdvance, self._names))
        left = min(widest + 12, self.width() // 3)
        row = QRectF(0, index * height, self.width(), height)
        bar = row.adjusted(left, 0.12 * height, -3.7 * figure_px, -0.12 * height)
        _write(
            painter, row.adjusted(0, 0, left - row.width(), 0), self._names[index], name_px, _MIDDLE
        )
        _write(painter, row, _figure(value), figure_px, _MIDDLE | Qt.AlignmentFlag.AlignRight, True)
        painter.fillRect(bar, QColor(theme.line))
        if not math.isnan(value):
            filled = bar.adjusted(0, 0, (value - 1) * bar.width(), 0)
            painter.fillRect(filled, QColor(theme.of_class(index)))
        if mark is not None:
            x = bar.left() + 1 + mark * (bar.width() - 2)
            painter.setPen(QPen(QColor(theme.text), 3))
            painter.drawLine(QLineF(x, bar.top() - 1, x, bar.bottom() + 1))

    def _paint_column(
        self, painter: QPainter, index: int, value: float, mark: float | None
    ) -> None:
        theme, width = colours(), self.width() / len(self._names)
        whole = QRectF(index * width, 0, width, self.height()).adjusted(3, 0, -3, 0)
        bar, centred = whole.adjusted(0, 30, 0, -22), Qt.AlignmentFlag.AlignHCenter
        _write(painter, whole, _figure(value), min(24, round(width / 4.2)), centred, True)
        _write(painter, whole, self._names[index], 17, centred | Qt.AlignmentFlag.AlignBottom)
        painter.fillRect(bar, QColor(theme.line))
        if not math.isnan(value):
            filled = bar.adjusted(0, (1 - value) * bar.height(), 0, 0)
            painter.fillRect(filled, QColor(theme.of_class(index)))
        if mark is not None:
            y = bar.bottom() - 1 - mark * (bar.height() - 2)
            painter.setPen(QPen(QColor(theme.text), 3))
            painter.drawLine(QLineF(bar.left() - 1, y, bar.right() + 1, y))


def _figure(value: float) -> str:
    return "–" if math.isnan(value) else f"{100 * value:.0f} %"


def _write(
    painter: QPainter,
    box: QRectF,
    text: str,
    pixels: int,
    align: Qt.AlignmentFlag,
    bold: bool = False,
) -> None:
    font = small_font(max(pixels, 1))
    font.setBold(bold)
    painter.setFont(font)
    painter.setPen(QColor(colours().text))
    shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
    painter.drawText(box, align, shown)
