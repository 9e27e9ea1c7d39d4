"""Review: a row of tabs about the current session or, while that is in use, about another."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QTabWidget

from ....sessions.session import Session
from ....widgets.controls import column, label
from ..page import Page
from ..status_strip import session_name
from ..workspace import Workspace
from .analyses.panel import AnalysesPanel
from .report_tab import ReportTab
from .sessions_tab import SessionsTab
from .traces_tab import TracesTab
from .viewing_bar import ViewingBar


class ReviewPage(Page):
    title = "Review"
    purpose = "Browse, correct, analyse, report and export stored sessions"
    manual = "reviewer.md"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.session: Session | None = None
        self._shown: object = None
        self.sessions, self.traces = SessionsTab(workspace), TracesTab(workspace)
        self.analyses = AnalysesPanel(workspace)
        self.report = ReportTab(workspace, lambda: self.analyses.chooser.ticked)
        self.caption = label(kind="hint")
        self.caption.setContentsMargins(0, 0, 4, 4)
        self.tabs = QTabWidget()
        self.tabs.setCornerWidget(self.caption)
        self.tabs.addTab(self.sessions, "Sessions")
        self.tabs.addTab(self.traces, "Traces")
        self.tabs.addTab(self.analyses, "Analyses")
        self.tabs.addTab(self.report, "Report and export")
        self.viewing = ViewingBar(workspace)
        self.setLayout(column(self.viewing, self.tabs, spacing=4))
        self.sessions.chosen.connect(self.review)
        self.sessions.opened.connect(self._browse)
        self.sessions.mended.connect(self._take_in_mend)
        self.traces.mended.connect(self._take_in_mend, Qt.ConnectionType.QueuedConnection)
        workspace.changed.connect(self._follow_workspace)

    def review(self, folder: Path | None) -> None:
        """It becomes the current session, unless that one is occupied."""
        workspace = self.workspace
        with workspace.reporting():
            if folder and not (workspace.occupied or workspace.is_current(folder)):
                workspace.open_session(folder)
            elif folder:
                workspace.view(Session(folder.resolve()))
        self._show(folder)

    def _show(self, folder: Path | None) -> None:
        """It is opened apart from the workspace's session, and never locked."""
        session = None
        with self.workspace.reporting():
            session = Session(folder.resolve()) if folder else None
        if (shown := session and (session.folder, session.manifest, session.runs)) == self._shown:
            return
        self.session, self._shown = session, shown
        who = session and session_name(session)
        self.caption.setText(f"{who}{' (simulated)' * session.simulated}" if session else "")
        if session:
            self.sessions.point_at(session.folder)
        for tab in (self.traces, self.analyses, self.report):
            tab.set_session(session)

    def show_report(self, folder: Path, decoder: Path | None = None) -> None:
        """Come to the front with that session, and Save the report one key away."""
        self.tabs.setCurrentWidget(self.report)
        self.go_to.emit(self.title)
        self.review(folder)
        self.report.decoder.offer(self.session, decoder and decoder.resolve())
        self.report.report_button.setFocus()

    def showEvent(self, a0: QShowEvent | None) -> None:
        self._follow_workspace()

    def hideEvent(self, a0: QHideEvent | None) -> None:
        if not (a0 and a0.spontaneous()):
            self.workspace.view(None)

    def _follow_workspace(self) -> None:
        """Turn to a session that was newly opened or imported, and take in new runs."""
        if self.isVisible() and (session := self.workspace.viewed or self.workspace.session):
            self._show(session.folder)

    def _browse(self, number: int) -> None:
        if not self.workspace.run:
            self.workspace.moved_on.emit()
        if number:
            self.traces.show_run(number)
        self.tabs.setCurrentWidget(self.traces)
        self.traces.browser.setFocus()

    def _take_in_mend(self, folder: Path) -> None:
        """The other pages list the open session's runs."""
        self._show(folder)
        if self.sessions.isVisible():
            self.sessions.refresh()
        if self.workspace.is_current(folder) and not self.workspace.run:
            with self.workspace.reporting():
                self.workspace.open_session(folder)
