"""The participant screen drawn by Qt."""

from collections.abc import Iterable
from dataclasses import astuple

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QCursor, QKeyEvent, QPainter, QPaintEvent, QScreen
from PyQt6.QtWidgets import QApplication, QWidget

from ...streams.outlet import now
from ..pictures import Picture, Point
from .display import TITLE, WINDOW_CORNER, WINDOW_SIZE, Backend, Dock
from .monitors import frame_period_s
from .painting import paint_picture, text_image


class PictureView(QWidget):
    """Also the operator's mirror."""

    def __init__(self) -> None:
        super().__init__()
        self.picture: Picture = ()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def set_picture(self, picture: Picture) -> None:
        if picture != self.picture:
            self.picture = picture
            self.update()

    def paintEvent(self, a0: QPaintEvent | None) -> None:
        painter = QPainter(self)
        paint_picture(painter, QRectF(self.rect()), self.picture)
        painter.end()


class _ScreenWindow(PictureView):
    def keyPressEvent(self, a0: QKeyEvent | None) -> None:
        if a0 and a0.key() == Qt.Key.Key_Escape:
            self.close()


class QtDisplay:
    backend: Backend = "qt"
    synchronised = False

    def __init__(self, monitor: QScreen | None, dock: Dock | None = None) -> None:
        """Fills `monitor` or the `dock`, or else opens a window. Both of those stay on top."""
        self.frame_s = frame_period_s(monitor)
        self._window = _ScreenWindow()
        self._window.setWindowTitle(TITLE)
        self._window.setCursor(Qt.CursorShape.BlankCursor)
        if monitor:
            self._window.setScreen(monitor)
            self._window.setGeometry(monitor.geometry())
            self._window.showFullScreen()
            return
        self._window.setWindowFlag(Qt.WindowType.WindowStaysOnTopHint)
        if dock:
            self._window.setWindowFlag(Qt.WindowType.FramelessWindowHint)
            self._window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self._window.setGeometry(*(astuple(dock) if dock else WINDOW_CORNER + WINDOW_SIZE))
        self._window.show()

    @property
    def aspect(self) -> float:
        return self._window.width() / self._window.height()

    def prepare(self, texts: Iterable[str]) -> None:
        for text in texts:
            text_image(text, self._window.size())

    def show(self, picture: Picture) -> float:
        if picture != self._window.picture:
            self._window.picture = picture
            self._window.repaint()
        QApplication.processEvents()
        return now()

    def pointer(self) -> Point:
        window = self._window
        offset = window.mapFromGlobal(QCursor.pos()) - window.rect().center()
        return offset.x() / window.height(), -offset.y() / window.height()

    def move(self, dock: Dock) -> None:
        self._window.move(dock.x, dock.y)

    def stop_requested(self) -> bool:
        return not self._window.isVisible()

    def close(self) -> None:
        self._window.close()
        QApplication.processEvents()
