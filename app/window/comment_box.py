"""The clinician's comment on a session, saved as it is typed."""

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QPlainTextEdit

from ...sessions.comment import load_comment, save_comment
from ...sessions.session import Session
from .workspace import Workspace

_PAUSE_MS = 1000


class CommentBox(QPlainTextEdit):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._session: Session | None = None
        self._unsaved = False
        self.setPlaceholderText("For the report's first page. Use no names.")
        self.setAccessibleName("Comment")
        self.setTabChangesFocus(True)
        self.setEnabled(False)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self.save)
        self.textChanged.connect(self._typed)
        workspace.moved_on.connect(self.save)

    def set_session(self, session: Session | None) -> None:
        if (session and session.folder) != (self._session and self._session.folder):
            self.save()
            self._session, self._unsaved = session, False
            self._load()

    def save(self) -> None:
        self._timer.stop()
        if self._session and self._unsaved:
            with self._workspace.reporting():
                save_comment(self._session, self.toPlainText())
                self._unsaved = False

    def showEvent(self, a0: QShowEvent | None) -> None:
        """Another page has a box for the same comment."""
        if not self._unsaved:
            self._load()

    def hideEvent(self, a0: QHideEvent | None) -> None:
        self.save()

    def _typed(self) -> None:
        self._unsaved = True
        self._timer.start(_PAUSE_MS)

    def _load(self) -> None:
        text = None
        if self._session and self.isVisible():
            with self._workspace.reporting():
                text = load_comment(self._session)
        self.setEnabled(text is not None)
        if (text or "") != self.toPlainText().strip():
            self.blockSignals(True)
            self.setPlainText(text or "")
            self.blockSignals(False)
