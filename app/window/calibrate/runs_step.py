"""The wizard's first step: the runs, and where their movements come from."""

from PyQt6.QtWidgets import QLineEdit, QWidget

from ....signals.errors import InputError
from ....signals.published_onsets import EMG_RULES
from ....visits.movements import SOURCES, Source
from ....widgets.controls import card, choice, column, form, label
from ....widgets.table import Table
from ..run_list import HEADINGS


class RunsStep(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = Table(
            HEADINGS, "There is no run yet. Record one, or open or import one in Set up.", wide=1
        )
        usual = "As usual: the markers named at import, else the cursor, else the EMG"
        self.source_choice = choice(
            [(usual, None), *((text, name) for name, text in SOURCES.items())]
        )
        self.source_choice.currentIndexChanged.connect(self._refresh)
        self.events, self.muscles = QLineEdit(), QLineEdit()
        self.events.setPlaceholderText("The protocol's cues; or, for example, T0=rest, T1=move")
        self.muscles.setPlaceholderText("None; or their names, separated by commas")
        self._form = form(
            ("Take movements from", self.source_choice),
            ("Markers", self.events),
            ("Muscles to leave out", self.muscles),
        )
        hint = "Tick the runs to learn from: one participant, one sitting, 30 movements or more."
        self.setLayout(column((card(label(hint), (self.table, 1)), 1), card(self._form)))
        self._refresh()

    def numbers(self) -> list[int]:
        return [number for number, ticked in enumerate(self.table.ticks(), 1) if ticked]

    def source(self) -> Source:
        events = []
        for entry in _entries(self.events):
            code, _, name = (part.strip() for part in entry.rpartition("="))
            if not (code and name):
                raise InputError(f'"{entry}" is not MARKER=LABEL, such as T1=move.')
            events.append((code, name))
        return Source(self.source_choice.currentData(), tuple(events), _entries(self.muscles))

    def _refresh(self) -> None:
        name = self.source_choice.currentData()
        self._form.setRowVisible(self.events, name == "markers")
        self._form.setRowVisible(self.muscles, name in (None, "adaptive", *EMG_RULES))


def _entries(field: QLineEdit) -> tuple[str, ...]:
    text = "" if field.isHidden() else field.text()
    return tuple(entry.strip() for entry in text.split(",") if entry.strip())
