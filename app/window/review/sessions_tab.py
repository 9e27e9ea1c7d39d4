"""The searchable list of sessions."""

import html
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QHideEvent, QKeySequence, QShortcut, QShowEvent
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QSizePolicy, QWidget

from ....sessions.mending import Mended, set_aside
from ....sessions.session import Session
from ....signals.errors import counted
from ....visits.browsing.catalogue import Summary, listed_only, remembered, survey
from ....widgets.controls import button, card, column, label, row, set_kind
from ....widgets.table import Table
from ..job import Job
from ..workspace import Workspace
from . import session_lines as lines
from .mend_dialog import MendDialog

_REREAD_MS = 500
_NONE_YET = "There is no session in the data folder yet. Record one, or import recordings."


class SessionsTab(QWidget):
    chosen = pyqtSignal(object, arguments=["folder"])
    opened = pyqtSignal(int, arguments=["run"])
    """The traces are asked for; 0 is whichever run they have."""
    mended = pyqtSignal(object, arguments=["folder"])
    import_wanted = pyqtSignal(arguments=[])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._all: list[Summary] = []
        self._shown: list[Summary] = []
        self._elsewhere: list[Path] = []
        self._folder: Path | None = None
        self._surveyed: tuple[object, ...] = ()
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search by participant, date, protocol or verdict (Ctrl+F)")
        self.search.setAccessibleName("Search")
        self.search.setClearButtonEnabled(True)
        self.search.textChanged.connect(self._fill)
        self.search.returnPressed.connect(self._choose_first)
        QShortcut(QKeySequence("Ctrl+F"), self).activated.connect(self.search.setFocus)
        self.count = label(kind="hint")
        self.table = Table(lines.SESSION_HEADINGS, wide=3)
        self.table.itemSelectionChanged.connect(self._selected)
        self.table.itemActivated.connect(lambda: self.browse.click())
        self.place = label(kind="hint", wrap=True)
        self.place.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.place.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.runs = Table(lines.RUN_HEADINGS, "No run.", wide=5)
        self.runs.itemActivated.connect(lambda: self.browse.click())
        self.decoders = Table(lines.DECODER_HEADINGS, wide=2)
        self.job = Job()
        self.job.failed.connect(lambda message: workspace.told.emit(message, True))
        self.job.busy_changed.connect(self._busy_changed)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._reread)
        self.browse = button("Browse the traces", self._browse, "primary")
        other = button(
            "Open another…", self._choose_folder, tip="A session outside the data folder"
        )
        again = button("Refresh", self.refresh, tip="Look for new and changed sessions")
        again.clicked.connect(lambda: self.chosen.emit(self._readable()))
        self.import_button = button(
            "Import…", self.import_wanted.emit, tip="Or drop the files on this window"
        )
        self.mend_button = button(
            "Mend…", self._mend, tip="Change the run's roles, names, units, cap and pairs"
        )
        self.aside_button = button(
            "Set aside", self._set_aside, tip="A run that is set aside is left out by default"
        )
        self.dialog: MendDialog | None = None
        self.runs.itemSelectionChanged.connect(self._offer)
        layout = column(
            row((self.search, 1), self.count, again, other, self.import_button),
            (self.table, 5),
            (card(self.place, (self.runs, 3), (self.decoders, 2)), 4),
            row((self.job, 3), None, self.aside_button, self.mend_button, self.browse),
        )
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)
        workspace.changed.connect(self._follow_workspace)
        self._fill()

    def open_folder(self, folder: Path) -> None:
        with self._workspace.reporting():
            self.search.clear()
            self.chosen.emit(Session(folder).folder)

    def point_at(self, folder: Path) -> None:
        """Select the session under review, and list it even if it lies elsewhere."""
        self._folder = folder
        if self._summary():
            self._fill()
            for item in self.table.selectedItems():
                self.table.scrollToItem(item)
        else:
            self._elsewhere = [*self._elsewhere, folder]
            if self.isVisible():
                self.refresh()

    def refresh(self) -> None:
        workspace = self._workspace
        self._surveyed = self._situation()
        data, recording = workspace.settings.data_path, workspace.run and workspace.run.folder
        work = partial(survey, data, self._elsewhere, recording)
        self.job.start("Looking for sessions", work)

    def showEvent(self, a0: QShowEvent | None) -> None:
        if not (a0 and a0.spontaneous()):
            self.refresh()

    def hideEvent(self, a0: QHideEvent | None) -> None:
        """What has been read is kept, and the rest waits until the list is looked at again."""
        if not (a0 and a0.spontaneous()):
            self.job.cancel()

    def _situation(self) -> tuple[object, ...]:
        """Choosing a session that is listed already changes nothing in the list."""
        workspace, session = self._workspace, self._workspace.session
        known = {Path(summary.folder): len(summary.protocols) for summary in self._all}
        is_new = session and known.get(session.folder.resolve()) != len(session.runs)
        return workspace.settings.data_path, workspace.run, session if is_new else None

    def _follow_workspace(self) -> None:
        self._offer()
        now = self._situation()
        if self.isVisible() and now not in (self._surveyed, (*self._surveyed[:2], None)):
            self.refresh()

    def _choose_folder(self) -> None:
        start = str(self._workspace.settings.data_path)
        if folder := QFileDialog.getExistingDirectory(self, "Open a session", start):
            self.open_folder(Path(folder))

    def _busy_changed(self) -> None:
        if self.job.busy:
            self._timer.start(_REREAD_MS)
        else:
            self._timer.stop()
        self._reread()

    def _reread(self) -> None:
        data, known = self._workspace.settings.data_path.resolve(), remembered()
        wanted = set(map(str, self._elsewhere))
        self._all = [s for s in known if s.folder in wanted or Path(s.folder).is_relative_to(data)]
        new = wanted - {summary.folder for summary in known}
        self._all[:0] = [listed_only(Path(folder)) for folder in sorted(new)]
        self._fill()

    def _fill(self) -> None:
        self._shown = [s for s in self._all if lines.matches(s, self.search.text())]
        looking = "Looking for sessions…" if self.job.busy else _NONE_YET
        self.table.empty = "No session fits this search." if self._all else looking
        self.table.fill(list(map(lines.session_line, self._shown)))
        self.table.blockSignals(True)
        self.table.clearSelection()
        for item, summary in zip(self.table.rows(), self._shown, strict=True):
            item.setSelected(Path(summary.folder) == self._folder)
        self.table.blockSignals(False)
        if viewport := self.table.viewport():
            viewport.update()
        total = counted(len(self._all), "session")
        self.count.setText(f"{len(self._shown)} of {total}" if self.search.text() else total)
        self._describe()

    def _summary(self) -> Summary | None:
        return next((s for s in self._all if Path(s.folder) == self._folder), None)

    def _readable(self) -> Path | None:
        summary = self._summary()
        return self._folder if summary and summary.participant else None

    def _selected(self) -> None:
        for position in self.table.selected():
            self._folder = Path(self._shown[position].folder)
            self.runs.clearSelection()
            self._describe()
            self.chosen.emit(self._readable())

    def _choose_first(self) -> None:
        for item in self.table.rows()[:1]:
            self.table.setCurrentItem(item)
            item.setSelected(True)
            self.table.setFocus()

    def _describe(self) -> None:
        summary = self._summary()
        text = (summary.problem or summary.folder) if summary else "Choose a session in the list."
        self.place.setText(text)
        set_kind(self.place, "bad" if summary and summary.problem else "hint")
        is_read = summary and summary.runs is not None
        self.decoders.empty = "No decoder is saved with it." if is_read else "Not read yet."
        _fill_with_tips(self.runs, lines.run_lines(summary) if summary else [])
        _fill_with_tips(self.decoders, lines.decoder_lines(summary) if summary else [])
        for table in (self.runs, self.decoders):
            table.setVisible(bool(summary and summary.participant))
        self._offer()

    def _number(self) -> int:
        """The run that is selected, or else the first."""
        return next(iter(self.runs.selected()), 0) + 1

    def _offer(self) -> None:
        summary, run, number = self._summary(), self._workspace.run, self._number()
        has_runs = bool(summary and summary.protocols)
        is_aside = bool(summary and number in summary.set_aside)
        self.browse.setEnabled(has_runs)
        self.import_button.setEnabled(run is None)
        self.mend_button.setText(f"Mend run {number}…")
        self.aside_button.setText(
            f"Bring run {number} back" if is_aside else f"Set run {number} aside"
        )
        for control in (self.mend_button, self.aside_button):
            control.setEnabled(has_runs and run is None)

    def _mend(self) -> None:
        # The last dialog was kept until now, so that closing it did not wait for its worker.
        if self.dialog:
            self.dialog.job.shut_down()
            self.dialog.deleteLater()
        self.dialog = None
        with self._workspace.reporting():
            if folder := self._readable():
                self.dialog = MendDialog(self, Session(folder), self._number())
                self.dialog.mended.connect(partial(self._tell, folder))
                self.dialog.open()

    def _set_aside(self) -> None:
        with self._workspace.reporting():
            if folder := self._readable():
                session, number = Session(folder), self._number()
                self._tell(folder, set_aside(session, [number], not session.run(number).set_aside))

    def _tell(self, folder: Path, mended: Mended) -> None:
        lines = [f"Run {number}: {text}." for number, text in mended.done.items()]
        self._workspace.moved_on.emit()
        text = " ".join([*lines[:3], *mended.warnings[:1]]) or "Nothing was changed."
        self._workspace.told.emit(text, False)
        self.mended.emit(folder)

    def _browse(self) -> None:
        self.chosen.emit(self._readable())
        self.opened.emit(next((position + 1 for position in self.runs.selected()), 0))


def _fill_with_tips(table: Table, rows: Sequence[Sequence[str]]) -> None:
    """The last cell can be too long for its column."""
    table.fill(rows)
    for item, cells in zip(table.rows(), rows, strict=True):
        item.setToolTip(len(cells) - 1, f"<p>{html.escape(cells[-1])}</p>")
