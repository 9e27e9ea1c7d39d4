"""The trigger rule, before a run and during it."""

from dataclasses import asdict, replace

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QWidget

from ....loop.inputs import emg_sources
from ....loop.rule import LiveRule, knows_postures
from ....models.stored.decoder import Decoder
from ....paradigms.sit_stand import SITTING, STANDING
from ....widgets.controls import button, card, choice, column, form, label, number, row, set_kind
from ..workspace import Workspace


class RuleCard(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._calibrated = self._shown = LiveRule(0.5, 1)
        self._reported_posture: str | None = None
        self._filling = False
        self._only_names = False
        """A posture changes only a trigger's class, so a sit/stand protocol uses it unasked."""
        self._from_protocol = False
        self.threshold = number(50, 0, 100, " %", 1)
        self.threshold.setSingleStep(1)
        self.threshold.setToolTip("The probability of movement that fires a trigger")
        self.dwell = number(1, 1, 50, " in a row")
        self.dwell.setToolTip("Decisions above the threshold; more are safer, and later")
        self.posture = choice(
            [("Not used", None), ("Standing", STANDING), ("Sitting", SITTING)],
            name="Rules out the transition that cannot come. It changes with each movement",
        )
        self.blanking = QCheckBox("No trigger during a movement")
        self.blanking.setToolTip("From 0.5 s after the EMG onset until 1.5 s after the end")
        self.hybrid = QCheckBox("Hybrid: EEG arms, EMG confirms")
        self.hybrid.setToolTip("A trigger waits for the muscle, so it is not an EEG result")
        self.remark = label(wrap=True)
        self.reset = button("Reset", lambda: self._fill(self._usual()), tip="As calibrated")
        self._form = form(
            ("Threshold", self.threshold), ("Dwell", self.dwell), ("Posture now", self.posture)
        )
        footer = row((self.remark, 1), self.reset)
        self.setLayout(column(card(self._form, self.blanking, self.hybrid, footer, None)))
        for field in (self.threshold, self.dwell):
            # Typing 85 must not pass through a threshold of 8.
            field.setKeyboardTracking(False)
            field.valueChanged.connect(self._edited)
        self.posture.currentIndexChanged.connect(self._edited)
        for box in (self.blanking, self.hybrid):
            box.toggled.connect(self._edited)
        workspace.changed.connect(self._offer)
        workspace.ticked.connect(self._follow)

    def show_decoder(self, decoder: Decoder | None) -> None:
        self._calibrated = LiveRule.of(decoder) if decoder else LiveRule(0.5, 1)
        self._only_names = bool(decoder and self._calibrated.in_protocol(decoder).posture)
        self._form.setRowVisible(self.posture, bool(decoder and knows_postures(decoder.classes)))
        self._fill(self._calibrated)
        self._offer()
        self.setEnabled(decoder is not None)

    def current(self) -> LiveRule:
        exact, shown = self._calibrated.threshold, self.threshold.value() / 100
        return LiveRule(
            exact if abs(shown - exact) <= 0.00051 else shown,
            round(self.dwell.value()),
            self.blanking.isChecked(),
            self.hybrid.isChecked(),
            self.posture.currentData(),
        )

    def _usual(self) -> LiveRule:
        posture = self.posture.currentData() if self._from_protocol else None
        return replace(self._calibrated, posture=posture)

    def _fill(self, rule: LiveRule) -> None:
        self._filling = True
        self.threshold.setValue(100 * rule.threshold)
        self.dwell.setValue(rule.dwell)
        self.blanking.setChecked(rule.blanking)
        self.hybrid.setChecked(rule.hybrid)
        self.posture.setCurrentIndex(max(0, self.posture.findData(rule.posture)))
        self._filling = False
        self._edited()

    def _offer(self) -> None:
        unasked = self._only_names and not self._workspace.run
        self.posture.setItemText(0, "From a sit/stand protocol" if unasked else "Not used")
        if not self._workspace.run:
            if self._from_protocol:
                self._from_protocol = False
                self._fill(replace(self.current(), posture=None))
            has_emg = bool(emg_sources(self._workspace.streams.sources))
            for box in (self.blanking, self.hybrid):
                box.setEnabled(has_emg)
                box.setChecked(has_emg and box.isChecked())

    def _follow(self) -> None:
        """The decoder changes the posture by itself."""
        run = self._workspace.run
        if not (run and run.decoder and (status := run.decoder.status)):
            self._reported_posture = self._shown.posture
            return
        if status.rule.posture != self._reported_posture:
            self._from_protocol |= self._shown.posture is None and self._reported_posture is None
            self._reported_posture = status.rule.posture
            self._shown = replace(self._shown, posture=status.rule.posture)
            self.posture.setCurrentIndex(max(0, self.posture.findData(status.rule.posture)))

    def _edited(self) -> None:
        if self._filling:
            return
        before, self._shown = asdict(self._shown), self.current()
        changes = {name: v for name, v in asdict(self._shown).items() if v != before[name]}
        if changes and (run := self._workspace.run) and run.decoder:
            run.decoder.adjust(**changes)
        usual = self._shown == self._usual()
        following = self._from_protocol and self._shown.posture is not None
        self.remark.setText(
            "The rule that was calibrated." + " The protocol gives the posture." * following
            if usual
            else "The calibration's score is of another rule."
        )
        set_kind(self.remark, "hint" if usual else "warning")
        self.reset.setEnabled(not usual)
        self.changed.emit()
