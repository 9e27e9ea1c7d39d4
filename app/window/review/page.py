"""Review: a row of tabs about one stored session, which need not be the one being recorded."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QTabWidget

from ....sessions.session import Session
from ....widgets.controls import column, label
from ..page import Page
from ..workspace import Workspace
from .analyses.panel import AnalysesPanel
from .report_tab import ReportTab
from .sessions_tab import SessionsTab
from .traces_tab import TracesTab


class ReviewPage(Page):
    title = "Review"
    purpose = "Browse, correct, analyse, report and export stored sessions"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.session: Session | None = None
        self._shown: object = None
        self._followed: Path | None = None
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
        self.setLayout(column(self.tabs))
        self.sessions.chosen.connect(self.review)
        self.sessions.opened.connect(self._browse)
        self.sessions.mended.connect(self._take_in_mend)
        self.traces.mended.connect(self._take_in_mend, Qt.ConnectionType.QueuedConnection)
        workspace.changed.connect(self._follow_workspace)

    def review(self, folder: Path | None) -> None:
        """It is opened apart from the workspace's session, and never locked."""
        session = None
        with self.workspace.reporting():
            session = Session(folder.resolve()) if folder else None
        if (shown := session and (session.folder, session.manifest, session.runs)) == self._shown:
            return
        self.session, self._shown = session, shown
        who = session and f"{session.manifest.participant}, {session.folder.name}"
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

    def _follow_workspace(self) -> None:
        """Turn to a session that was newly opened or imported, and take in new runs."""
        if not self.isVisible():
            return
        current = self.workspace.session and self.workspace.session.folder.resolve()
        is_new, self._followed = current != self._followed, current
        if current and (is_new or (self.session and self.session.folder == current)):
            self.review(current)

    def _browse(self, number: int) -> None:
        if not self.workspace.run:
            self.workspace.moved_on.emit()
        if number:
            self.traces.show_run(number)
        self.tabs.setCurrentWidget(self.traces)
        self.traces.browser.setFocus()

    def _take_in_mend(self, folder: Path) -> None:
        """The other pages list the open session's runs."""
        self.review(folder)
        if self.sessions.isVisible():
            self.sessions.refresh()
        opened = self.workspace.session
        if opened and not self.workspace.run and opened.folder.resolve() == folder.resolve():
            with self.workspace.reporting():
                self.workspace.open_session(opened.folder)
