"""What keys, buttons and the mouse do in the trace browser."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QWidget

from ....visits.browsing.marks import Kind, Mark
from ....visits.browsing.run_review import RunReview
from ....widgets.trace_browser import TraceBrowser
from ..workspace import Workspace

STEP_KEYS = {
    Kind.MOVEMENT: "M",
    Kind.CUE: "C",
    Kind.GAP: "G",
    Kind.NOTE: "N",
    Kind.TRIGGER: "T",
    Kind.STRETCH: "S",
    Kind.BLANK: "P",
}
KEYS = [
    ("M, C", "Next movement, cue"),
    ("G, N", "Next gap, note"),
    ("T, S", "Next trigger, stretch"),
    ("P", "Next pulse's blank"),
    ("Shift+M …", "The previous one"),
    ("← →", "Scroll"),
    ("PgUp, PgDn", "Scroll a screen"),
    ("Home, End", "Start, end of the run"),
    ("+, −, 0", "Zoom in, out, to all"),
    ("Shift+← →", "Move the cursor"),
    ("↑ ↓", "Choose a channel"),
    ("Ctrl+↑ ↓", "Larger, smaller"),
    ("Ctrl+← →", "Move the onset"),
    ("A", "Add an onset"),
    ("Delete", "Delete onset, stretch"),
    ("L", "Label the movement"),
    ("R", "Reject or use the trial"),
    ("X", "Bad or good channel"),
    ("B … B", "Mark a bad stretch"),
    ("Ctrl+Z, Y", "Undo, redo"),
]
_ZOOM = 2.0
_CURSOR_PX = 8
_NUDGE_PX = 1


class Correcting:
    def __init__(self, workspace: Workspace, browser: TraceBrowser) -> None:
        self.review: RunReview | None = None
        self._workspace, self._browser = workspace, browser
        browser.onset_dragged.connect(self._move)
        browser.onset_asked.connect(self._add)
        browser.stretch_drawn.connect(self._mark_stretch)

    def bind_keys(self, tab: QWidget, name_label: Callable[[], None]) -> None:
        """Letters work all over the tab; keys that lists need too work in the traces only."""
        browser = self._browser
        everywhere = {
            **{key: partial(self.step, kind, True) for kind, key in STEP_KEYS.items()},
            **{f"Shift+{key}": partial(self.step, kind, False) for kind, key in STEP_KEYS.items()},
            **dict.fromkeys(["+", "="], partial(self.zoom, True)),
            **dict.fromkeys(["Delete", "Backspace"], self.delete),
            **dict.fromkeys(["Ctrl+Y", "Ctrl+Shift+Z"], self.redo),
            "-": partial(self.zoom, False),
            "0": self.show_whole,
            "A": self.add,
            "L": name_label,
            "R": self.toggle_used,
            "X": self.toggle_bad,
            "B": self.stretch,
            "Ctrl+Z": self.undo,
            "Ctrl+Left": partial(self.nudge, -1),
            "Ctrl+Right": partial(self.nudge, 1),
        }
        in_traces = {
            "Left": lambda: browser.look(browser.viewport.scrolled(-0.1)),
            "Right": lambda: browser.look(browser.viewport.scrolled(0.1)),
            "PgUp": lambda: browser.look(browser.viewport.scrolled(-1)),
            "PgDown": lambda: browser.look(browser.viewport.scrolled(1)),
            "Home": lambda: browser.look(browser.viewport.centred(browser.viewport.first_s)),
            "End": lambda: browser.look(browser.viewport.centred(browser.viewport.last_s)),
            "Shift+Left": partial(self._move_cursor, -1),
            "Shift+Right": partial(self._move_cursor, 1),
            "Up": partial(browser.step_lane, -1),
            "Down": partial(browser.step_lane, 1),
            "Ctrl+Up": partial(browser.magnify, True),
            "Ctrl+Down": partial(browser.magnify, False),
        }
        for owner, actions in ((tab, everywhere), (browser, in_traces)):
            for keys, action in actions.items():
                shortcut = QShortcut(QKeySequence(keys), owner)
                shortcut.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
                shortcut.activated.connect(action)

    @property
    def movement(self) -> Mark | None:
        chosen = self._browser.chosen
        return chosen if chosen and chosen.kind == Kind.MOVEMENT else None

    def go_to(self, mark: Mark) -> None:
        self._browser.look(self._browser.viewport.centred(mark.time))
        self._browser.choose(mark)

    def step(self, kind: Kind, forwards: bool) -> None:
        browser = self._browser
        if self.review and (
            mark := self.review.next_mark(kind, browser.viewport.cursor_s, browser.chosen, forwards)
        ):
            self.go_to(mark)

    def zoom(self, closer: bool) -> None:
        view = self._browser.viewport
        self._browser.look(view.zoomed(_ZOOM if closer else 1 / _ZOOM, view.cursor_s))

    def show_whole(self) -> None:
        self._browser.look(self._browser.viewport.whole())

    def add(self) -> None:
        self._add(self._browser.viewport.cursor_s)

    def nudge(self, direction: int) -> None:
        """By a pixel, so the zoom sets the step."""
        if mark := self.movement:
            self._move(mark, mark.time + direction * _NUDGE_PX * self._pixel_s())

    def delete(self) -> None:
        mark = self._browser.chosen
        if mark and mark.kind in (Kind.MOVEMENT, Kind.STRETCH):
            self._correct(lambda review: review.delete(mark), mark.time)

    def relabel(self, label: str) -> None:
        if mark := self.movement:
            self._correct(lambda review: review.relabel(mark, label), mark.time)

    def toggle_used(self) -> None:
        if mark := self.movement:
            self._correct(lambda review: review.toggle_used(mark), mark.time)

    def toggle_bad(self) -> None:
        if channel := self._browser.channel:
            self._correct(lambda review: review.toggle_bad(channel))

    def stretch(self) -> None:
        """Once at each end. Twice in one place marks nothing."""
        browser = self._browser
        start, cursor_s = browser.stretch_from, browser.viewport.cursor_s
        browser.stretch_from = cursor_s if start is None and self.review else None
        browser.look(browser.viewport)
        if start is not None and start != cursor_s:
            self._mark_stretch(start, cursor_s)

    def undo(self) -> None:
        self._correct(RunReview.undo)

    def redo(self) -> None:
        self._correct(RunReview.redo)

    def _add(self, time: float) -> None:
        if self._correct(lambda review: review.add_onset(time)):
            self._choose_onset(time)

    def _move(self, mark: Mark, time: float) -> None:
        moved = self._correct(lambda review: review.move(mark, time))
        self._choose_onset(time if moved else mark.time)

    def _mark_stretch(self, one_end: float, other_end: float) -> None:
        self._correct(lambda review: review.mark_stretch(one_end, other_end))

    def _move_cursor(self, direction: int) -> None:
        view = self._browser.viewport
        self._browser.look(view.pointing(view.cursor_s + direction * _CURSOR_PX * self._pixel_s()))

    def _pixel_s(self) -> float:
        return self._browser.viewport.length_s / self._browser.area.width()

    def _choose_onset(self, time: float) -> None:
        browser = self._browser
        browser.choose(next((m for m in browser.marks[Kind.MOVEMENT] if m.time == time), None))
        browser.look(browser.viewport.pointing(time))

    def _correct(self, change: Callable[[RunReview], None], at: float | None = None) -> bool:
        """Whether it was made. The time `at` comes into view: nothing is changed unseen."""
        if not self.review:
            return False
        if at is not None:
            self._browser.look(self._browser.viewport.pointing(at))
        with self._workspace.reporting():
            change(self.review)
            return True
        return False
