"""The analyses, under the questions that they answer."""

from collections.abc import Collection

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QTreeWidgetItem

from .....analyses.choice import QUESTIONS, VIEWS
from .....widgets.table import Table

COMPARE = "Compare sessions"
_COMPARE_HELP = "The slow wave and the decoding of several days, conditions or participants."


class ViewList(Table):
    def __init__(self) -> None:
        super().__init__(["Analysis"])
        self.setHeaderHidden(True)
        self.setUniformRowHeights(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setStyleSheet("QTreeView::item:disabled { color: palette(text) }")
        self._questions: dict[str, tuple[QTreeWidgetItem, dict[str, QTreeWidgetItem]]] = {}
        for key, view in VIEWS.items():
            self._add(QUESTIONS[view.topic], key, view.title, view.help)
        self._add("How do sessions differ?", COMPARE, COMPARE, _COMPARE_HELP)
        self.setCurrentItem(self.rows()[1])

    @property
    def key(self) -> str:
        """Of `VIEWS`, or `COMPARE`."""
        return self._current.data(0, Qt.ItemDataRole.UserRole)

    @property
    def help(self) -> str:
        return self._current.toolTip(0)

    def leave_out(self, keys: Collection[str]) -> None:
        if self.key in keys:
            self.setCurrentItem(self.rows()[1])
        for heading, items in self._questions.values():
            heading.setHidden(all(key in keys for key in items))
            for key, item in items.items():
                item.setHidden(key in keys)

    @property
    def _current(self) -> QTreeWidgetItem:
        item = self.currentItem()
        return item if item and item.toolTip(0) else self.rows()[1]

    def _add(self, question: str, key: str, title: str, tip: str) -> None:
        if question not in self._questions:
            heading, font = QTreeWidgetItem(self, [question]), self.font()
            font.setBold(True)
            heading.setFont(0, font)
            heading.setSizeHint(0, QSize(0, round(1.9 * self.fontMetrics().height())))
            heading.setTextAlignment(0, Qt.AlignmentFlag.AlignBottom)
            heading.setFlags(Qt.ItemFlag.NoItemFlags)
            self._questions[question] = heading, {}
        item = self._questions[question][1][key] = QTreeWidgetItem(self, [title])
        item.setData(0, Qt.ItemDataRole.UserRole, key)
        item.setToolTip(0, tip)
