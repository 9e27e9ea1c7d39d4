"""Starting, opening or importing into a session."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QMenu, QWidget

from ....sessions.readers.bids import DESCRIPTION
from ....sessions.readers.formats import SUFFIXES
from ....sessions.session import Session
from ....signals.errors import counted
from ....widgets.controls import button, card, column, label, row
from ..memory import recall
from ..status_strip import session_name
from ..workspace import Workspace
from .import_dialog import ImportDialog


class SessionCard(QWidget):
    chosen = pyqtSignal(Path, arguments=["folder"])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.code = QLineEdit()
        self.code.setPlaceholderText("Participant code, e.g. P01")
        self.code.setAccessibleName("Participant code")
        self.code.returnPressed.connect(self._new)
        self.code.textChanged.connect(self._refresh)
        self.new_button = button("New session", self._new)
        self._open = button("Open", lambda: None, tip="Go on with a stored session")
        self.open_menu = QMenu(self._open)
        self.open_menu.aboutToShow.connect(self._list_recent)
        self._open.setMenu(self.open_menu)
        self.import_button = button(
            "Import…", self._choose_files, tip="Add other programs' recordings as runs"
        )
        self._summary = label(kind="hint", wrap=True)
        self._dialog: ImportDialog | None = None
        heading = row(label("Session", "heading"), None, self._open, self.import_button)
        entry = row((self.code, 1), self.new_button)
        self.setLayout(column(card(heading, entry, self._summary)))
        workspace.changed.connect(self._refresh)

    def open_import(self, paths: Sequence[Path]) -> ImportDialog:
        # The last dialog was kept until now, so that closing it did not wait for its worker.
        if self._dialog:
            self._dialog.job.shut_down()
            self._dialog.deleteLater()
        self._dialog = ImportDialog(self, self._workspace, paths)
        self._dialog.open()
        return self._dialog

    def _new(self) -> None:
        with self._workspace.reporting():
            self._workspace.new_session(self.code.text().strip())
            self.code.clear()

    def _list_recent(self) -> None:
        self.open_menu.clear()
        for session in recall().recent_sessions():
            caption = _described(session).replace("&", "&&")
            self.open_menu.addAction(caption, partial(self._open_session, session.folder))
        self.open_menu.addSeparator()
        self.open_menu.addAction(
            "Choose a folder…",
            lambda: self._open_session(choose_session(self, self._workspace, "Open a session")),
        )

    def _open_session(self, folder: Path | None) -> None:
        if folder:
            self.chosen.emit(folder)

    def _choose_files(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in SUFFIXES)
        kinds = f"Recordings ({patterns});;A whole BIDS dataset ({DESCRIPTION})"
        if paths := QFileDialog.getOpenFileNames(self, "Import recordings", "", kinds)[0]:
            self.open_import(list(map(Path, paths)))

    def _refresh(self) -> None:
        session = self._workspace.session
        idle = self._workspace.run is None
        for control in (self.code, self._open, self.import_button):
            control.setEnabled(idle)
        self.new_button.setEnabled(idle and bool(self.code.text().strip()))
        if session:
            self._summary.setText(_described(session))
            self._summary.setToolTip(str(session.folder))
        else:
            self._summary.setText("No session is open. Use a code, never a name.")


def _described(session: Session) -> str:
    runs = counted(len(session.runs), "simulated run" if session.simulated else "run")
    return f"{session_name(session)}: {runs}"


def choose_session(parent: QWidget, workspace: Workspace, title: str) -> Path | None:
    folder = QFileDialog.getExistingDirectory(parent, title, str(workspace.settings.data_path))
    return Path(folder) if folder else None
