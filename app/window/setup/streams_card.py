"""Choosing among the LSL streams."""

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QPushButton, QWidget

from ....signals.quantities import rate
from ....simulation.traits import TRAITS
from ....streams.amplifiers.direct import BoardOptions
from ....streams.discovery import Source
from ....widgets.controls import button, card, column, label, row
from ....widgets.table import Table
from ..workspace import Workspace
from .connect_dialog import ConnectDialog
from .session_card import choose_session

_LOOKING = "Looking for LSL streams… Start the amplifier's program, or connect it here."


class StreamsCard(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listed: list[Source] = []
        self.table = Table(["Stream", "Type", "Channels", "Rate"], _LOOKING)
        self.table.itemChanged.connect(self._ticked)
        self.virtual = button(
            "Virtual participant",
            self._toggle_virtual,
            tip="Simulated signals that follow the cues",
        )
        self.virtual.setCheckable(True)
        self.traits = {name: QAction(trait.title, self) for name, trait in TRAITS.items()}
        self._traits_button, menu = QPushButton("Traits"), QMenu(self)
        self._traits_button.setToolTip("Make the virtual participant a patient")
        self._traits_button.setMenu(menu)
        for action in self.traits.values():
            action.setCheckable(True)
            action.triggered.connect(self._choose_traits)
            menu.addAction(action)
        self._replay = button(
            "Replay…", self._toggle_replay, tip="Play a stored session as live streams"
        )
        self.connect_button = button(
            "", self._toggle_board, tip="OpenBCI, Unicorn, ANT Neuro and others"
        )
        heading = row(label("Streams", "heading"), None, self.connect_button)
        self._no_amplifier = label("No amplifier?", "hint")
        stand_ins = row(self._no_amplifier, None, self.virtual, self._traits_button, self._replay)
        self.setLayout(column(card(heading, (self.table, 1), stand_ins)))
        workspace.changed.connect(self._refresh)

    def _ticked(self) -> None:
        for source, ticked in zip(self._listed, self.table.ticks(), strict=True):
            with self._workspace.reporting():
                self._workspace.streams.choose(source, ticked)

    def _toggle_board(self) -> None:
        if self._workspace.streams.board:
            self._workspace.streams.disconnect_board()
            self._workspace.update()
            return
        with self._workspace.reporting():
            dialog = ConnectDialog(self)
            dialog.accepted.connect(lambda: self._connect(dialog.options()))
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()

    def _connect(self, options: BoardOptions) -> None:
        self._workspace.moved_on.emit()
        self._workspace.streams.connect_board(options)
        self._workspace.update()

    def _toggle_virtual(self) -> None:
        streams = self._workspace.streams
        if streams.virtual:
            streams.stop_stand_in()
        else:
            streams.start_virtual(self._workspace.paradigm)
        self._workspace.update()

    def _choose_traits(self) -> None:
        self._workspace.streams.set_traits(n for n, a in self.traits.items() if a.isChecked())
        self._workspace.update()

    def _toggle_replay(self) -> None:
        streams = self._workspace.streams
        if streams.replaying:
            streams.stop_stand_in()
        elif folder := choose_session(self, self._workspace, "Replay a session"):
            streams.start_replay(folder)
        self._workspace.update()

    def _refresh(self) -> None:
        streams = self._workspace.streams
        self._listed = streams.listed()
        headers = [source.header for source in self._listed]
        names = [header.name for header in headers]
        # Namesakes are told apart by their type, and then by these.
        captions = [
            f"{h.name} ({h.source_id or 'no id'}, {h.hostname})"
            if names.count(h.name) > 1
            else h.name
            for h in headers
        ]
        self.table.empty = "Starting…" if streams.starting else _LOOKING
        self.table.fill(
            [
                [caption, h.type, str(len(h.channels)), rate(h.rate_hz)]
                for caption, h in zip(captions, headers, strict=True)
            ],
            [source.uid in streams.chosen for source in self._listed],
        )
        for item, header in zip(self.table.rows(), headers, strict=True):
            item.setToolTip(
                0, f"Source id {header.source_id}, on {header.hostname or 'this computer'}"
            )
        connected = "Disconnect" if streams.board and streams.board.source else "Stop connecting"
        self.connect_button.setText(connected if streams.board else "Connect an amplifier…")
        self.virtual.setChecked(streams.virtual is not None)
        self._no_amplifier.setVisible(streams.virtual is None)
        self._traits_button.setVisible(streams.virtual is not None)
        self._traits_button.setText(
            f"Traits ({len(streams.traits)})" if streams.traits else "Traits"
        )
        for name, action in self.traits.items():
            action.setChecked(name in streams.traits)
        self._replay.setText("Stop replay" if streams.replaying else "Replay…")
        self.setEnabled(self._workspace.run is None)
