"""The blank after each pulse, the limits on pulses, and the sham mode."""

from dataclasses import replace

from PyQt6.QtWidgets import QCheckBox, QWidget

from ....loop.outputs import MOST_STIMULI
from ....signals.stimuli import LEAST_BLANK_S, LONGEST_BLANK_S
from ....widgets.controls import card, column, form, label, number
from ..workspace import Workspace


class StimulusCard(QWidget):
    """The numbers are remembered. The sham is not, so that no later visit gets it unawares."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._shown = workspace, None
        self.blank = number(0, 0, LONGEST_BLANK_S, " s", 1)
        self.blank.setSingleStep(LEAST_BLANK_S)
        self.blank.setSpecialValueText("No blank")
        self.blank.setToolTip(
            "Of EEG and EMG: as long as the stimulus and the twitch that it evokes"
        )
        self.per_minute, self.per_run = (number(0, 0, MOST_STIMULI, " pulses") for _ in range(2))
        self.per_minute.setToolTip("In any 60 s; further pulses are withheld")
        self.per_run.setToolTip("Then the outputs are off for the rest of the run")
        for field in (self.per_minute, self.per_run):
            field.setSpecialValueText("No limit")
        self.sham = QCheckBox("Sham: log the triggers, send nothing")
        self.sham.setToolTip("Arming, blanks and limits are as in a real run")
        self._fixed = label("These are fixed during a run.", "hint")
        fields = form(
            ("Blank after a pulse", self.blank),
            ("Most in a minute", self.per_minute),
            ("Most in a run", self.per_run),
        )
        self.setLayout(column(card(fields, self.sham, self._fixed, None)))
        self._refresh()
        for field in (self.blank, self.per_minute, self.per_run):
            field.setKeyboardTracking(False)
            field.valueChanged.connect(self._edited)
        workspace.changed.connect(self._refresh)

    def commit(self) -> None:
        """A number that is still being typed counts too, as when a key starts the run."""
        for field in (self.blank, self.per_minute, self.per_run):
            field.interpretText()

    def _edited(self) -> None:
        settings, blank_s = self._workspace.settings, self.blank.value()
        outputs = replace(
            settings.outputs,
            blank_s=blank_s and max(blank_s, LEAST_BLANK_S),
            max_per_minute=round(self.per_minute.value()),
            max_per_run=round(self.per_run.value()),
        )
        with self._workspace.reporting():
            self._workspace.set_settings(replace(settings, outputs=outputs))
        self._shown = None
        self._refresh()

    def _refresh(self) -> None:
        running, outputs = self._workspace.run is not None, self._workspace.settings.outputs
        self.setEnabled(not running)
        self._fixed.setVisible(running)
        if outputs == self._shown:
            return
        self._shown = outputs
        for field, value in (
            (self.blank, outputs.blank_s),
            (self.per_minute, outputs.max_per_minute),
            (self.per_run, outputs.max_per_run),
        ):
            field.blockSignals(True)
            field.setValue(value)
            field.blockSignals(False)
