"""The menu bar. Each entry works a page's own control, so the two cannot come apart."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QAction, QDesktopServices
from PyQt6.QtWidgets import QMenu, QMenuBar, QMessageBox, QWidget

from ...sessions.writers.new_files import write_new
from ...signals.errors import InputError
from ...widgets.notices import Notices
from ..diagnostics import diagnostics
from .keys_dialog import KeysDialog
from .manual import Manual
from .memory import recall
from .page import Page
from .review.new_file import choose_new_file
from .review.page import ReviewPage
from .settings_dialog import SettingsDialog
from .setup.page import SetupPage
from .setup.session_card import choose_session
from .status_strip import session_name
from .visit.page import VisitPage

_THEMES = {"system": "As the &system", "light": "&Light", "dark": "&Dark"}


@dataclass(frozen=True)
class Parts:
    """What the menus work in the main window."""

    visit: VisitPage
    setup: SetupPage
    review: ReviewPage
    notices: Notices
    titles: Sequence[str]
    page: Callable[[], Page]
    go_to: Callable[[str], None]
    open_session: Callable[[Path], None]


class Menus(QMenuBar):
    def __init__(self, window: QWidget, parts: Parts) -> None:
        super().__init__()
        self._window, self._parts, self._workspace = window, parts, parts.setup.workspace
        self.entries: dict[str, QAction] = {}
        """By caption, without its underline and its dots."""
        self._conditions: list[tuple[QAction, Callable[[], object]]] = []
        self.manual: Manual | None = None
        for title, fill in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&View", self._view),
            ("&Help", self._help),
        ):
            self.addMenu(menu := QMenu(title, self))
            menu.aboutToShow.connect(self.refresh)
            fill(menu)
        self._workspace.changed.connect(self.refresh)

    def refresh(self) -> None:
        for action, condition in self._conditions:
            action.setEnabled(bool(condition()))
        for name, caption in _THEMES.items():
            self.entries[_bare(caption)].setChecked(name == self._workspace.settings.theme)

    def _add(
        self,
        menu: QMenu,
        caption: str,
        do: Callable[[], object],
        keys: str = "",
        only_if: Callable[[], object] | None = None,
    ) -> QAction:
        def done() -> None:
            with self._workspace.reporting():
                do()

        action = self.entries[_bare(caption)] = QAction(caption, self)
        action.triggered.connect(done)
        action.setShortcut(keys)
        menu.addAction(action)
        if only_if:
            self._conditions.append((action, only_if))
        return action

    def _file(self, menu: QMenu) -> None:
        window, workspace = self._window, self._workspace

        def idle() -> bool:
            return workspace.run is None

        def has_runs() -> bool:
            return bool(workspace.session and workspace.session.runs)

        self._add(menu, "&New session", self._new_session, "Ctrl+N", idle)
        self._add(menu, "New &guided visit", self._new_visit, "Ctrl+Shift+N", idle)
        self._add(menu, "&Open a session…", self._open, "Ctrl+O")
        self.recent = QMenu("Open &recent", self)
        self.recent.aboutToShow.connect(self._list_recent)
        menu.addMenu(self.recent)
        menu.addSeparator()
        self._add(menu, "&Import…", self._parts.setup.session.import_button.click, "Ctrl+I", idle)
        self._add(menu, "&Export…", partial(self._hand_over, True), "Ctrl+E", has_runs)
        self._add(menu, "Re&port…", partial(self._hand_over, False), "Ctrl+P", has_runs)
        self._add(
            menu, "Show the session's &folder", self._show_folder, "", lambda: workspace.session
        )
        menu.addSeparator()
        self._add(menu, "&Quit", window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        traces = self._parts.review.traces

        def has(edits: str) -> bool:
            return bool(
                traces.isVisible() and traces.review and getattr(traces.review.corrections, edits)
            )

        # The trace browser has these keys itself, and a text field must keep its own.
        undo, redo = traces.correcting.undo, traces.correcting.redo
        self._add(menu, "&Undo the correction\tCtrl+Z", undo, only_if=partial(has, "edits"))
        self._add(menu, "&Redo the correction\tCtrl+Y", redo, only_if=partial(has, "undone"))
        menu.addSeparator()
        settings = partial(SettingsDialog, self._window, self._workspace)
        self._add(menu, "&Settings…", lambda: settings().open(), "Ctrl+,")

    def _view(self, menu: QMenu) -> None:
        parts = self._parts
        for number, title in enumerate(parts.titles):
            self._add(menu, title, partial(parts.go_to, title), f"Ctrl+{number}")
        menu.addSeparator()
        self._add(menu, "&Messages…", parts.notices.open_log, "Ctrl+L")
        menu.addMenu(themes := QMenu("&Theme", self))
        for name, caption in _THEMES.items():
            self._add(themes, caption, partial(self._set_theme, name)).setCheckable(True)
        self._add(menu, "&Full screen", self._toggle_full_screen, "F11")

    def _help(self, menu: QMenu) -> None:
        self._add(menu, "&Manual", self._open_manual, "Shift+F1")
        self._add(menu, "&Keys", lambda: KeysDialog(self._window).open(), "F1")
        menu.addSeparator()
        self._add(menu, "Save a &diagnostics file…", self._diagnose)
        self._add(menu, "&About Premotor", self._about)

    def _new_session(self) -> None:
        self._parts.go_to(self._parts.setup.title)
        self._parts.setup.session.code.setFocus()

    def _new_visit(self) -> None:
        self._parts.visit.guide.forget()
        self._parts.go_to(self._parts.visit.title)

    def _open(self) -> None:
        if folder := choose_session(self._window, self._workspace, "Open a session"):
            self._parts.open_session(folder)

    def _list_recent(self) -> None:
        self.recent.clear()
        for session in recall().recent_sessions():
            caption = session_name(session).replace("&", "&&")
            self.recent.addAction(caption, partial(self._parts.open_session, session.folder))
        if self.recent.isEmpty():
            self.recent.addAction(none := QAction("None yet", self.recent))
            none.setEnabled(False)

    def _hand_over(self, exporting: bool) -> None:
        review, session = self._parts.review, self._workspace.viewed or self._workspace.session
        if session:
            review.show_report(session.folder)
            if exporting:
                review.report.export_form.setFocus()

    def _show_folder(self) -> None:
        if session := self._workspace.viewed or self._workspace.session:
            folder = session.folder.resolve()
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder))):
                raise InputError(f'No file manager would open. The folder is "{folder}".')

    def _set_theme(self, name: str) -> None:
        self._workspace.set_settings(replace(self._workspace.settings, theme=name))
        self.refresh()

    def _toggle_full_screen(self) -> None:
        window = self._window
        window.setWindowState(window.windowState() ^ type(window.windowState()).WindowFullScreen)

    def _open_manual(self) -> None:
        self.manual = self.manual or Manual(self._window)
        self.manual.show_page(self._parts.page().manual)

    def _diagnose(self) -> None:
        workspace, title = self._workspace, "Save a diagnostics file"
        path: Path | None = choose_new_file(self, workspace, title, "premotor-diagnostics", "txt")
        if path:
            headers = [source.header for source in workspace.streams.sources]
            write_new(path, diagnostics(workspace.settings, headers).encode())
            workspace.told.emit(f'"{path}" is saved. It holds no participant data.', False)

    def _about(self) -> None:
        text = (
            f"Premotor {version('premotor')}, under the GPL, version 3 or later.\n\n"
            "It is for research only, and is not a medical device."
        )
        QMessageBox(QMessageBox.Icon.NoIcon, "About Premotor", text, parent=self._window).open()


def _bare(caption: str) -> str:
    return caption.partition("\t")[0].replace("&", "").removesuffix("…")
