"""The analyses of a session, and the comparison of several."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QFrame, QMenu, QPlainTextEdit, QPushButton, QWidget

from .....analyses import desk
from .....analyses.choice import TEST_HEADINGS, VIEWS, Cohort, Contents
from .....analyses.desk import Answer, Request
from .....sessions.session import Session
from .....widgets.controls import button, card, column, holder, label, row
from .....widgets.figure_view import FigureView
from .....widgets.table import Table
from .....widgets.theme import colours
from ...workspace import Workspace
from ..new_file import choose_new_file, file_stem
from ..session_lines import NO_SESSION
from .figure_chooser import FigureChooser
from .session_chooser import SessionChooser
from .standing_job import StandingJob
from .view_list import COMPARE, ViewList

_FORMS = {"png": "As a PNG picture…", "svg": "As an SVG drawing…", "csv": "Its numbers as CSV…"}
_SETTLE_MS = 120
_STRIP_PX = 40
_NOTES_LINES, _DETAILS_LINES = 3, 10


class AnalysesPanel(QWidget):
    """Another process computes and draws, and only while the panel is shown."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.session: Session | None = None
        self.shown: Answer | None = None
        self._stamp = self._cohort_stamp = 0
        self._asked: tuple[Request, object] | None = None
        self._agreed: set[object] = set()
        """The long work that the user has started."""
        self._settling = QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self._ask)

        self.views, self.unsuited = ViewList(), label(kind="hint", wrap=True)
        self.views.currentItemChanged.connect(self._refresh)
        self.chooser, self.sessions = FigureChooser(), SessionChooser(workspace)
        self.chooser.changed.connect(self._refresh)
        self.sessions.changed.connect(self._compare)
        self.figure, self.reading = FigureView(), label(kind="hint")
        self.figure.outdated.connect(lambda: self._settling.start(_SETTLE_MS))
        self.figure.pointed.connect(self.reading.setText)
        self.notes = QPlainTextEdit()
        self.notes.setReadOnly(True)
        self.notes.setAccessibleName("Notes on the figure")
        self.notes.setFrameShape(QFrame.Shape.NoFrame)
        self.notes.setStyleSheet("QPlainTextEdit { border: none; padding: 0 }")
        self.notes.setTabChangesFocus(True)
        self.start_button = button("Start", self._start, "primary")
        self.details_button = button("Details", self._show_notes, tip="The method, and its terms")
        self.details_button.setCheckable(True)
        self.tests = Table(TEST_HEADINGS, "The tests will be listed here.", wide=3)
        self.tests.setFixedHeight(110)

        self.drawing = StandingJob()
        self.drawing.finished.connect(self._take)
        self.drawing.failed.connect(self._give_up)
        self.drawing.cancel_button.clicked.connect(
            lambda: self._give_up("Cancelled. Choose an analysis to go on.")
        )
        self.drawing.busy_changed.connect(self._enable)
        self.views.itemClicked.connect(self._refresh)

        self.save_button, menu = QPushButton("Save figure"), QMenu(self)
        for form, caption in _FORMS.items():
            menu.addAction(caption, partial(self._save, form))
        self.save_button.setMenu(menu)
        self._lay_out()
        self._show_notes()
        self._refresh()

    def set_session(self, session: Session | None) -> None:
        if (session and session.folder) != (self.session and self.session.folder):
            self._offer(None)
            if not self._comparing:
                if self.drawing.busy or session is None:
                    self._cancel()
                self._clear("")
        self.session = session
        self._look()

    def showEvent(self, a0: QShowEvent | None) -> None:
        self._look()

    def _lay_out(self) -> None:
        self.figure.setLayout(column(None, None, row(None, self.start_button, None), None))
        left = holder(column((self.views, 1), self.unsuited, spacing=4))
        left.setFixedWidth(200)
        middle = card((self.figure, 1), self.notes)
        strip = holder(
            row((self.drawing, 3), None, self.reading, self.details_button, self.save_button)
        )
        strip.setFixedHeight(_STRIP_PX)
        beside = column((row((middle, 1), self.chooser, self.sessions), 1), self.tests)
        body = row(left, (beside, 1))
        layout = column((body, 1), strip, spacing=4)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)

    @property
    def _comparing(self) -> bool:
        return self.views.key == COMPARE

    def _request(self) -> Request | None:
        if self._comparing:
            cohort = self.sessions.cohort
            return cohort and Request(cohort, None, self._cohort_stamp)
        choice = self.chooser.choice(self.views.key)
        return self.session and Request(choice, self.session.folder, self._stamp)

    def _look(self) -> None:
        """A figure from before the latest corrections is never left standing."""
        if self.session and self.isVisible():
            before, self._stamp = self._stamp, desk.stamp_of(self.session.folder)
            if before != self._stamp and not self._comparing:
                self._clear("Working…")
        if self.sessions.cohort and self.isVisible():
            self._cohort_stamp = desk.stamp_of(*self.sessions.cohort.folders)
        self._refresh()

    def _compare(self) -> None:
        cohort = self.sessions.cohort
        self._cohort_stamp = desk.stamp_of(*cohort.folders) if cohort else 0
        self._start()

    def _start(self) -> None:
        if request := self._request():
            self._agreed.update(desk.long_work(request))
        self._refresh()

    def _offer(self, contents: Contents | None) -> None:
        self.chooser.offer(contents)
        unsuited = contents.unsuited if contents else {}
        self.views.leave_out(unsuited)
        self.unsuited.setVisible(bool(unsuited))
        self.unsuited.setText(f"{len(unsuited)} more for other sessions")
        reasons = "\n".join(f"{VIEWS[key].title} {why}." for key, why in unsuited.items())
        self.unsuited.setToolTip(reasons)
        self.unsuited.setAccessibleDescription(reasons)

    def _refresh(self) -> None:
        comparing = self._comparing
        if comparing and self.sessions.isHidden():
            self.sessions.look(self.session and self.session.folder)
        self.chooser.setVisible(not comparing)
        self.chooser.setEnabled(self.session is not None)
        self.sessions.setVisible(comparing)
        self.tests.setVisible(comparing)
        if self._request() is None:
            self.start_button.hide()
            self._clear(
                "Tick the sessions on the right, then press Compare." if comparing else NO_SESSION
            )
        self._enable()
        self._settling.start(_SETTLE_MS)

    def _ask(self) -> None:
        request = self._request()
        size = (self.figure.width(), self.figure.height())
        looks = (colours(), size, self.devicePixelRatioF())
        if request is None or not self.isVisible() or (request, looks) == self._asked:
            return
        before = self._asked[0] if self._asked else request
        if self.drawing.busy and before != request and _is_slow(before):
            self._cancel()
        steps = desk.long_work(request)
        waiting = [words for key, words in steps.items() if key not in self._agreed]
        self.start_button.setVisible(bool(waiting) and not self._comparing)
        if waiting:
            press = "Press Compare again." if self._comparing else ""
            self._clear(f"{self.views.help}\n\n{' '.join([*waiting, press]).strip()}")
            return
        if not self.shown or _view(self.shown.request) != _view(request):
            slow = " Decoders are being trained, which can take minutes." * _is_slow(request)
            self._clear(f"Working…{slow}")
        self._asked = request, looks
        self.drawing.start("Drawing", partial(desk.answer, request, *looks))

    def _take(self, result: Answer | Path) -> None:
        if isinstance(result, Path):
            self.workspace.told.emit(f'The figure is saved as "{result}".', False)
            return
        request = self._request()
        if result.contents and request and result.request.folder == request.folder:
            self._offer(result.contents)
        if result.request == self._request():
            self.shown = result
            self.figure.show_picture(result.picture, result.description)
            self.chooser.show_used(result.windows)
            self._show_notes()
            self.tests.fill(result.tests)
        self._refresh()

    def _show_notes(self) -> None:
        detailed, shown = self.details_button.isChecked(), self.shown
        lines = [" ".join([self.views.help, *shown.notes])] if shown else []
        self.notes.setPlainText("\n".join([*lines, *(shown.details if shown and detailed else ())]))
        count = _DETAILS_LINES if detailed else _NOTES_LINES
        self.notes.setFixedHeight(count * self.notes.fontMetrics().lineSpacing() + 14)

    def _cancel(self) -> None:
        """Its process goes, and with that all that it had worked out."""
        self.drawing.cancel()
        self._agreed.clear()

    def _clear(self, words: str) -> None:
        self.shown = self._asked = None
        self.figure.show_picture(None, words)
        self.notes.clear()
        self.tests.fill([])

    def _give_up(self, words: str) -> None:
        self._agreed.clear()
        self._clear(words)
        self._enable()

    def _enable(self) -> None:
        current = self.shown and self.shown.picture and self.shown.request == self._request()
        self.details_button.setEnabled(bool(current))
        self.save_button.setEnabled(bool(current) and not self.drawing.busy)

    def _save(self, form: str) -> None:
        if shown := self.shown:
            alone = not self._comparing and self.session
            name = f"{file_stem(alone)}-{_view(shown.request)}" if alone else "comparison"
            if path := choose_new_file(self, self.workspace, "Save the figure", name, form):
                self.drawing.start("Saving", partial(desk.save, shown.request, path))


def _view(request: Request) -> str:
    return COMPARE if isinstance(request.what, Cohort) else request.what.view


def _is_slow(request: Request) -> bool:
    what = request.what
    return what.accuracy if isinstance(what, Cohort) else VIEWS[what.view].decoding
