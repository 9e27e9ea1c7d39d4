"""An amplifier's cap, reference and mains frequency, and its set-up as a file."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QDialog, QFileDialog, QLineEdit, QWidget

from ....sessions.cap_files import load_cap
from ....sessions.choices import Choices
from ....signals.caps import WIRED_CAPS
from ....signals.channels import Role
from ....signals.errors import InputError, listed
from ....streams.amplifiers.connectors import connector_of, described
from ....streams.amplifiers.remembered import export_setup, imported_setup
from ....streams.amplifiers.wiring import rewired, uncapped
from ....streams.discovery import Source
from ....widgets.controls import button, choice, column, form, label, refill, row, set_kind
from ..workspace import Workspace

_FROM_FILE = "From a file…"
_SETUPS = "Amplifier set-ups (*.json)"


class AmplifierDialog(QDialog):
    """Each change applies at once, and is remembered."""

    def __init__(self, parent: QWidget, workspace: Workspace, uid: str) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.setWindowTitle("Cap and reference")
        signals = [s for s in workspace.streams.sources if s.header.is_signal]
        self.stream = choice([(s.header.name, s.uid) for s in signals], uid, "The amplifier")
        self.stream.activated.connect(lambda: self._show())
        self.cap = choice([], name="Gives the amplifier's pins their electrodes' names")
        self.cap.activated.connect(self._set_cap)
        self.reference = QLineEdit()
        self.reference.setPlaceholderText("Such as FCz, or linked mastoids")
        self.reference.editingFinished.connect(self._set_reference)
        self.mains = choice([("Not stated", None), ("50 Hz", 50.0), ("60 Hz", 60.0)], name="Mains")
        self.mains.activated.connect(
            lambda: self._change(lambda s: s.with_facts(mains_hz=self.mains.currentData()))
        )
        self.connector, self.electrodes = (
            label(kind="hint", wrap=True),
            label(kind="hint", wrap=True),
        )
        self.outcome = label(wrap=True)
        self.export_button = button("Export…", self._export, tip="Save this set-up for a colleague")
        self.import_button = button("Import…", self._import, tip="Use a colleague's set-up")
        self.reset_button = button("Reset", self._reset, tip="Back to what the amplifier says")
        kept = (
            "Names, roles, units, cap, pairs, reference, mains frequency and delay are remembered "
            "for this amplifier, and stored with each run. The recorded samples stay raw."
        )
        layout = column(
            form(
                ("Amplifier", self.stream),
                ("", self.connector),
                ("Cap", self.cap),
                ("", self.electrodes),
                ("Reference", self.reference),
                ("Mains", self.mains),
            ),
            label(kept, "hint", wrap=True),
            (self.outcome, 1),
            row(
                self.export_button,
                self.import_button,
                self.reset_button,
                None,
                button("Close", self.accept, "primary"),
            ),
        )
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self.setMinimumSize(540, 380)
        self._show()

    def _source(self) -> Source:
        if source := self._workspace.streams.chosen.get(self.stream.currentData()):
            return source
        raise InputError("This amplifier was restarted. Close this window, and open it again.")

    def _change(self, change: Callable[[Source], Source], done: str = "") -> None:
        try:
            if (changed := change(self._source())) != self._source():
                self._workspace.streams.edit(changed)
        except InputError as error:
            self._show(str(error), "bad")
        else:
            self._show(done, "good")
        self._workspace.update()

    def _set_cap(self) -> None:
        chosen = self.cap.currentData()
        if chosen == _FROM_FILE:
            chosen = QFileDialog.getOpenFileName(self, "A file with a line for each pin")[0] or None
        if chosen is None:
            self._show()
        elif chosen:
            self._change(lambda source: rewired([source], Choices(cap=load_cap(chosen)))[0])
        else:
            self._change(uncapped)

    def _set_reference(self) -> None:
        if self.reference.isModified():
            self._change(lambda source: source.with_facts(reference=self.reference.text().strip()))

    def _export(self) -> None:
        def saved(source: Source) -> Source:
            export_setup(source, Path(file))
            return source

        start = self._workspace.settings.data_path / "amplifier.json"
        if file := QFileDialog.getSaveFileName(self, "Export the set-up", str(start), _SETUPS)[0]:
            self._change(saved, f'Saved as "{file}".')

    def _import(self) -> None:
        if file := QFileDialog.getOpenFileName(self, "Import a set-up", "", _SETUPS)[0]:
            done = f'Set up from "{Path(file).name}".'
            self._change(lambda source: imported_setup(source, Path(file)), done)

    def _reset(self) -> None:
        self._change(described, "Back to what the amplifier says.")

    def _show(self, outcome: str = "", kind: str = "") -> None:
        self.outcome.setText(outcome)
        set_kind(self.outcome, kind)
        if not (source := self._workspace.streams.chosen.get(self.stream.currentData())):
            return
        header, known = source.header, connector_of(source)
        self.connector.setText(
            f"{known.title}. {known.advice}" if known else header.manufacturer or "Maker not stated"
        )
        caps: list[tuple[str, str | None]] = [("None", ""), *((name, name) for name in WIRED_CAPS)]
        # A file that was read once may be gone, so choosing it again changes nothing.
        caps += [(source.cap, None)] * (source.cap not in ("", *WIRED_CAPS))
        refill(self.cap, [*caps, (_FROM_FILE, _FROM_FILE)], None)
        self.cap.setCurrentText(source.cap or "None")
        eeg = [channel.name for channel in header.channels if channel.role == Role.EEG]
        self.electrodes.setText(f"{len(eeg)} EEG: {listed(eeg)}" if eeg else "No channel is EEG.")
        self.reference.setText(header.reference)
        self.mains.setCurrentIndex(max(0, self.mains.findData(header.mains_hz)))
