"""The live traces with their controls."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from PyQt6.QtCore import QPoint, Qt, pyqtSignal
from PyQt6.QtWidgets import QFrame, QMenu, QScrollBar, QStackedWidget

from ..signals.channels import VOLTAGE_ROLES, Role
from ..signals.scalp import nearest_to_vertex
from .channel_sets import ALL, OWN, Rows, channel_sets, eeg_names
from .controls import button, choice, column, holder, label, refill, row
from .feed import LONGEST_S, Feed, Moment, Named
from .filter_controls import FilterControls, captioned
from .lanes import EVERY_LANE
from .signs import BLANK, CUE, ONSET, OUTCOMES, Key
from .spectrum import SpectrumDialog
from .tick_list import TickDialog
from .traces import Magnification, Traces

_CHOOSE = "Choose…"
_NARROWEST_PX = 56
"""The controls give way before the window has to grow."""


class LivePanel(QFrame):
    bad_toggled = pyqtSignal(object, arguments=["channel"])

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.traces = Traces()
        self.moment: Moment | None = None
        self._held = False
        self._feed = Feed({})
        self._decoded: Sequence[str] = ()
        self._own: frozenset[Named] = frozenset()
        self._sets: dict[str, Rows] = {}
        self._wanted: str | None = None
        """The set that the user has asked for. Until then it is the one that matters most."""
        self._centred: object = None
        self._scrolled: Rows | None = None
        """The set in which the user has scrolled. Any other stays centred on Cz."""
        usual = Magnification()
        self.channels = choice([], name="Which channels are shown; all are recorded")
        self.channels.setMinimumContentsLength(11)
        self.channels.activated.connect(self._chose_set)
        self.lane_count = choice(
            [("Auto", None), *((str(n), n) for n in (4, 8, 16, 32)), ("All", EVERY_LANE)],
            name="How many EEG rows are shown at once; scroll for the others",
        )
        self.window_length = choice(
            [(f"{s:g} s", s) for s in (2.0, 5.0, 10.0, 20.0, LONGEST_S)],
            usual.window_s,
            "Time shown",
        )
        self.eeg_gain = choice(
            [(f"{uv} µV", uv) for uv in (10, 20, 50, 100, 200, 500)] + [("1 mV", 1000)],
            usual.eeg_uv,
            "The height of an EEG row",
        )
        self.emg_gain = choice(
            [("Auto", None), *((f"{uv} µV", uv) for uv in (50, 100, 200, 500))]
            + [(f"{mv} mV", 1000 * mv) for mv in (1, 2, 5)],
            name="The height of an EMG row",
        )
        self.filters = FilterControls(self)
        self.freeze = button("Freeze", self.refresh, tip="Hold the display; nothing else stops (F)")
        self.freeze.setCheckable(True)
        self.freeze.setShortcut("F")
        self.scroll_bar = QScrollBar(Qt.Orientation.Vertical)
        self.scroll_bar.setAccessibleName("Channels")
        self.menu = QMenu(self)
        self.menu.setToolTipsVisible(True)
        self._state = label(kind="warning")
        self._empty = label("The signals of the ticked streams appear here.", "hint", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._stack = QStackedWidget()
        self._stack.addWidget(self._empty)
        self._stack.addWidget(holder(row((self.traces, 1), self.scroll_bar, spacing=0)))

        self._controls = {
            "Lanes": self.lane_count,
            "Window": self.window_length,
            "EEG scale": self.eeg_gain,
            "EMG scale": self.emg_gain,
            **self.filters.boxes,
        }
        tools = row(*captioned({"Channels": self.channels, **self._controls}), None, spacing=5)
        for box in (self.channels, *self._controls.values()):
            box.setMinimumWidth(_NARROWEST_PX)
        self.key = Key()
        below = row(self.key, None, self._state, self.freeze)
        layout = column(tools, (self._stack, 1), below, spacing=2)
        layout.setContentsMargins(10, 6, 10, 6)
        self.setLayout(layout)
        self.filters.changed.connect(self._refilter)
        self.traces.scrolled.connect(self._scroll)
        self.scroll_bar.actionTriggered.connect(lambda: self._scroll(0))
        self.traces.asked.connect(self._offer_menu)
        self.set_feed(self._feed)

    @property
    def _first(self) -> int:
        return self.scroll_bar.value()

    @property
    def _rows(self) -> Rows:
        return self._sets.get(self.channels.currentData(), self._sets[ALL])

    def choices(self) -> dict[str, str]:
        shown = {caption: box.currentText() for caption, box in self._controls.items()}
        return shown | {"Channels": self._wanted or "", OWN: json.dumps(sorted(self._own))}

    def restore(self, choices: Mapping[str, str]) -> None:
        """What `choices` gave. Whatever is no longer on offer stays as it is."""
        for caption, box in self._controls.items():
            box.setCurrentText(choices.get(caption, ""))
        self._wanted = choices.get("Channels") or None
        with suppress(ValueError, TypeError):
            own = json.loads(choices.get(OWN, "[]"))
            self._own = frozenset((Role(role), str(name)) for role, name in own)
        self._offer_sets()

    def set_feed(self, feed: Feed, simulated: bool = False) -> None:
        self._feed, self._simulated, self.moment = feed, simulated, None
        self._stack.setCurrentIndex(bool(feed.groups))
        self.filters.offer([n for g in feed.groups if g.role == Role.EEG for n in g.names])
        self._offer_sets()
        self._refilter()

    def show_decoder(
        self, classes: Sequence[str], threshold: float | None, channels: Sequence[str]
    ) -> None:
        self.traces.show_decoder(classes, threshold)
        if channels != self._decoded:
            self._decoded = channels
            self._offer_sets()

    def refresh(self) -> None:
        """Draw a frame."""
        frozen = self.freeze.isChecked()
        if self.moment is None or not (frozen and self._held):
            self.moment = self._feed.moment().kept() if frozen else self._feed.moment()
        self._held = frozen
        if not self.isVisible():
            return
        states = ["Frozen"] * frozen + ["Simulated"] * self._simulated
        self._state.setText(" · ".join(states))
        signs = [ONSET] * bool(self.moment.activity) + [CUE] * bool(self.moment.groups)
        signs += [*OUTCOMES.values()] * bool(self.traces.curves and signs)
        signs += [BLANK] * bool(self.moment.blanks)
        if tuple(signs) != self.key.signs:
            self.key.show_signs(signs)
        if not self.traces.isVisible():
            return
        zoom = Magnification(
            self.window_length.currentData(),
            self.eeg_gain.currentData(),
            self.emg_gain.currentData(),
            self._first,
            self._rows,
            self.lane_count.currentData(),
        )
        self.traces.draw(self.moment, zoom)
        if lanes := self.traces.lanes:
            self.scroll_bar.setRange(0, lanes.hidden)
            self.scroll_bar.setPageStep(lanes.page)
            self.scroll_bar.setVisible(lanes.hidden > 0)
            shown = zoom.rows, lanes.page
            if zoom.rows and zoom.rows != self._scrolled and shown != self._centred:
                self._centred, self._scrolled = shown, None
                middle = nearest_to_vertex(eeg_names(self.moment.groups, zoom.rows))
                self.scroll_bar.setValue(middle - (lanes.page - 1) // 2)
                self.traces.draw(self.moment, replace(zoom, first_row=self._first))

    def _scroll(self, rows: int) -> None:
        self._scrolled = self._rows
        if rows:
            self.scroll_bar.setValue(self._first + rows)

    def _offer_sets(self) -> None:
        self._sets = channel_sets(self._feed.groups, self._decoded, self._own)
        captions = [*sorted(self._sets), _CHOOSE]
        chosen = self._wanted if self._wanted in self._sets else next(iter(self._sets))
        refill(self.channels, [(caption, caption) for caption in captions], chosen)
        self.channels.setEnabled(bool(self._feed.groups))

    def _chose_set(self) -> None:
        if self.channels.currentData() != _CHOOSE:
            self._wanted = self.channels.currentData()
            return
        self._offer_sets()
        groups, shown = self._feed.groups, self._sets.get(OWN) or self._rows
        named = [(group.role, name) for group in groups for name in group.names]
        now = {(g.role, g.names[r]) for g, rows in zip(groups, shown, strict=True) for r in rows}
        ticked = [place for place, channel in enumerate(named) if channel in now]
        dialog = TickDialog(self, "Channels to show", [name for _, name in named], ticked)

        def take() -> None:
            ticks = zip(named, dialog.list.ticks(), strict=True)
            self._own, self._wanted = frozenset(channel for channel, tick in ticks if tick), OWN
            self._offer_sets()

        dialog.accepted.connect(take)
        dialog.open()

    def _offer_menu(self, channel: Named, place: QPoint) -> None:
        role, name = channel[0], channel[1].replace("&", "&&")
        self.menu.clear()
        if role in (Role.EEG, Role.EMG):
            text = f"Mark {name} as {'good' if channel in self._feed.bad else 'bad'}"
            if mark := self.menu.addAction(text, lambda: self.bad_toggled.emit(channel)):
                mark.setToolTip("From this run on, a bad channel is recorded but not used")
        if role in VOLTAGE_ROLES:
            self.menu.addAction(
                f"Show the spectrum of {name}",
                lambda: SpectrumDialog(self, lambda: self._feed, channel).show(),
            )
            self.menu.popup(place)

    def _refilter(self) -> None:
        self._feed.set_filters(self.filters.filters())
        self.freeze.setChecked(False)
        self.traces.sweep.forget()
        self.refresh()
