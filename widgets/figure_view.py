"""A figure that was drawn elsewhere, or the words that stand in for it."""

from PyQt6.QtCore import QEvent, QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PyQt6.QtWidgets import QWidget

from ..analyses.picture import Picture
from .theme import colours


class FigureView(QWidget):
    outdated = pyqtSignal(arguments=[])
    """Its size or the theme has changed, so it wants to be drawn again."""
    pointed = pyqtSignal(str, arguments=["reading"])

    def __init__(self) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self.words = ""
        self._pixmap = QPixmap()
        self.setMinimumSize(480, 260)
        self.setMouseTracking(True)
        self.setAccessibleName("Figure")

    def show_picture(self, picture: Picture | None, words: str) -> None:
        """`words` describe the picture to a screen reader, or are shown if there is none."""
        self.picture, self.words = picture, words
        if picture:
            self._pixmap.loadFromData(picture.content)
        self.setAccessibleDescription(words)
        self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor(colours().surface))
        if self.picture:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawPixmap(self._place(), self._pixmap, QRectF(self._pixmap.rect()))
        else:
            painter.setPen(QColor(colours().muted))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(self.rect().adjusted(60, 0, -60, 0), flags, self.words)
        painter.end()

    def resizeEvent(self, a0: QResizeEvent | None) -> None:
        self.outdated.emit()

    def changeEvent(self, a0: QEvent | None) -> None:
        if a0 and a0.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self.outdated.emit()

    def mouseMoveEvent(self, a0: QMouseEvent | None) -> None:
        if a0 and self.picture:
            place = self._place()
            point = a0.position() - place.topLeft()
            across, down = point.x() / place.width(), point.y() / place.height()
            self.pointed.emit(self.picture.reading(across, down))

    def leaveEvent(self, a0: QEvent | None) -> None:
        self.pointed.emit("")

    def _place(self) -> QRectF:
        size = self._pixmap.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
        left, top = (self.width() - size.width()) // 2, (self.height() - size.height()) // 2
        return QRectF(left, top, size.width(), size.height())
