"""Labels, buttons and layouts in the program's style."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

Box = TypeVar("Box", bound=QBoxLayout)
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A widget or layout, perhaps with its stretch; None is stretching space."""


def label(text: str = "", kind: str = "", wrap: bool = False) -> QLabel:
    """Never markup: much of what is shown comes from files and streams."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    made.setProperty("kind", kind)
    return made


def set_kind(widget: QWidget, kind: str) -> None:
    """Choose among the looks of `theme.qss`."""
    if widget.property("kind") != kind and (style := widget.style()):
        widget.setProperty("kind", kind)
        style.unpolish(widget)
        style.polish(widget)


class _Button(QPushButton):
    def keyPressEvent(self, a0: QKeyEvent | None) -> None:
        """Enter presses it too: while the outputs are armed, Space only disarms."""
        if not (a0 and a0.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            super().keyPressEvent(a0)
        elif not a0.isAutoRepeat():
            self.click()


def button(text: str, action: Callable[[], object], kind: str = "", tip: str = "") -> QPushButton:
    made = _Button(text)
    made.setProperty("kind", kind)
    made.setToolTip(tip)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def choice(options: Iterable[tuple[str, Any]], current: Any = None, name: str = "") -> QComboBox:
    """A list of (caption, value). `name` is its tooltip, and what a screen reader says."""
    made = QComboBox()
    made.setToolTip(name)
    made.setAccessibleName(name)
    refill(made, options, current)
    return made


def refill(box: QComboBox, options: Iterable[tuple[str, Any]], current: Any) -> None:
    """Sends no signal. The first option stands in for a `current` that is not among them."""
    box.blockSignals(True)
    box.clear()
    for caption, value in options:
        box.addItem(caption, value)
        if value == current:
            box.setCurrentIndex(box.count() - 1)
    box.blockSignals(False)


def narrow(box: QComboBox) -> QComboBox:
    """Keep a long entry from widening the layout."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    return box


def number(
    value: float, least: float, most: float, suffix: str = "", decimals: int = 0
) -> QDoubleSpinBox:
    made = QDoubleSpinBox()
    made.setDecimals(decimals)
    made.setSingleStep(10.0**-decimals)
    made.setRange(least, most)
    made.setSuffix(suffix)
    made.setValue(value)
    return made


def row(*parts: Part, spacing: int = 8) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing)


def column(*parts: Part, spacing: int = 8) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing)


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    made = QFormLayout()
    made.setContentsMargins(0, 0, 0, 0)
    made.setSpacing(8)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for caption, field in rows:
        made.addRow(caption, field)  # pyright: ignore[reportArgumentType, reportCallIssue]
    return made


def holder(layout: QLayout) -> QWidget:
    """A layout as a widget, which can be hidden or stacked."""
    made = QWidget()
    made.setLayout(layout)
    return made


def card(*parts: Part) -> QFrame:
    made, layout = QFrame(), column(*parts)
    made.setObjectName("card")
    layout.setContentsMargins(12, 10, 12, 12)
    made.setLayout(layout)
    return made


def _filled(layout: Box, parts: Iterable[Part], spacing: int) -> Box:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout
