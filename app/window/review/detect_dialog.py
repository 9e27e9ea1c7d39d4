"""How a run's movements are to be found."""

from dataclasses import replace

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QDialog, QWidget

from ....signals.channels import Role
from ....signals.onset_settings import DETECTORS, SENSORS, OnsetSettings
from ....visits.browsing.run_review import RunReview
from ....visits.onset_choice import margin_in_words, tidied
from ....widgets.controls import button, choice, column, label, row
from ....widgets.onset_controls import OnsetControls
from ....widgets.tick_list import TickList

_KEPT = (
    "Onsets that you placed stay where they are; the others may move. Decoders that were trained "
    "on this run will be out of date. Undo takes the change back."
)


class DetectDialog(QDialog):
    chosen = pyqtSignal(object, bool, arguments=["settings", "every_run"])

    def __init__(self, parent: QWidget, review: RunReview) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Detect the movements of run {review.stored.number} again")
        settings = review.onsets
        options = [(caption, name) for name, caption in DETECTORS.items()]
        self.detector = choice(options, settings.detector, "What the movements are taken from")
        names = [
            channel.name
            for stream in review.stored.index.streams.values()
            if not stream.header.origin
            for channel in stream.header.channels
            if channel.role not in (Role.EEG, Role.EOG)
        ]
        names = list(dict.fromkeys([*settings.sensors, *names]))
        self.sensors = TickList("Sensor channels", 3)
        self.sensors.fill(names, range(len(settings.sensors)))
        self.sensors.setToolTip("With none ticked, they are found automatically")
        self.controls = OnsetControls()
        if review.found and review.found.threshold:
            self.controls.threshold.field.setValue(review.found.threshold)
        self.controls.show_settings(settings)
        self.every_run = QCheckBox("In every run of this session")
        self.margin = label(margin_in_words(review.found) if review.found else "", wrap=True)
        self.detect = button("Detect again", self._detect, "primary")
        self.detect.setDefault(True)
        self.controls.form.insertRow(0, "Take movements from", self.detector)
        self.controls.form.insertRow(1, "Sensor channels", self.sensors)
        self.setTabOrder(self.detector, self.sensors)
        self.setTabOrder(self.sensors, self.controls.threshold.field)
        layout = column(
            self.margin,
            self.controls,
            label(_KEPT, "hint", wrap=True),
            None,
            row(self.every_run, None, button("Cancel", self.reject), self.detect),
            spacing=12,
        )
        layout.setContentsMargins(14, 14, 14, 14)
        self.setLayout(layout)
        self.detector.currentIndexChanged.connect(self._offer)
        self._offer()

    def _offer(self) -> None:
        name = self.detector.currentData()
        self.sensors.setEnabled(name in SENSORS)
        self.controls.threshold.setEnabled(name == "bursts")
        self.controls.length.setEnabled(name in ("bursts", "motion"))

    def _detect(self) -> None:
        sensors = self.sensors.names(ticked=True)
        settings: OnsetSettings = replace(
            self.controls.settings(), detector=self.detector.currentData(), sensors=sensors
        )
        self.accept()
        self.chosen.emit(tidied(settings), self.every_run.isChecked())
