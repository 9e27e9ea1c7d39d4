"""The parts of the import and mend dialogs: channels with a trace of one, markers, warnings."""

import html
from pathlib import Path

from PyQt6.QtCore import QItemSelectionModel, Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QFileDialog,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from ....sessions.cap_files import load_cap
from ....sessions.channel_plan import ChannelPlan
from ....sessions.choices import ChannelKey, still_assumed
from ....sessions.preview import ChannelPreview, Preview
from ....signals.caps import WIRED_CAPS
from ....signals.channels import VOLTAGE_ROLES, Channel, Role, is_voltage
from ....signals.errors import InputError, listed
from ....signals.quantities import rate
from ....widgets.controls import button, card, choice, column, label, narrow, row
from ....widgets.plots import Figure
from ....widgets.table import Table
from ....widgets.theme import colours

_UNITS = ("µV", "mV", "V", "nV", "N", "Nm", "g", "m/s²", "deg", "deg/s", "mm")
_PAIR, _UNPAIR = "Pair as a muscle", "Take the pair apart"
_NO_CAP = "None"
_ONLY = QItemSelectionModel.SelectionFlag.ClearAndSelect | QItemSelectionModel.SelectionFlag.Rows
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
    refused = pyqtSignal(str, arguments=["message"])
    """Empty when a change has worked."""

    def __init__(self) -> None:
        super().__init__()
        self.plan = ChannelPlan()
        self._assumed: list[str] = []
        self.table = Table(["Channel", "Role", "Unit", "SD", "From"], "No channels.", 4)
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
        caps = [(_NO_CAP, _NO_CAP), *((name, name) for name in WIRED_CAPS), ("From a file…", None)]
        self.cap = narrow(choice(caps, name="Turn the amplifier's pins into this cap's electrodes"))
        self.cap.setPlaceholderText("As named")
        self.cap.setCurrentIndex(-1)
        self.cap.setMinimumWidth(190)
        self.cap.activated.connect(self._put_on_cap)
        self.pair = button(
            _PAIR, self._pair, tip="Select two electrodes: the lower is subtracted from the upper"
        )
        self.trace = _Trace()
        self.advice = label(kind="warning", wrap=True)
        fields = {"Name": self.name, "Role": self.role, "Unit": self.unit}
        choices = [part for text, field in fields.items() for part in (label(text, "hint"), field)]
        heading = row(label("Channels", "heading"), None, label("Cap", "hint"), self.cap, spacing=6)
        selected = row(*choices, None, self.pair, spacing=6)
        self.setLayout(column(card(heading, (self.table, 1), selected, self.trace, self.advice)))
        self._refresh()

    def show_preview(self, preview: Preview) -> None:
        self.plan.found = preview.channels
        self._assumed = preview.assumed
        self._refresh()
        if not self.table.selected():
            self.table.setCurrentItem(self.table.topLevelItem(0))

    def _selected(self) -> list[ChannelKey]:
        keys = list(self.plan.found)
        return [keys[line] for line in self.table.selected()]

    def _put_on_cap(self) -> None:
        name = self.cap.currentData() or QFileDialog.getOpenFileName(self, "The cap's file")[0]
        try:
            if name == _NO_CAP:
                self.plan.take_cap_off()
            elif name:
                self.plan.put_on(load_cap(name))
            self.refused.emit("")
        except InputError as error:
            self.refused.emit(str(error))
        else:
            self.cap.setPlaceholderText(Path(name).name or self.cap.placeholderText())
        self.cap.setCurrentIndex(-1)
        self._refresh()

    def _pair(self) -> None:
        keys = self._selected()
        try:
            if len(keys) == 1:
                self.plan.unpair(*keys)
            else:
                self.plan.pair(*keys)
        except InputError as error:
            self.refused.emit(str(error))
            return
        self.refused.emit("")
        self.table.setCurrentItem(self.table.rows()[self.table.selected()[0]], 0, _ONLY)
        self._refresh()
        self.name.setFocus()
        self.name.selectAll()

    def _name_next(self) -> None:
        if item := self.table.itemBelow(self.table.currentItem()):
            self.table.setCurrentItem(item)
        self.name.selectAll()

    def _change(self, **changes: str) -> None:
        self.plan.change(self._selected(), **changes)
        self._refresh()

    def _source(self, key: ChannelKey, name: str) -> str:
        found, second = self.plan.found[key], self.plan.second(key)
        pin = found.pin * (found.pin != name)
        pins = f"{found.pin} − {self.plan.found[second].pin}" if second else pin
        return ", ".join(filter(None, [pins, key[0], rate(found.rate_hz)]))

    def _refresh(self) -> None:
        channels = self.plan.channels
        self.table.fill(
            [
                [
                    channels[key].name,
                    channels[key].role.caption,
                    channels[key].unit,
                    "" if found.spread is None else f"{found.spread:.4g}",
                    self._source(key, channels[key].name),
                ]
                for key, found in self.plan.found.items()
            ]
        )
        unitless = [
            c.name for c in channels.values() if c.role in VOLTAGE_ROLES and not is_voltage(c.unit)
        ]
        found = [each.channel for each in self.plan.found.values()]
        advice = list(still_assumed(self._assumed[:1], found, list(channels.values())))
        advice += [f"No voltage unit, so taken as µV: {listed(unitless, 4)}."] * bool(unitless)
        if channels and all(channel.role != Role.EMG for channel in channels.values()):
            advice.append("If one is a muscle, select it and give it the role EMG.")
        self.advice.setText(" ".join(advice))
        self.advice.setVisible(bool(advice))
        self._show_selection()

    def _show_selection(self) -> None:
        keys, channels = self._selected(), self.plan.channels
        is_pair = len(keys) == 1 and self.plan.second(keys[0]) is not None
        self.pair.setText(_UNPAIR if is_pair else _PAIR)
        self.pair.setEnabled(is_pair or len(keys) == 2)
        for box, chosen in (
            (self.role, {channels[key].role.caption for key in keys}),
            (self.unit, {channels[key].unit for key in keys}),
        ):
            box.setEnabled(bool(keys))
            box.setCurrentIndex(box.findText(chosen.pop()) if len(chosen) == 1 else -1)
        self.name.setEnabled(len(keys) == 1)
        if (name := channels[keys[0]].name if len(keys) == 1 else "") != self.name.text().strip():
            self.name.setText(name)
        shown = (self.plan.found[keys[0]], channels[keys[0]]) if keys else (None, None)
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


class Warnings(QPlainTextEdit):
    """Visible only while there are any."""

    def __init__(self) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setTabChangesFocus(True)
        self.setAccessibleName("Warnings")
        self.setFixedHeight(66)
        self.hide()

    def show_all(self, warnings: list[str]) -> None:
        self.setPlainText("\n".join(f"▲ {warning}" for warning in warnings))
        self.setVisible(bool(warnings))


class Problem(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setProperty("kind", "bad")
        self.hide()

    def say(self, message: str) -> None:
        """With no message it goes away."""
        self.setText(f"▲ {message}")
        self.setVisible(bool(message))
