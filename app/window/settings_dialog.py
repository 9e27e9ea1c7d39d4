"""The settings of this computer: folders, theme, participant screen and sound."""

from dataclasses import replace

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QDialog, QFileDialog, QLineEdit, QWidget

from ...paradigms.screen.display import ScreenOptions
from ...paradigms.screen.monitors import monitors
from ...paradigms.screen.sound import Speaker
from ...signals.errors import InputError
from ...streams.serial_ports import serial_ports
from ...widgets.controls import button, card, choice, column, form, label, number, row, set_kind
from .workspace import Workspace


class SettingsDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Settings")
        self.setMinimumWidth(580)
        self._workspace = workspace
        self._speaker: Speaker | None = None
        settings, screen = workspace.settings, workspace.settings.screen
        self.folder = QLineEdit(str(settings.data_path))
        self.theme = choice(
            [("As the system", "system"), ("Light", "light"), ("Dark", "dark")], settings.theme
        )
        self.local = QCheckBox("Look for LSL streams on this computer only (from the next start)")
        self.local.setChecked(settings.lsl_on_this_computer)
        self.backend = choice([("PsychoPy", "psychopy"), ("Qt", "qt")], screen.backend)
        places = [("The second monitor, or else a window", None), ("A window", 0)] + [
            (f"Monitor {n}, {m.size().width()} × {m.size().height()}, full screen", n)
            for n, m in enumerate(monitors(), 1)
        ]
        self.monitor = choice(places, screen.monitor)
        self.photodiode = QCheckBox("Flash a corner at each cue, for a photodiode")
        self.photodiode.setChecked(screen.photodiode)
        self.latency = number(1000 * screen.sound_latency_s, 0, 1000, " ms")
        self.tone = button("Play a test tone", self._play)
        self.sound_state = label(
            "The delay from sending a beep to hearing it is added to each beep's marker. "
            "Measure it once, with a microphone on an amplifier channel.",
            "hint",
            wrap=True,
        )
        outputs = settings.outputs
        ports = serial_ports()
        self.port = choice([(port, port) for port in ("", *ports.names)], name="Serial port")
        for position, description in enumerate(ports.names.values(), 1):
            self.port.setItemData(position, description, Qt.ItemDataRole.ToolTipRole)
        self.port_fault = label(ports.fault or "", "bad", wrap=True)
        self.port.setEditable(True)
        self.port.setCurrentText(outputs.serial_port or "")
        if editor := self.port.lineEdit():
            editor.setPlaceholderText("None: LSL only")
        self.baud = number(outputs.baud, 300, 4_000_000, " baud")
        self.max_delay = number(1000 * outputs.max_delay_s, 20, 5000, " ms")
        self.max_delay.setToolTip("Older EEG disarms the outputs, and a later trigger is withheld")
        self.save_button = button("Save", self._save, "primary")
        folder = row((self.folder, 1), button("Choose…", self._choose_folder))
        layout = column(
            card(
                label("General", "heading"),
                form(("Data folder", folder), ("Theme", self.theme)),
                self.local,
            ),
            card(
                label("Participant screen", "heading"),
                form(("Drawn by", self.backend), ("Shown on", self.monitor)),
                self.photodiode,
            ),
            card(
                label("Sound", "heading"),
                form(("Delay", row(self.latency, None, self.tone))),
                self.sound_state,
            ),
            card(
                label("Trigger outputs", "heading"),
                form(
                    ("Serial port", row((self.port, 1), self.baud)),
                    ("EEG is stale after", row(self.max_delay, None)),
                ),
                self.port_fault,
            ),
            row(None, button("Cancel", self.reject), self.save_button),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.port_fault.setVisible(bool(ports.fault))
        # Qt would give it at most two thirds of a small screen, and squeeze the wrapped lines in.
        self.ensurePolished()
        self.resize(self.minimumWidth(), self.heightForWidth(self.minimumWidth()))

    def done(self, a0: int) -> None:
        if self._speaker:
            self._speaker.close()
        super().done(a0)

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Data folder", self.folder.text()):
            self.folder.setText(folder)

    def _play(self) -> None:
        try:
            self._speaker = self._speaker or Speaker(0.0)
            if self._speaker.beep() is None:
                raise InputError(f'"{self._speaker.name}" refused it')
            self.sound_state.setText(f'The tone went to "{self._speaker.name}".')
            set_kind(self.sound_state, "good")
        except InputError as error:
            self._speaker = None
            self.sound_state.setText(f"No tone: {error}.")
            set_kind(self.sound_state, "bad")

    def _save(self) -> None:
        screen = ScreenOptions(
            self.backend.currentData(),
            self.monitor.currentData(),
            self.photodiode.isChecked(),
            self.latency.value() / 1000,
        )
        settings = replace(
            self._workspace.settings,
            data_folder=self.folder.text().strip() or None,
            theme=self.theme.currentData(),
            lsl_on_this_computer=self.local.isChecked(),
            screen=screen,
            outputs=replace(
                self._workspace.settings.outputs,
                serial_port=self.port.currentText().strip() or None,
                baud=round(self.baud.value()),
                max_delay_s=self.max_delay.value() / 1000,
            ),
        )
        with self._workspace.reporting():
            self._workspace.set_settings(settings)
        self.accept()
