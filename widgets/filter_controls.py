"""The band, notch and reference of the traces, live and in Review."""

from collections.abc import Mapping, Sequence

from PyQt6.QtCore import QObject, Qt, pyqtSignal
from PyQt6.QtWidgets import QLayout, QWidget

from ..signals.display import AVERAGE, DisplayFilters
from .controls import choice, column, label, narrow, refill

_BANDS_HZ = {
    (0.5, 40.0): "The usual view",
    (0.05, 3.0): "Slow potentials before a movement",
    (0.1, 4.0): "Delta waves",
    (8.0, 30.0): "Alpha and beta rhythms",
    (0.1, 100.0): "Wide, to see mains hum and muscle noise",
}
_SHOWN_ONLY = "It changes the display only, never the recording or the decoder."


class FilterControls(QObject):
    changed = pyqtSignal(arguments=[])

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)  # pyright: ignore[reportArgumentType]
        self.band = choice(
            [(f"{low:g}–{high:g} Hz", (low, high)) for low, high in _BANDS_HZ],
            name=f"EEG and EOG band; EMG is shown from 20 Hz up. {_SHOWN_ONLY}",
        )
        for index, purpose in enumerate(_BANDS_HZ.values()):
            self.band.setItemData(index, purpose, Qt.ItemDataRole.ToolTipRole)
        self.notch = choice(
            [("Off", None), ("50 Hz", 50.0), ("60 Hz", 60.0)], name=f"Mains notch. {_SHOWN_ONLY}"
        )
        self.reference = narrow(choice([], name=f"EEG reference. {_SHOWN_ONLY}"))
        self.boxes = {"EEG band": self.band, "Notch": self.notch, "Reference": self.reference}
        for box in self.boxes.values():
            box.currentIndexChanged.connect(self.changed)
        self.offer(())

    def offer(self, eeg_names: Sequence[str]) -> None:
        """Sends no signal."""
        references = [("As recorded", None), ("Average", AVERAGE), *((n, n) for n in eeg_names)]
        refill(self.reference, references, self.reference.currentData())

    def filters(self) -> DisplayFilters:
        return DisplayFilters(*(box.currentData() for box in self.boxes.values()))


def captioned(controls: Mapping[str, QWidget]) -> list[QLayout]:
    return [column(label(text, "hint"), control, spacing=1) for text, control in controls.items()]
