"""The import dialog's two tables: the channels with a trace of one, and the markers."""

import html
from collections import Counter
from dataclasses import replace

from PyQt6.QtWidgets import QAbstractItemView, QLineEdit, QWidget

from ....sessions.choices import ChannelKey
from ....sessions.preview import ChannelPreview, Preview
from ....signals.channels import VOLTAGE_ROLES, Channel, Role, is_voltage
from ....signals.errors import InputError, listed
from ....signals.quantities import rate
from ....widgets.controls import card, choice, column, label, row
from ....widgets.plots import Figure
from ....widgets.table import Table
from ....widgets.theme import colours

_UNITS = ("µV", "mV", "V", "nV")
_MOST_MARKERS = 500


class _Trace(Figure):
    def __init__(self) -> None:
        self.curve = None
        super().__init__()
        self._plot = self.add_plot(0, "Time (s)")
        self._plot.getAxis("left").setWidth(64)
        self.curve = self._plot.plot(connect="finite")
        self.setFixedHeight(130)
        self.restyle()

    def show_channel(self, shown: ChannelPreview | None, channel: Channel | None) -> None:
        self.setVisible(shown is not None)
        if self.curve and shown and channel:
            self.curve.setData(shown.times, shown.values)
            # The axis takes markup, and units come from files.
            self._plot.getAxis("left").setLabel(html.escape(channel.unit[:8]) or "no unit")

    def restyle(self) -> None:
        super().restyle()
        if self.curve:
            self.curve.setPen(colours().eeg)


class ChannelChoices(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._found: dict[ChannelKey, ChannelPreview] = {}
        self._edited: dict[ChannelKey, Channel] = {}
        self.table = Table(["Channel", "Role", "Unit", "SD", "Stream"], "No channels.", 4)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.itemSelectionChanged.connect(self._show_selection)
        self.role = choice([(r.caption, r) for r in Role], name="The role of the selected channels")
        self.unit = choice([(u, u) for u in _UNITS], name="The unit of the selected channels")
        self.role.activated.connect(lambda: self._change(role=Role(self.role.currentData())))
        self.unit.activated.connect(lambda: self._change(unit=self.unit.currentData()))
        for box in (self.role, self.unit):
            box.setPlaceholderText("–")
            box.setMinimumWidth(84)
        self.name = QLineEdit()
        self.name.setAccessibleName("The name of the selected channel")
        self.name.setToolTip("Scalp maps need names such as Cz. Enter goes on to the next channel.")
        self.name.setFixedWidth(84)
        self.name.textEdited.connect(lambda text: self._change(name=text.strip()))
        self.name.returnPressed.connect(self._name_next)
        self.trace = _Trace()
        self.advice = label(kind="warning", wrap=True)
        fields = {"Name": self.name, "Role": self.role, "Unit": self.unit}
        choices = [part for text, field in fields.items() for part in (label(text, "hint"), field)]
        heading = row(label("Channels", "heading"), None, *choices, spacing=6)
        self.setLayout(column(card(heading, (self.table, 1), self.trace, self.advice)))
        self._refresh()

    @property
    def channels(self) -> dict[ChannelKey, Channel]:
        return {key: self._edited.get(key, found.channel) for key, found in self._found.items()}

    @property
    def edited(self) -> dict[ChannelKey, Channel]:
        """The others stay as each file has them, which may differ from file to file."""
        renamed = {key for key, channel in self._edited.items() if channel.name != key[1]}
        names = Counter((key[0], channel.name) for key, channel in self.channels.items())
        for stream, old in renamed:
            if not (name := self._edited[stream, old].name) or names[stream, name] > 1:
                raise InputError(f'"{name}" cannot be used: each channel needs a name of its own.')
        return dict(self._edited)

    def show_preview(self, preview: Preview) -> None:
        self._found = preview.channels
        self._refresh()
        if not self.table.selected():
            self.table.setCurrentItem(self.table.topLevelItem(0))

    def _selected(self) -> list[ChannelKey]:
        keys = list(self._found)
        return [keys[line] for line in self.table.selected()]

    def _name_next(self) -> None:
        if item := self.table.itemBelow(self.table.currentItem()):
            self.table.setCurrentItem(item)
        self.name.selectAll()

    def _change(self, **changes: str) -> None:
        channels = self.channels
        self._edited |= {key: replace(channels[key], **changes) for key in self._selected()}
        self._refresh()

    def _refresh(self) -> None:
        channels = self.channels
        self.table.fill(
            [
                [
                    channels[key].name,
                    channels[key].role.caption,
                    channels[key].unit,
                    "" if found.spread is None else f"{found.spread:.4g}",
                    ", ".join(filter(None, [key[0], rate(found.rate_hz)])),
                ]
                for key, found in self._found.items()
            ]
        )
        unitless = [
            c.name for c in channels.values() if c.role in VOLTAGE_ROLES and not is_voltage(c.unit)
        ]
        advice = [f"No voltage unit, so taken as µV: {listed(unitless, 4)}."] if unitless else []
        if channels and all(channel.role != Role.EMG for channel in channels.values()):
            advice.append("If one is a muscle, select it and give it the role EMG.")
        self.advice.setText(" ".join(advice))
        self.advice.setVisible(bool(advice))
        self._show_selection()

    def _show_selection(self) -> None:
        keys, channels = self._selected(), self.channels
        for box, chosen in (
            (self.role, {channels[key].role.caption for key in keys}),
            (self.unit, {channels[key].unit for key in keys}),
        ):
            box.setEnabled(bool(keys))
            box.setCurrentIndex(box.findText(chosen.pop()) if len(chosen) == 1 else -1)
        self.name.setEnabled(len(keys) == 1)
        if (name := channels[keys[0]].name if len(keys) == 1 else "") != self.name.text().strip():
            self.name.setText(name)
        shown = (self._found[keys[0]], channels[keys[0]]) if keys else (None, None)
        self.trace.show_channel(*shown)


class MarkerChoices(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._counts: list[tuple[str, int]] = []
        self._labels: dict[str, str] = {}
        self.table = Table(["Marker", "Count", "Stands for"], "No markers.")
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.itemSelectionChanged.connect(self._show_selection)
        self.meaning = QLineEdit()
        self.meaning.setPlaceholderText("A movement's name, or rest")
        self.meaning.setAccessibleName("What the selected markers stand for")
        self.meaning.textEdited.connect(self._set_label)
        self._source = label(kind="hint", wrap=True)
        entry = row(label("Stands for", "hint"), (self.meaning, 1))
        self.setLayout(
            column(card(label("Events", "heading"), (self.table, 1), entry, self._source))
        )
        self._refresh()
        self._show_selection()

    @property
    def event_labels(self) -> dict[str, str]:
        return {
            marker: self._labels[marker] for marker, _ in self._counts if self._labels.get(marker)
        }

    def show_preview(self, preview: Preview) -> None:
        self._counts = sorted(preview.markers.most_common(_MOST_MARKERS))
        self._refresh()
        self._show_selection()

    def _selected(self) -> list[str]:
        return [self._counts[line][0] for line in self.table.selected()]

    def _set_label(self, text: str) -> None:
        self._labels |= dict.fromkeys(self._selected(), text.strip())
        self._refresh()

    def _refresh(self) -> None:
        self.table.fill(
            [[" ".join(m.split("\n")), str(n), self._labels.get(m, "")] for m, n in self._counts]
        )
        self._source.setText(
            "Movements are taken from these markers, not from the EMG."
            if self.event_labels
            else "Movements are found in the EMG. To take them from markers instead, select each "
            "marker and say what it stands for."
        )

    def _show_selection(self) -> None:
        labels = {self._labels.get(marker, "") for marker in self._selected()}
        self.meaning.setEnabled(bool(labels))
        self.meaning.setText(labels.pop() if len(labels) == 1 else "")
