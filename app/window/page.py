"""What the main window needs of a page."""

from collections.abc import Callable

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import (
    QFrame,
    QLayout,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from ...widgets.controls import button, column, holder, row
from .start_check import cautions
from .workspace import Workspace

_SIDE_PX = 350


class Page(QWidget):
    title = purpose = ""
    manual = "operator.md"
    """Where the manual opens."""
    go_to = pyqtSignal(str, arguments=["title"])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.traces_place: QVBoxLayout | None = None
        """Where the one live panel goes while this page is shown."""
        self.protocol_place: QVBoxLayout | None = None
        """Likewise for the one protocol card, so that a feedback run repeats the calibration's."""
        self._following = ""
        self.onward = button("", lambda: self.go_to.emit(self._following), "primary")

    def lead_to(self, title: str | None) -> None:
        """Show `onward`, for a next step that is on another page."""
        self._following = title or ""
        self.onward.setText(f"Go to {title}")
        self.onward.setVisible(title is not None and not self.workspace.guided)

    def after_cautions(self, recording: bool, start: Callable[[], None]) -> None:
        """Call `start` at once if nothing is amiss, and otherwise if the operator insists."""

        def go() -> None:
            with self.workspace.reporting():
                start()

        if not (found := cautions(self.workspace, recording)):
            go()
            return
        box = QMessageBox(
            QMessageBox.Icon.Warning, "Before you start", "\n\n".join(found), parent=self
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.addButton(button("Start anyway", go), QMessageBox.ButtonRole.AcceptRole)
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
        box.open()

    def start_on_key(self, start: QPushButton) -> None:
        """The key only ever starts, so that pressing it twice cannot end a run."""
        key = QShortcut(QKeySequence("Ctrl+R"), self)
        key.activated.connect(lambda: self.workspace.run or start.click())
        start.setToolTip("Ctrl+R starts, and Esc stops")

    def lay_out_beside_traces(
        self, cards: QLayout, action: QLayout, width_px: int = _SIDE_PX
    ) -> None:
        """On a low screen the cards scroll, and the action stays in view."""
        side = holder(column((scrolling(cards), 1), action))
        side.setFixedWidth(width_px)
        self.traces_place = column()
        self.setLayout(row((self.traces_place, 1), side, spacing=10))


def scrolling(layout: QLayout) -> QScrollArea:
    scroller = QScrollArea()
    scroller.setFrameShape(QFrame.Shape.NoFrame)
    scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    scroller.setWidgetResizable(True)
    scroller.setWidget(holder(layout))
    return scroller
