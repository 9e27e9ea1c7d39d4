"""The menus, the step bar, the page, the guide's bar and the status strip."""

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
from ...widgets.notices import Message, Notices, Tone
from ...widgets.theme import apply_theme
from ..workers.live_run import LiveRun
from ..workers.notice import Notice
from .bad_channels import BadChannels
from .calibrate.page import CalibratePage
from .comment_box import CommentBox
from .decode.page import DecodePage
from .job import Job
from .memory import recall, remember
from .menus import Menus, Parts
from .page import Page
from .record.page import RecordPage
from .record.protocol_card import ProtocolCard
from .review.page import ReviewPage
from .setup.page import SetupPage
from .status_strip import StatusStrip, session_name
from .visit.bar import GuideBar
from .visit.guide import Guide
from .visit.page import VisitPage
from .workspace import Workspace

_STATUS_MS = 250
_TICKS_PER_BEEP = 12


class MainWindow(QMainWindow):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self._theme: str | None = None
        self._feed: Feed | None = None
        self._guided = ""
        self._apply_theme()
        self.setWindowIcon(QIcon(str(FOLDER / "icons" / "premotor.svg")))
        self.notices = Notices()
        workspace.told.connect(self.notices.tell)
        workspace.noticed.connect(self._pass_on)
        workspace.moved_on.connect(self._outdate_notices)
        workspace.switched.connect(self._clear_notices)
        workspace.run_ended.connect(self._clear_stream_notices)
        self.elsewhere = button(
            "▲ The recording is not reaching the disk. Go on in another folder…", self._move, "stop"
        )
        self.elsewhere.hide()
        self._alarm_ticks = 0
        self.live = LivePanel()
        self.live.restore(recall().traces)
        self.live.bad_toggled.connect(BadChannels(workspace).toggle)
        self._protocol = ProtocolCard(workspace)
        self.setup, self.record = SetupPage(workspace), RecordPage(workspace, self._protocol)
        self.calibrate = CalibratePage(workspace)
        self.decode = DecodePage(workspace, self._protocol)
        self.review = ReviewPage(workspace)
        self.guide = Guide(workspace, self.setup, self.record, self.decode)
        self.visit = VisitPage(self.guide)
        self.guide_bar = GuideBar(self.visit)
        self.status = StatusStrip(workspace)
        self.steps: dict[str, QPushButton] = {}
        pages = self.visit, self.setup, self.record, self.calibrate, self.decode, self.review
        self._pages = {page.title: page for page in pages}
        self._stack = QStackedWidget()
        for page in self._pages.values():
            self._stack.addWidget(page)
            page.go_to.connect(self.go_to)
        middle = column(self.elsewhere, self.notices, (self._stack, 1))
        middle.setContentsMargins(10, 10, 10, 10)
        right = column((middle, 1), self.guide_bar, spacing=0)
        body = row(self._step_bar(), (right, 1), spacing=0)
        self.setCentralWidget(holder(column((body, 1), self.status, spacing=0)))
        worked = self.visit, self.setup, self.review, self.notices, list(self._pages)
        self.menus = Menus(self, Parts(*worked, lambda: self.page, self.go_to, self.open_session))
        self.setMenuBar(self.menus)

        self.setAcceptDrops(True)
        self.review.sessions.import_wanted.connect(self.setup.session.import_button.click)
        self.calibrate.saved.connect(self.decode.chooser.use)
        self.decode.chooser.report_wanted.connect(self._show_report)
        self.decode.decoder_changed.connect(self._show_decoder)
        workspace.changed.connect(self._refresh)
        workspace.ticked.connect(self.live.refresh)
        self.setup.session.chosen.connect(self.open_session)
        for changed in (self.guide.changed, self.visit.choosing.changed):
            changed.connect(self.guide_bar.refresh)
        self.visit.choosing.code.returnPressed.connect(self.guide_bar.press)
        for keys, action in (("Esc", workspace.stop), ("Ctrl+Return", self.guide_bar.press)):
            QShortcut(QKeySequence(keys), self).activated.connect(action)
        self._status_timer = QTimer(self)
        self._status_timer.timeout.connect(self.status.refresh)
        self._status_timer.timeout.connect(self._sound_disk_alarm)
        self._status_timer.timeout.connect(self._guide_on)
        self._status_timer.start(_STATUS_MS)
        self.go_to(self.setup.title)
        self._offer_unfinished()
        workspace.changed.emit()

    @property
    def page(self) -> Page:
        page = self._stack.currentWidget()
        assert isinstance(page, Page)
        return page

    def go_to(self, title: str) -> None:
        page = self._pages[title]
        # The Tab key comes to them in this order.
        if page.protocol_place is not None:
            page.protocol_place.addWidget(self._protocol)
            self._protocol.show()
        if page.traces_place is not None:
            page.traces_place.addWidget(self.live)
            self.live.show()
        self._stack.setCurrentWidget(page)
        self.steps[title].setChecked(True)
        self.notices.turn_to(title)
        if page is self.decode and self.decode.decoder is None:
            self.decode.chooser.use(None)
        self.guide_bar.refresh()
        self._show_decoder()

    def open_session(self, folder: Path) -> None:
        """On the page where there is something to see or do. During a run it is only viewed."""
        workspace = self.workspace
        with workspace.reporting():
            if workspace.run:
                self.go_to(self.review.title)
                self.review.sessions.open_folder(folder)
                return
            workspace.open_session(folder)
            if self.guide.visit and self.guide.visit.step:
                self.go_to(self.visit.title)
            elif workspace.session and workspace.session.runs and not workspace.streams.chosen:
                self.go_to(self.review.title)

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
        for box in self.findChildren(CommentBox):
            box.save()
        for job in self.findChildren(Job):
            job.shut_down()
        self.workspace.close()

    def _offer_unfinished(self) -> None:
        if session := recall().unfinished_session():
            text = (
                f"Premotor was not closed properly during the session of "
                f"{session.manifest.participant} ({counted(len(session.runs), 'run')}, all kept)."
            )
            action = button("Continue it", lambda: self._continue(session.folder))
            self.notices.post(Message(text), action)

    def _continue(self, folder: Path) -> None:
        self.workspace.open_session(folder)
        self.guide.resume()

    def _pass_on(self, notice: Notice) -> None:
        tone = Tone.ALARM if notice.alarm else Tone.NEWS
        self.notices.post(Message(notice.text, tone, about=notice.about))

    def _outdate_notices(self) -> None:
        """Another page's warnings stay with it, and a run's alarms for as long as it goes on."""
        here = (self.page.title,) if self.workspace.run else (self.page.title, None)
        self.notices.clear(lambda message: message.place in here)

    def _clear_stream_notices(self, run: LiveRun) -> None:
        """Only a run takes them back; from here on the status strip tells of the streams."""
        names = {source.header.name for source in run.plan.sources} - {""}
        self.notices.clear(lambda message: message.about in names)

    def _clear_notices(self) -> None:
        session = self.workspace.session
        self.notices.whose = session.manifest.participant if session else ""
        self.notices.clear()

    def _guide_on(self) -> None:
        # In Review every correction would start the calibration anew.
        if self.workspace.guided and self.page is not self.review:
            self.guide.look_if_due()
        self.guide_bar.refresh()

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
        for number, (title, page) in enumerate(self._pages.items()):
            step = button(
                f"{number}   {title}" if number else title,
                lambda to=title: self.go_to(to),
                "step",
                f"{page.purpose} (Ctrl+{number})",
            )
            step.setCheckable(True)
            group.addButton(step)
            self.steps[title] = step
        self.settings_button = button(
            "Settings…", lambda: self.menus.entries["Settings"].trigger(), "step", "Ctrl+,"
        )
        name = label("Premotor", "title")
        name.setContentsMargins(10, 4, 0, 10)
        caution = label("For research only; not a medical device.", "hint", wrap=True)
        caution.setContentsMargins(10, 0, 0, 0)
        layout = column(name, *self.steps.values(), None, self.settings_button, caution, spacing=3)
        layout.insertSpacing(2, 12)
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
            threshold = self.decode.rule.current().threshold
            self.live.show_decoder(decoder.classes, threshold, decoder.channels)
        else:
            self.live.show_decoder((), None, ())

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
        who = f"{session_name(session)} – " if session else ""
        other = f" – only viewing {session_name(workspace.viewed)}" if workspace.viewed else ""
        self.setWindowTitle(f"{who}Premotor{' (simulated)' * simulated}{other}")
        self.status.refresh()
        self._stack.setProperty("kind", kind := "guided" * workspace.guided)
        if kind != self._guided:
            self._guided = kind
            self._stack.setStyleSheet(" " * workspace.guided)  # Has every child styled anew.
        self.guide_bar.refresh()


def _dropped(event: QDropEvent) -> list[Path]:
    urls = data.urls() if (data := event.mimeData()) else []
    return sorted(Path(url.toLocalFile()) for url in urls if url.isLocalFile())
