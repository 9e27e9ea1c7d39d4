"""The threshold and the length of a movement, as Set up and Review both show them."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QDoubleSpinBox, QWidget

from ..signals.onset_settings import MOVEMENT_LENGTHS_S, THRESHOLDS, USUAL_MOVEMENT_S, OnsetSettings
from .controls import form, label, number, row

_SHOWN_THRESHOLD = 3.0


class OptionalNumber(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self, name: str, field: QDoubleSpinBox, hint: str) -> None:
        super().__init__()
        self.field, self.automatic = field, QCheckBox("Automatic")
        field.setAccessibleName(name)
        field.setKeyboardTracking(False)
        field.setSingleStep(0.1)
        field.setFixedWidth(110)
        self.automatic.setAccessibleName(f"{name}: automatic")
        self.automatic.toggled.connect(field.setDisabled)
        self.automatic.toggled.connect(self.changed)
        field.valueChanged.connect(self.changed)
        self.setLayout(row(field, self.automatic, (label(hint, "hint"), 1)))

    def value(self) -> float | None:
        return None if self.automatic.isChecked() else self.field.value()

    def show_value(self, value: float | None) -> None:
        """Sends no signal."""
        self.blockSignals(True)
        self.automatic.setChecked(value is None)
        self.field.setValue(value or self.field.value())
        self.blockSignals(False)


class OnsetControls(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        self.threshold = OptionalNumber(
            "Threshold",
            number(_SHOWN_THRESHOLD, *THRESHOLDS, " × rest", 1),
            "Lower is more sensitive.",
        )
        self.length = OptionalNumber(
            "A movement lasts",
            number(USUAL_MOVEMENT_S, *MOVEMENT_LENGTHS_S, " s", 2),
            "A finger tap 0.1 s, a long hold 5 s.",
        )
        self.form = form(("Threshold", self.threshold), ("A movement lasts", self.length))
        self.setLayout(self.form)
        for each in (self.threshold, self.length):
            each.show_value(None)
            each.changed.connect(self.changed)

    def settings(self) -> OnsetSettings:
        return OnsetSettings(threshold=self.threshold.value(), movement_s=self.length.value())

    def show_settings(self, settings: OnsetSettings) -> None:
        self.threshold.show_value(settings.threshold)
        self.length.show_value(settings.movement_s)
