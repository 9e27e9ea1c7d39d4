"""Giving the chosen streams' channels their names, roles and units."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QAbstractItemView, QComboBox, QTreeWidgetItem, QWidget

from ....sessions.choices import Choices
from ....signals.caps import Pair
from ....signals.channels import Channel, Role, standard_unit
from ....signals.errors import InputError
from ....streams.amplifiers.connectors import cap_caution
from ....streams.amplifiers.wiring import rewired
from ....streams.discovery import Source
from ....widgets.controls import button, card, choice, column, label, number, row
from ....widgets.table import Table
from ..workspace import Workspace
from .amplifier_dialog import AmplifierDialog


class ChannelsCard(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._places: list[tuple[str, int]] = []
        """For each line of the table, the stream's uid and the channel's row."""
        self.table = Table(
            ["Channel", "Role", "Unit", "Stream"],
            "The channels of the ticked streams appear here.",
            3,
        )
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.EditKeyPressed)
        self.table.setToolTip("Double-click a channel to rename it")
        self.table.itemDoubleClicked.connect(lambda item: self.table.editItem(item, 0))
        self.table.itemChanged.connect(self._renamed)
        self.table.itemSelectionChanged.connect(self._show_selected)
        self.role = choice([(r.caption, r) for r in Role], name="The role of the selected channels")
        self.role.setPlaceholderText("Select channels")
        self.role.activated.connect(self._set_role)
        self._advice = label(kind="warning", wrap=True)
        self.unit = choice([(u, u) for u in ("µV", "mV", "V", "nV", "N")], name="Their unit")
        self.unit.setEditable(True)
        self.unit.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.unit.textActivated.connect(self._set_unit)
        if editor := self.unit.lineEdit():
            editor.returnPressed.connect(lambda: self._set_unit(self.unit.currentText()))
        self.delay = number(0, 0, 2000, " ms")
        self.delay.setToolTip("The fixed delay of their device, which is taken off its times")
        self.delay.setKeyboardTracking(False)
        self.delay.valueChanged.connect(self._set_delay)
        self.role.setMinimumWidth(140)
        fields = {"Role": self.role, "Unit": self.unit, "Device delay": self.delay}
        tools = row(
            *(column(label(text, "hint"), field, spacing=1) for text, field in fields.items())
        )
        self.pair = button(
            "Pair", self._toggle_pair, tip="Select two electrodes to make them one muscle"
        )
        self.more = button("Cap and reference…", self._open_dialog, tip="Also export and import")
        heading = row(label("Channels", "heading"), None, self.pair, self.more)
        self.setLayout(column(card(heading, (self.table, 1), tools, self._advice)))
        workspace.changed.connect(self._refresh)

    def _channel(self, line: int) -> Channel:
        uid, position = self._places[line]
        return self._workspace.streams.chosen[uid].header.channels[position]

    def _change(self, lines: Iterable[int], change: Callable[[Channel], Channel]) -> None:
        streams, changed = self._workspace.streams, {}
        for uid, position in (self._places[line] for line in lines):
            channels = changed.setdefault(uid, list(streams.chosen[uid].header.channels))
            channels[position] = change(channels[position])
            names = [channel.name for channel in channels]
            if not names[position] or names.count(names[position]) > 1:
                raise InputError(
                    f'"{names[position]}" cannot be used: each channel needs a name of its own.'
                )
        for uid, channels in changed.items():
            streams.edit(streams.chosen[uid].with_channels(channels))

    def _change_selected(self, **fields: Any) -> None:
        with self._workspace.reporting():
            self._change(self.table.selected(), lambda channel: replace(channel, **fields))
        self._workspace.update()

    def _set_role(self) -> None:
        self._change_selected(role=Role(self.role.currentData()))

    def _set_unit(self, unit: str) -> None:
        self._change_selected(unit=standard_unit(unit))

    def _set_delay(self, delay_ms: float) -> None:
        streams = self._workspace.streams
        with self._workspace.reporting():
            for uid in {self._places[line][0] for line in self.table.selected()}:
                streams.edit(streams.chosen[uid].with_facts(delay_s=delay_ms / 1000))

    def _selected_pair(self) -> list[tuple[str, int]]:
        """The place of one selected pair, or those of two channels that could be one."""
        lines = self.table.selected()
        places = [self._places[line] for line in lines]
        if len(lines) == 1 and self._channel(lines[0]).minus is not None:
            return places
        return places if len(lines) == 2 and places[0][0] == places[1][0] else []

    def _toggle_pair(self) -> None:
        streams, line = self._workspace.streams, self.table.selected()[0]
        names = [self._channel(each).name for each in self.table.selected()]
        if len(names) == 1:
            choices = Choices(unpaired=names)
        else:
            choices = Choices(pairs=[Pair("-".join(names), *names)])
        with self._workspace.reporting():
            streams.edit(*rewired([streams.chosen[self._places[line][0]]], choices))
        self._workspace.update()
        if self._channel(line).minus is not None:
            self.table.setCurrentItem(self.table.rows()[line])
            self.table.editItem(self.table.rows()[line], 0)

    def _open_dialog(self) -> None:
        uid, _ = self._places[(self.table.selected() or [0])[0]]
        dialog = AmplifierDialog(self, self._workspace, uid)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _renamed(self, item: QTreeWidgetItem) -> None:
        with self._workspace.reporting():
            line, name = self.table.indexOfTopLevelItem(item), item.text(0).strip()
            self._change([line], lambda channel: replace(channel, name=name))
        self._refresh()

    def _show_selected(self) -> None:
        roles = {self._channel(line).role for line in self.table.selected()}
        for field in (self.role, self.unit, self.delay):
            field.setEnabled(bool(roles))
        self.pair.setEnabled(bool(self._selected_pair()))
        self.pair.setText("Unpair" if len(self._selected_pair()) == 1 else "Pair")
        for line in self.table.selected()[:1]:
            self.unit.setEditText(self._channel(line).unit)
            self.delay.blockSignals(True)
            self.delay.setValue(
                1000 * self._workspace.streams.chosen[self._places[line][0]].header.delay_s
            )
            self.delay.blockSignals(False)
        self.role.setPlaceholderText("Mixed" if roles else "Select channels")
        self.role.setCurrentIndex(list(Role).index(roles.pop()) if len(roles) == 1 else -1)

    def _refresh(self) -> None:
        chosen = self._workspace.streams.chosen
        self._places = [
            (uid, position)
            for uid, source in chosen.items()
            if source.header.is_signal
            for position in range(len(source.header.channels))
        ]
        channels = [self._channel(line) for line in range(len(self._places))]
        self.table.fill(
            [
                [channel.name, _role(chosen[uid], place), channel.unit, chosen[uid].header.name]
                for channel, (uid, place) in zip(channels, self._places, strict=True)
            ]
        )
        self.table.blockSignals(True)
        for item in self.table.rows():
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        self.table.blockSignals(False)
        self._show_selected()
        roles = {channel.role for channel in channels}
        lacking = " or ".join(role.caption for role in (Role.EEG, Role.EMG) if role not in roles)
        advice = f"No channel has the {lacking} role yet." if channels and lacking else ""
        advice = next(filter(None, map(cap_caution, chosen.values())), advice)
        self._advice.setText(advice)
        self._advice.setVisible(bool(advice))
        self.more.setEnabled(bool(channels))
        self.setEnabled(self._workspace.run is None)


def _role(source: Source, place: int) -> str:
    channel, pins = source.header.channels[place], source.announced.channels
    if channel.minus is None:
        return channel.role.caption
    return f"{channel.role.caption}: {pins[place].name} − {pins[channel.minus].name}"
