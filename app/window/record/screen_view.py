"""What the participant sees. On a single monitor, the real screen lies exactly over it."""

from PyQt6.QtCore import QPoint, QSize, pyqtSignal
from PyQt6.QtWidgets import QWidget

from ....paradigms.screen.display import Dock, ScreenOptions
from ....paradigms.screen.monitors import monitors
from ....paradigms.screen.qt_display import PictureView
from ...workers.live_run import LiveRun
from ..workspace import Workspace

SIDE_PX = 370
_WIDEST_PX = 720
_ASPECT = 16 / 9
_BESIDE_PX, _BELOW_PX = 1000, 530
"""What the traces need of the window's width, and the controls of its height."""


def dock_in(window: QWidget, options: ScreenOptions) -> Dock | None:
    """The top right corner, if the participant screen has no other place."""
    if options.monitor is not None or len(monitors()) > 1:
        return None
    room_px = min(window.width() - _BESIDE_PX, (window.height() - _BELOW_PX) * _ASPECT)
    width = round(min(max(room_px, SIDE_PX), _WIDEST_PX))
    corner = window.mapToGlobal(QPoint(window.width() - width - 10, 40))
    return Dock(corner.x(), corner.y(), width, round(width / _ASPECT))


class ScreenView(PictureView):
    widened = pyqtSignal(int, arguments=["pixels"])
    """The width that its column should have."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._placed: tuple[LiveRun, QPoint] | None = None
        self.setToolTip("What the participant sees")
        workspace.changed.connect(self._resize)
        workspace.ticked.connect(self._follow)

    def _resize(self) -> None:
        shown = (run := self._workspace.run) and run.plan.presentation
        dock = shown.dock if shown else None
        size = QSize(dock.width, dock.height) if dock else QSize(SIDE_PX, round(SIDE_PX / _ASPECT))
        self.setFixedHeight(size.height())
        self.widened.emit(size.width())

    def _follow(self) -> None:
        run = self._workspace.run
        if not (run and run.screen and run.screen.state and run.screen_is_up):
            self._placed = None
            self.set_picture(())
            return
        self.set_picture(run.screen.state.picture)
        placed = run, self.mapToGlobal(QPoint(0, 0))
        if run.screen.shown.dock and self.isVisible() and placed != self._placed:
            if self._placed is None and (window := self.window()):
                # The new window may have taken the keys, and Space must reach the outputs.
                window.activateWindow()
            self._placed = placed
            run.screen.send(Dock(placed[1].x(), placed[1].y(), self.width(), self.height()))
