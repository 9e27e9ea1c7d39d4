"""The step bar, the page and the status strip."""

from pathlib import Path

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeySequence, QShortcut
from PyQt6.QtWidgets import (
    QApplication,
    QButtonGroup,
    QFileDialog,
    QFrame,
    QMainWindow,
    QMessageBox,
    QPushButton,
    QStackedWidget,
)

from ...assets import FOLDER
from ...sessions.importing import without_parts
from ...sessions.session import MANIFEST, Session
from ...signals.errors import InputError, counted
from ...widgets.controls import button, column, holder, label, row
from ...widgets.feed import Feed
from ...widgets.live_panel import LivePanel
from ...widgets.notices import Notices
from ...widgets.theme import apply_theme
from .calibrate.page import CalibratePage
from .decode.page import DecodePage
from .job import Job
from .keys_dialog import KeysDialog
from .memory import recall, remember
from .page import Page
from .record.page import RecordPage
from .record.protocol_card import ProtocolCard
from .review.page import ReviewPage
from .settings_dialog import SettingsDialog
from .setup.page import SetupPage
from .status_strip import StatusStrip
from .workspace import Workspace

_STATUS_MS = 250
_TICKS_PER_BEEP = 12


class MainWindow(QMainWindow):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self._theme: str | None = None
        self._feed: Feed | None = None
        self._apply_theme()
        self.setWindowIcon(QIcon(str(FOLDER / "icons" / "premotor.svg")))
        self.notices = Notices()
        workspace.told.connect(self.notices.tell)
        workspace.moved_on.connect(self.notices.clear)
        self.elsewhere = button(
            "▲ The recording is not reaching the disk. Go on in another folder…", self._move, "stop"
        )
        self.elsewhere.hide()
        self._alarm_ticks = 0
        self.live = LivePanel()
        self.live.restore(recall().traces)
        self._protocol = ProtocolCard(workspace)
        self.setup, self.record = SetupPage(workspace), RecordPage(workspace, self._protocol)
        self.calibrate = CalibratePage(workspace)
        self.decode = DecodePage(workspace, self._protocol)
        self.review = ReviewPage(workspace)
        self.status = StatusStrip(workspace)
        self.steps: dict[str, QPushButton] = {}
        pages = self.setup, self.record, self.calibrate, self.decode, self.review
        self._pages = {page.title: page for page in pages}
        self._stack = QStackedWidget()
        for page in self._pages.values():
            self._stack.addWidget(page)
            page.go_to.connect(self.go_to)
        middle = column(self.elsewhere, self.notices, (self._stack, 1))
        middle.setContentsMargins(10, 10, 10, 10)
        body = row(self._step_bar(), (middle, 1), spacing=0)
        self.setCentralWidget(holder(column((body, 1), self.status, spacing=0)))

        self.setAcceptDrops(True)
        self.review.sessions.import_wanted.connect(self.setup.session.import_button.click)
        self.calibrate.saved.connect(self.decode.chooser.use)
        self.decode.chooser.report_wanted.connect(self._show_report)
        self.decode.decoder_changed.connect(self._show_decoder)
        workspace.changed.connect(self._refresh)
        workspace.ticked.connect(self.live.refresh)
        for keys, action in (("Esc", workspace.stop), ("Ctrl+Q", self.close)):
            QShortcut(QKeySequence(keys), self).activated.connect(action)
        self._status_timer = QTimer(self)
        self._status_timer.timeout.connect(self.status.refresh)
        self._status_timer.timeout.connect(self._sound_disk_alarm)
        self._status_timer.start(_STATUS_MS)
        self._offer_unfinished()
        self.go_to(self.setup.title)
        workspace.changed.emit()

    @property
    def page(self) -> Page:
        page = self._stack.currentWidget()
        assert isinstance(page, Page)
        return page

    def go_to(self, title: str) -> None:
        page = self._pages[title]
        if page.traces_place is not None:
            page.traces_place.addWidget(self.live)
            self.live.show()
        if page.protocol_place is not None:
            page.protocol_place.addWidget(self._protocol)
            self._protocol.show()
        self._stack.setCurrentWidget(page)
        self.steps[title].setChecked(True)
        self._show_decoder()

    def closeEvent(self, a0: QCloseEvent | None) -> None:
        if self.workspace.run and a0:
            answer = QMessageBox.question(
                self,
                "Quit Premotor",
                "A run is going on. Stop it, keep what has been recorded, and quit?",
                defaultButton=QMessageBox.StandardButton.No,
            )
            if answer != QMessageBox.StandardButton.Yes:
                a0.ignore()
                return
        self.shut_down()

    def dragEnterEvent(self, a0: QDragEnterEvent | None) -> None:
        if a0 and _dropped(a0):
            a0.setDropAction(Qt.DropAction.CopyAction)
            a0.accept()

    def dropEvent(self, event: QDropEvent | None) -> None:
        """A session is opened in Review, and anything else is offered for import."""
        if not (event and (paths := _dropped(event))):
            return
        # Never a move, after which a file manager would delete the originals.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        folder = paths[0].parent if paths[0].name == MANIFEST else paths[0]
        with self.workspace.reporting():
            if self.workspace.run:
                raise InputError("A run is going on. Drop the files again when it is over.")
            if folder.is_dir() and Session.exists(folder):
                self.go_to(self.review.title)
                self.review.sessions.open_folder(folder)
            else:
                self.setup.session.open_import(without_parts(paths))

    def shut_down(self) -> None:
        if not self._status_timer.isActive():
            return
        self._status_timer.stop()
        remember(geometry=self.saveGeometry().data(), traces=self.live.choices())
        for job in self.findChildren(Job):
            job.shut_down()
        self.workspace.close()

    def _offer_unfinished(self) -> None:
        if session := recall().unfinished_session():
            self.notices.tell(
                f"Premotor was not closed properly during the session of "
                f"{session.manifest.participant} ({counted(len(session.runs), 'run')}, all kept).",
                action=button("Continue it", lambda: self.workspace.open_session(session.folder)),
            )

    def _sound_disk_alarm(self) -> None:
        run = self.workspace.run
        faulty = bool(run and run.status and run.status.disk_fault)
        self.elsewhere.setVisible(faulty)
        self._alarm_ticks = self._alarm_ticks + 1 if faulty else 0
        if self._alarm_ticks % _TICKS_PER_BEEP == 1:
            QApplication.beep()
            QApplication.alert(self)

    def _move(self) -> None:
        folder = QFileDialog.getExistingDirectory(self, "Go on recording in")
        if folder and self.workspace.run:
            self.workspace.run.move_to(Path(folder))

    def _step_bar(self) -> QFrame:
        group = QButtonGroup(self)
        for number, (title, page) in enumerate(self._pages.items(), 1):
            step = button(
                f"{number}   {title}",
                lambda to=title: self.go_to(to),
                "step",
                f"{page.purpose} (Ctrl+{number})",
            )
            step.setCheckable(True)
            step.setShortcut(f"Ctrl+{number}")
            group.addButton(step)
            self.steps[title] = step
        self.settings_button = button(
            "Settings…", lambda: SettingsDialog(self, self.workspace).open(), "step", "Ctrl+,"
        )
        self.settings_button.setShortcut("Ctrl+,")
        keys = button("Keys…", lambda: KeysDialog(self).open(), "step", "F1")
        keys.setShortcut("F1")
        name = label("Premotor", "title")
        name.setContentsMargins(10, 4, 0, 10)
        caution = label("For research only; not a medical device.", "hint", wrap=True)
        caution.setContentsMargins(10, 0, 0, 0)
        layout = column(
            name, *self.steps.values(), None, keys, self.settings_button, caution, spacing=3
        )
        layout.setContentsMargins(6, 10, 6, 10)
        bar = QFrame()
        bar.setObjectName("steps")
        bar.setFixedWidth(140)
        bar.setLayout(layout)
        return bar

    def _show_report(self) -> None:
        if session := self.workspace.session:
            self.review.show_report(session.folder, self.decode.chooser.path)

    def _show_decoder(self) -> None:
        if self.page is self.decode and (decoder := self.decode.decoder):
            self.live.traces.show_decoder(decoder.classes, self.decode.rule.current().threshold)
        else:
            self.live.traces.show_decoder((), None)

    def _apply_theme(self) -> None:
        application = QApplication.instance()
        if self._theme != self.workspace.settings.theme and isinstance(application, QApplication):
            self._theme = self.workspace.settings.theme
            apply_theme(application, self._theme)

    def _refresh(self) -> None:
        workspace = self.workspace
        self._apply_theme()
        if workspace.monitor.feed is not self._feed:
            self._feed = workspace.monitor.feed
            self.live.set_feed(self._feed, workspace.streams.simulated)
        session = workspace.session
        simulated = workspace.streams.simulated or bool(session and session.simulated)
        who = f"{session.manifest.participant} – " if session else ""
        self.setWindowTitle(f"{who}Premotor{' (simulated)' * simulated}")
        self.status.refresh()


def _dropped(event: QDropEvent) -> list[Path]:
    urls = data.urls() if (data := event.mimeData()) else []
    return sorted(Path(url.toLocalFile()) for url in urls if url.isLocalFile())
