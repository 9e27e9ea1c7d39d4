"""Choosing some of many names by ticking them."""

from collections.abc import Collection, Sequence

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QDialog, QListView, QListWidget, QListWidgetItem, QWidget

from .controls import button, column, label, row

_ROW_PX = 24


class TickList(QListWidget):
    """The names flow in rows. Arrows move among them, and Space ticks."""

    def __init__(self, name: str, rows: int) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setFixedHeight(rows * _ROW_PX + 4)

    def fill(self, names: Sequence[str], ticked: Collection[int]) -> None:
        """Sends no signal."""
        self.blockSignals(True)
        self.clear()
        widest = max(map(self.fontMetrics().horizontalAdvance, names), default=0)
        for place, name in enumerate(names):
            item = QListWidgetItem(name, self)
            item.setSizeHint(QSize(min(widest, 220) + 40, _ROW_PX))
            item.setCheckState(_state(place in ticked))
        self.blockSignals(False)

    def entries(self) -> list[QListWidgetItem]:
        return [item for place in range(self.count()) if (item := self.item(place))]

    def ticks(self) -> list[bool]:
        return [item.checkState() == Qt.CheckState.Checked for item in self.entries()]

    def names(self, ticked: bool) -> tuple[str, ...]:
        return tuple(item.text() for item in self.entries() if item.checkState() == _state(ticked))

    def tick_all(self, ticked: bool) -> None:
        for item in self.entries():
            item.setCheckState(_state(ticked))


class TickDialog(QDialog):
    def __init__(
        self, parent: QWidget, title: str, names: Sequence[str], ticked: Collection[int]
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self.list = TickList(title, min(14, 2 + len(names) // 6))
        self.list.fill(names, ticked)
        self.list.setMinimumWidth(660)
        self.done_button = button("Use these", self.accept, "primary")
        self.done_button.setDefault(True)
        self.list.itemChanged.connect(lambda: self.done_button.setEnabled(any(self.list.ticks())))
        buttons = row(
            button("Tick all", lambda: self.list.tick_all(True)),
            button("Tick none", lambda: self.list.tick_all(False)),
            None,
            button("Cancel", self.reject),
            self.done_button,
        )
        layout = column(label(title, "heading"), self.list, buttons)
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)


def _state(ticked: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
