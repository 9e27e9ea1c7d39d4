"""Beside the traces: lists of what is marked, and the buttons that correct it."""

import html
from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QGridLayout, QPushButton, QStackedWidget, QWidget

from ....signals.channels import Role
from ....visits.browsing.marks import Kind, Mark
from ....widgets.controls import button, choice, column, label, narrow, refill, row
from ....widgets.mark_painting import caption_of, glyph_of
from ....widgets.table import Table
from ....widgets.trace_browser import TraceBrowser
from .correcting import KEYS, STEP_KEYS, Correcting

_HISTORY, _KEYS = "History", "Keys"
_WIDTH_PX = 290
_EMPTY = {
    Kind.MOVEMENT: "No movement was found. Double-click in the traces to add an onset.",
    Kind.CUE: "This run has no cues or markers.",
    Kind.GAP: "No stream has a gap.",
    Kind.NOTE: "No note was made during this run.",
    Kind.TRIGGER: "No trigger. Choose a decoder above the traces.",
    Kind.STRETCH: "Drag over the traces with Shift held to mark a bad stretch.",
    Kind.BLANK: "Nothing is blanked after a pulse of the outputs in this run.",
}


class MarksPanel(QWidget):
    def __init__(
        self, browser: TraceBrowser, correcting: Correcting, find_again: Callable[[], None]
    ) -> None:
        super().__init__()
        self._browser, self._correcting = browser, correcting
        self._listed: list[Mark] = []
        self.topic = narrow(choice([], name="What is listed"))
        self.topic.activated.connect(self._list)
        self.previous = self._button("◀", lambda: self._step(False), "The previous one")
        self.next = self._button("▶", lambda: self._step(True), "The next one")
        self.table = Table(["Time (s)", "What"], wide=1)
        self.table.itemSelectionChanged.connect(self._picked)
        self.history = Table(["Correction"], "Nothing has been corrected in this run.")
        keys = Table(["Key", "Does"], wide=1)
        keys.fill(KEYS)
        self._lists = QStackedWidget()
        for table in (self.table, self.history, keys):
            self._lists.addWidget(table)
        self.label = narrow(choice([], name="The chosen movement's class (L)"))
        self.label.setEditable(True)
        self.label.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.label.setCompleter(None)
        self.label.activated.connect(self._relabel)
        if field := self.label.lineEdit():
            field.returnPressed.connect(self._relabel)
        self.add = self._button("Add onset", correcting.add, "At the cursor (A)")
        self.delete = self._button("Delete", correcting.delete, "The onset or stretch (Delete)")
        self.reject = self._button("", correcting.toggle_used, "Leave it out, or take it in (R)")
        self.bad = self._button("", correcting.toggle_bad, "Click a channel's name first (X)")
        self.stretch = self._button("", correcting.stretch, "At the cursor, once for each end (B)")
        self.again = self._button("Detect again…", find_again, "With other settings")
        self.undo = self._button("Undo", correcting.undo, "Ctrl+Z")
        self.redo = self._button("Redo", correcting.redo, "Ctrl+Y")
        grid = QGridLayout()
        grid.setSpacing(5)
        buttons = self.add, self.delete, self.reject, self.bad, self.stretch, self.again
        for position, each in enumerate((*buttons, self.undo, self.redo)):
            grid.addWidget(each, *divmod(position, 2))
            grid.setColumnStretch(position % 2, 1)
        top = row((self.topic, 1), self.previous, self.next, spacing=5)
        naming = row(label("Label"), (self.label, 1))
        self.setLayout(column(top, (self._lists, 1), naming, grid, spacing=5))
        self.setFixedWidth(_WIDTH_PX)
        browser.chose.connect(self._follow)
        browser.moved.connect(self._offer)
        self.refresh()

    def refresh(self) -> None:
        review = self._correcting.review
        counts = {kind: str(len(marks)) for kind, marks in review.marks.items()} if review else {}
        if review and review.found is None:
            counts[Kind.MOVEMENT] = "…"
        topics = [(f"{kind} ({counts.get(kind, 0)})", kind.value) for kind in Kind]
        refill(
            self.topic, [*topics, (_HISTORY, _HISTORY), (_KEYS, _KEYS)], self.topic.currentData()
        )
        history = review.history() if review else []
        self.history.fill([[what] for _, what in history])
        for item, (when, what) in zip(self.history.rows(), history, strict=True):
            item.setToolTip(0, f"<p>{when}: {html.escape(what)}</p>")
        self.undo.setEnabled(bool(review and review.corrections.edits))
        self.redo.setEnabled(bool(review and review.corrections.undone))
        self._list()

    def name_label(self) -> None:
        if self.label.isEnabled() and (field := self.label.lineEdit()):
            self.label.setFocus()
            field.selectAll()

    def _button(self, text: str, action: Callable[[], None], tip: str) -> QPushButton:
        """A click leaves the keyboard with the traces."""
        made = button(text, action, tip=tip)
        made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        made.setAccessibleDescription(tip)
        return made

    def _kind(self) -> Kind | None:
        topic = self.topic.currentData()
        return None if topic in (_HISTORY, _KEYS) else Kind(topic)

    def _step(self, forwards: bool) -> None:
        if kind := self._kind():
            self._correcting.step(kind, forwards)

    def _list(self) -> None:
        kind, review = self._kind(), self._correcting.review
        self._lists.setCurrentIndex(0 if kind else 1 + (self.topic.currentData() == _KEYS))
        self._listed = review.marks[kind] if review and kind else []
        waiting = not review or (kind == Kind.MOVEMENT and review.found is None)
        self.table.empty = _EMPTY[kind] if kind and not waiting else ""
        self.table.fill([[f"{mark.time:.3f}", _what(mark)] for mark in self._listed])
        for item, mark in zip(self.table.rows(), self._listed, strict=True):
            item.setToolTip(1, f"<p>{html.escape(mark.marker or item.text(1))}</p>")
        for each, keys in ((self.previous, "Shift+"), (self.next, "")):
            each.setEnabled(bool(self._listed))
            each.setToolTip(
                f"{each.accessibleDescription()} ({keys}{STEP_KEYS[kind]})" if kind else ""
            )
        self._highlight()

    def _follow(self) -> None:
        """List the kind of mark that was stepped to, unless the history or the keys are open."""
        chosen = self._browser.chosen
        if chosen and self._kind() not in (None, chosen.kind):
            self.topic.setCurrentIndex(list(Kind).index(chosen.kind))
            self._list()
        else:
            self._highlight()

    def _highlight(self) -> None:
        chosen, review = self._browser.chosen, self._correcting.review
        self.table.blockSignals(True)
        self.table.clearSelection()
        position = next((n for n, mark in enumerate(self._listed) if mark is chosen), None)
        if position is not None and (item := self.table.topLevelItem(position)):
            self.table.setCurrentItem(item)
            item.setSelected(True)
        self.table.blockSignals(False)
        movement = self._correcting.movement
        refill(self.label, [(name, name) for name in (review.classes() if review else ())], None)
        self.label.setEditText(movement.text if movement else "")
        self._offer()

    def _offer(self) -> None:
        browser, review, movement = (
            self._browser,
            self._correcting.review,
            self._correcting.movement,
        )
        channel, chosen = browser.channel, browser.chosen
        self.label.setEnabled(movement is not None)
        self.reject.setEnabled(movement is not None)
        self.reject.setText("Use trial" if movement and not movement.used else "Reject trial")
        self.delete.setEnabled(bool(chosen and chosen.kind in (Kind.MOVEMENT, Kind.STRETCH)))
        for each in (self.add, self.again):
            each.setEnabled(bool(review and review.found))
        self.stretch.setEnabled(review is not None)
        self.stretch.setText("Bad from here" if browser.stretch_from is None else "Bad up to here")
        self.bad.setEnabled(bool(channel and channel.role in (Role.EEG, Role.EMG)))
        what = "muscle" if channel and channel.role == Role.EMG else "channel"
        self.bad.setText(
            f"{'Good' if review and channel and review.is_bad(channel) else 'Bad'} {what}"
        )

    def _picked(self) -> None:
        for position in self.table.selected():
            self._correcting.go_to(self._listed[position])

    def _relabel(self) -> None:
        text = self.label.currentText()
        self._browser.setFocus()
        self._correcting.relabel(text)


def _what(mark: Mark) -> str:
    signed = mark.kind == Kind.TRIGGER or not mark.used
    return f"{glyph_of(mark)} " * signed + caption_of(mark)
