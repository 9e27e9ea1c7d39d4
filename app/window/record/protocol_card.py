"""Choosing the protocol of the next run, and what varies from run to run."""

import secrets
from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QFileDialog, QWidget

from ....paradigms.center_out import CenterOutSettings
from ....paradigms.names import protocol_description, protocol_title
from ....paradigms.paradigm import TrialSettings
from ....paradigms.protocol import PARADIGMS, Protocol, load_protocol
from ....paradigms.runner import Runner
from ....paradigms.senses import CursorChannels, Senses, default_cursor
from ....signals.errors import InputError, counted
from ....streams.discovery import Source
from ....widgets.controls import (
    button,
    card,
    choice,
    column,
    form,
    label,
    narrow,
    number,
    refill,
    row,
)
from ...workers.screen import Presentation
from ..workspace import Workspace
from .protocol_form import ProtocolForm
from .screen_view import dock_in


class ProtocolCard(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._opened: list[Path] = []
        self.protocol: Protocol | None = None
        self.choice = narrow(choice([], name="Protocol"))
        self.choice.currentIndexChanged.connect(self._load)
        self.edit_button = button(
            "Edit…", self._edit, tip="Save a copy with other counts, timings or texts"
        )
        self.practice = number(0, 0, 100)
        self.arm = choice([("Right", "right"), ("Left", "left")], name="Arm")
        self.cursor_x = narrow(choice([], name="What moves the cursor sideways"))
        self.cursor_y = narrow(choice([], name="What moves the cursor up and down"))
        self.cursor_x.activated.connect(self._follow_x)
        self._summary = label(kind="hint", wrap=True)
        self._options = form(
            ("Practice trials", self.practice),
            ("Arm", self.arm),
            ("Cursor x", self.cursor_x),
            ("Cursor y", self.cursor_y),
        )
        opener = button("Open…", self._choose_file, tip="Use a protocol file")
        heading = row(label("Protocol", "heading"), None, self.edit_button, opener)
        self.setLayout(column(card(heading, self.choice, self._summary, self._options)))
        self._sources: object = None
        self.use(workspace.paradigm)
        self._session: Path | None = None
        workspace.changed.connect(self._list_cursors)
        workspace.changed.connect(self._follow_session)

    def use(self, name_or_file: str | Path | None) -> None:
        if isinstance(name_or_file, Path):
            self._opened.append(name_or_file)
        files = dict.fromkeys([*sorted(self._folder().glob("*.toml")), *self._opened])
        options = [(protocol_title(name), name) for name in PARADIGMS]
        options += [(f"{path.stem} (your own)", path) for path in files]
        refill(self.choice, [("No protocol: only record", None), *options], name_or_file)
        for index, (_, name) in enumerate(options, 1):
            tip = f"{protocol_description(str(name))}\nOn the command line: --protocol {name}"
            self.choice.setItemData(index, tip.strip(), Qt.ItemDataRole.ToolTipRole)
        self._load()

    def lend(self, protocol: Protocol) -> None:
        """One that has no file, until another is chosen."""
        self.use(protocol.paradigm)
        self._show(protocol)

    def presentation(self, sources: Sequence[Source]) -> Presentation | None:
        if (protocol := self.protocol) is None:
            return None
        if isinstance(protocol.settings, TrialSettings):
            protocol = protocol.changed(practice_trials=round(self.practice.value()))
        cursor = None
        if isinstance(protocol.settings, CenterOutSettings):
            protocol = protocol.changed(arm=self.arm.currentData())
            x, y = self.cursor_x.currentData(), self.cursor_y.currentData()
            if (x or y) and not (x and y and x[0] == y[0] and x != y):
                raise InputError("The cursor needs the mouse, or two channels of one stream.")
            if x and (mover := self._workspace.streams.sources[x[0]]) not in sources:
                raise InputError(f'"{mover.header.name}", which moves the cursor, is gone.')
            if x:
                cursor = CursorChannels(
                    sources.index(self._workspace.streams.sources[x[0]]), (x[1], y[1])
                )
        seed = secrets.randbelow(10**6)
        options = self._workspace.settings.screen
        return Presentation(
            protocol, seed, options, cursor, dock_in(self.window() or self, options)
        )

    def _follow_session(self) -> None:
        """A session that is opened again most likely goes on with the protocol that it had."""
        session = self._workspace.session
        if session and session.folder != self._session:
            self._session = session.folder
            names = [run.protocol.name for run in session.runs if run.protocol]
            if known := [name for name in names if name in PARADIGMS and name != "baseline"]:
                self.use(known[-1])

    def _folder(self) -> Path:
        return self._workspace.settings.data_path / "protocols"

    def _choose_file(self) -> None:
        path, _ = QFileDialog.getOpenFileName(
            self, "Open a protocol", str(self._folder()), "Protocols (*.toml)"
        )
        if path:
            self.use(Path(path))

    def _edit(self) -> None:
        if self.protocol:
            dialog = ProtocolForm(self, self.protocol, self._folder())
            dialog.saved.connect(self.use)
            dialog.open()

    def _load(self) -> None:
        protocol = None
        if chosen := self.choice.currentData():
            with self._workspace.reporting():
                protocol = load_protocol(chosen)
            if not protocol:
                self.choice.setCurrentIndex(0)
        self._show(protocol)

    def _show(self, protocol: Protocol | None) -> None:
        self.protocol = protocol
        settings = self.protocol and self.protocol.settings
        self.edit_button.setEnabled(self.protocol is not None)
        self._summary.setText(_summary(self.protocol))
        self.choice.setToolTip(self.choice.currentData(Qt.ItemDataRole.ToolTipRole) or "")
        self._options.setRowVisible(self.practice, isinstance(settings, TrialSettings))
        for field in (self.arm, self.cursor_x, self.cursor_y):
            self._options.setRowVisible(field, isinstance(settings, CenterOutSettings))
        if isinstance(settings, TrialSettings):
            self.practice.setValue(settings.practice_trials)
        if isinstance(settings, CenterOutSettings):
            self.arm.setCurrentIndex(self.arm.findData(settings.arm))
        if self.protocol:
            self._workspace.set_paradigm(self.protocol.paradigm)
        self.changed.emit()

    def _list_cursors(self) -> None:
        if (sources := self._workspace.streams.sources) == self._sources:
            return
        self._sources, headers = sources, [source.header for source in sources]
        options = [("Mouse", None)] + [
            (f"{channel.name} ({header.name})", (index, position))
            for index, header in enumerate(headers)
            if header.format != "string" and len(header.channels) >= 2
            for position, channel in enumerate(header.channels)
        ]
        usual = default_cursor(headers)
        for axis, box in enumerate((self.cursor_x, self.cursor_y)):
            refill(box, options, usual and (usual.stream, usual.rows[axis]))

    def _follow_x(self, index: int) -> None:
        self.cursor_y.setCurrentIndex(min(index + bool(index), self.cursor_y.count() - 1))


def _summary(protocol: Protocol | None) -> str:
    if protocol is None:
        return "The participant sees nothing, and it goes on until you stop it."
    progress = Runner(protocol, 0, Senses()).progress()
    length = f"about {max(1, round(progress.seconds_left / 60))} min"
    blocks = f" in {progress.blocks} blocks" if progress.blocks > 1 else ""
    work = f"{counted(progress.trials, 'trial')}{blocks}," if progress.trials else "It takes"
    return f"{protocol_description(protocol.paradigm)} {work} {length}.".strip()
