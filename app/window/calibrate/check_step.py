"""The wizard's second step: the onsets and the channels, each of which can be unticked."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from ....paradigms.marker_words import class_in_words
from ....signals.errors import counted
from ....signals.onsets import Movement
from ....signals.quality import Quality
from ....visits.run_check import Checked, CheckedRun
from ....widgets.controls import button, card, column, label, row
from ....widgets.onset_plot import OnsetPlot
from ....widgets.signs import ONSET, SET_ASIDE, Key
from ....widgets.table import Table


class CheckStep(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._checked = Checked([], [], [], [], False, [])
        self._doubts: list[str] = []
        self.untick = button("", self._untick_doubtful)
        self._lines: list[tuple[CheckedRun, Movement]] = []
        self._shown: CheckedRun | None = None
        self.plot = OnsetPlot()
        self._plot_heading = label(kind="heading")
        self.movements = Table(
            ["Run", "Onset (s)", "Length (s)", "Label", "Doubt"], "No movement was found.", wide=4
        )
        self.movements.itemChanged.connect(self._refresh)
        self.movements.itemSelectionChanged.connect(self._zoom)
        self.channels = Table(["Channel", "Quality", "Amplitude (µV)"], wide=1)
        self.channels.itemChanged.connect(self._refresh)
        self.movement_count, self._channel_count = label(kind="heading"), label(kind="heading")
        key = Key()
        key.show_signs([ONSET, SET_ASIDE])
        mouse = label("Scroll to zoom, drag to move.", "hint")
        heading = row(
            self._plot_heading,
            key,
            mouse,
            None,
            button("Whole run", self.plot.show_all),
            spacing=16,
        )
        movement_hint = label(
            "Select one to see it. Untick any that is not a clean movement.", "hint"
        )
        channel_hint = label("Those that are not good start unticked.", "hint")
        tables = row(
            (
                card(
                    row(self.movement_count, None, self.untick), movement_hint, (self.movements, 1)
                ),
                4,
            ),
            (card(self._channel_count, channel_hint, (self.channels, 1)), 3),
        )
        self.setLayout(column((card(heading, (self.plot, 1)), 1), (tables, 1)))

    @property
    def used(self) -> int:
        return sum(self.movements.ticks())

    def unticked(self) -> set[tuple[int, Movement]]:
        lines = zip(self._lines, self.movements.ticks(), strict=True)
        return {(run.number, movement) for (run, movement), ticked in lines if not ticked}

    def excluded_channels(self) -> tuple[str, ...]:
        lines = zip(self._checked.channels, self.channels.ticks(), strict=True)
        return tuple(channel.name for channel, ticked in lines if not ticked)

    def show_checked(self, checked: Checked) -> None:
        self._checked, self._shown = checked, None
        self._lines = [(run, movement) for run in checked.runs for movement in run.movements]
        doubts = {(trial.run, trial.onset): f"▲ {trial.reason}" for trial in checked.bad_trials}
        self._doubts = [doubts.get((run.number, m.onset), "") for run, m in self._lines]
        self.untick.setText(f"Untick the {len(doubts)} doubtful")
        self.untick.setVisible(bool(doubts))
        self.movements.fill([])
        self.movements.fill(
            [
                [
                    *(str(run.number), f"{m.onset:.2f}", f"{m.end - m.onset:.2f}"),
                    *(class_in_words(m.label), doubt),
                ]
                for (run, m), doubt in zip(self._lines, self._doubts, strict=True)
            ],
            [True] * len(self._lines),
        )
        self.channels.fill(
            [[c.name, c.quality.value, f"{c.amplitude_uv:.1f}"] for c in checked.channels],
            [channel.quality == Quality.GOOD for channel in checked.channels],
        )
        self._show_run(checked.runs[0])

    def _untick_doubtful(self) -> None:
        for item, doubt in zip(self.movements.rows(), self._doubts, strict=True):
            if doubt:
                item.setCheckState(0, Qt.CheckState.Unchecked)

    def _show_run(self, run: CheckedRun) -> None:
        if run is not self._shown:
            self._shown = run
            self._plot_heading.setText(f"Onsets of run {run.number}")
            self.plot.show_run(run.times, run.activity, run.caption)
            self._refresh()

    def _zoom(self) -> None:
        for line in self.movements.selected():
            run, movement = self._lines[line]
            self._show_run(run)
            self.plot.zoom_to(movement)

    def _refresh(self) -> None:
        aside = sum(len(run.set_aside) for run in self._checked.runs)
        self.movement_count.setText(
            f"{self.used} of {counted(len(self._lines), 'movement')} used"
            + (f"; {aside} more set aside" if aside else "")
        )
        self.movement_count.setToolTip(
            "Set aside: practice, rejected trials, and movements between trials, such as returning"
        )
        ticks = self.channels.ticks()
        self._channel_count.setText(f"{sum(ticks)} of {counted(len(ticks), 'EEG channel')} used")
        if run := self._shown:
            unticked = [movement for number, movement in self.unticked() if number == run.number]
            used = [movement for movement in run.movements if movement not in unticked]
            self.plot.show_movements(used, [*unticked, *run.set_aside])
