"""The wizard's first step: the runs, and where their movements come from."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QLineEdit, QWidget

from ....models.options import ADVISED_MOVEMENTS
from ....sessions.session import Run
from ....signals.channels import Role
from ....signals.errors import InputError, counted
from ....signals.published_onsets import EMG_RULES
from ....visits.movements import SOURCES, Source
from ....widgets.controls import card, choice, column, form, label, set_kind
from ....widgets.tick_list import TickList
from ..run_list import RunList
from ..workspace import Workspace


class RunsStep(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.table = RunList(
            workspace, "There is no run yet. Record one, or open or import one in Set up."
        )
        self.count = label()
        self.table.counted.connect(self._refresh)
        usual = "As usual: a timed cue, sensor or markers kept with the run, else cursor or EMG"
        self.source_choice = choice(
            [(usual, None), *((text, name) for name, text in SOURCES.items())]
        )
        self.source_choice.currentIndexChanged.connect(self._refresh)
        self.events, self.muscles = QLineEdit(), TickList("Muscles to take onsets from", 2)
        self.events.setPlaceholderText("The protocol's cues; or, for example, T0=rest, T1=move")
        self._form = form(
            ("Take movements from", self.source_choice),
            ("Markers", self.events),
            ("From these muscles", self.muscles),
        )
        hint = f"Tick the runs to learn from: one sitting, {ADVISED_MOVEMENTS} movements or more."
        self.setLayout(
            column((card(label(hint), (self.table, 1), self.count), 1), card(self._form))
        )
        self._refresh()

    def numbers(self) -> list[int]:
        return [number for number, ticked in enumerate(self.table.ticks(), 1) if ticked]

    def offer_muscles(self, runs: Sequence[Run], same_session: bool) -> None:
        """Those of the ticked runs."""
        unticked = self.muscles.names(ticked=False) if same_session else ()
        streams = [stream for number in self.numbers() for stream in runs[number - 1].streams]
        names = [c.name for stream in streams for c in stream.channels if c.role == Role.EMG]
        names = list(dict.fromkeys(names))
        self.muscles.fill(names, [n for n, name in enumerate(names) if name not in unticked])
        self._refresh()

    def source(self) -> Source:
        events = []
        for entry in _entries(self.events):
            code, _, name = (part.strip() for part in entry.rpartition("="))
            if not (code and name):
                raise InputError(f'"{entry}" is not MARKER=LABEL, such as T1=move.')
            events.append((code, name))
        left_out = () if self.muscles.isHidden() else self.muscles.names(ticked=False)
        if left_out and not any(self.muscles.ticks()):
            raise InputError("Tick at least one muscle, or take the movements from something else.")
        return Source(self.source_choice.currentData(), tuple(events), left_out)

    def _refresh(self) -> None:
        name = self.source_choice.currentData()
        self._form.setRowVisible(self.events, name == "markers")
        from_emg = name in (None, "adaptive", *EMG_RULES)
        self._form.setRowVisible(self.muscles, from_emg and self.muscles.count() > 1)
        # The list's counts are from the usual source; the next step has those from any other.
        numbers = self.numbers()
        count = self.table.movements(numbers) if numbers and name is None else None
        is_few = count is not None and count < ADVISED_MOVEMENTS
        text = f"{counted(count or 0, 'movement')} in {counted(len(numbers), 'ticked run')}."
        self.count.setText(("▲ Only " * is_few + text) * (count is not None))
        set_kind(self.count, "warning" * is_few)


def _entries(field: QLineEdit) -> tuple[str, ...]:
    text = "" if field.isHidden() else field.text()
    return tuple(entry.strip() for entry in text.split(",") if entry.strip())
