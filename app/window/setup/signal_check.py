"""Whether each stream keeps time and each electrode is good, before the run."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QWidget

from ....signals.channels import VOLTAGE_ROLES, Role
from ....signals.electrodes import WINDOW_S, Inspection, inspect
from ....signals.errors import counted
from ....signals.quantities import rate
from ....widgets.controls import button, card, column, label, row, set_kind
from ....widgets.feed import Group
from ....widgets.scalp_map import ScalpMap, Spot
from ....widgets.spectrum import Spectrum
from ....widgets.table import Table
from ..workspace import Workspace

_REFRESH_MS = 1000
_HIGH_KILOHMS = 25.0


class SignalCheck(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._inspected: list[tuple[Group, Inspection]] = []
        self._peaks: dict[str, float] = {}
        self._peaks_since = -np.inf
        self.streams = Table(
            ["Stream", "State", "Rate", "True rate", "Lost", "Delay", "Clock offset"],
            "Tick a stream to check it.",
        )
        self.channels = Table(["Channel", "Quality", "µV", "kΩ"], wide=1)
        self.channels.itemSelectionChanged.connect(self._show_spectrum)
        self.muscles = Table(["Muscle", "Strongest contraction"], "No channel has the EMG role.", 1)
        self.scalp, self.spectrum, self.summary = ScalpMap(), Spectrum(), label()
        spectrum_key = label("Solid: median EEG. Dashed: selected channel.", "hint")
        again = button("Reset", self._forget_peaks)
        contraction = label("Ask for a brisk contraction of each muscle.", "hint", wrap=True)

        def titled(title: str, *beside: QWidget) -> Callable[..., QWidget]:
            return lambda *parts: card(row(label(title, "heading"), None, *beside), *parts)

        self.measure = button("Measure impedances", self._measure, tip="The EEG pauses meanwhile")
        self.measure.setCheckable(True)
        self._map_key = label(kind="hint", wrap=True)
        electrodes = titled("Electrodes", self.summary, self.measure)(
            (row((column((self.channels, 1), self._map_key), 2), (self.scalp, 3)), 1)
        )
        below = row(
            (titled("Spectrum", spectrum_key)((self.spectrum, 1)), 5),
            (titled("EMG check", again)(contraction, (self.muscles, 1)), 4),
        )
        self.streams.setFixedHeight(80)
        self.setLayout(column(self.streams, (electrodes, 7), (below, 4)))
        self._timer = QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)

    def hideEvent(self, a0: QHideEvent | None) -> None:
        self.measure.setChecked(False)
        self._measure()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        monitor, board = self._workspace.monitor, self._workspace.streams.board
        self.measure.setVisible(bool(board and board.source and board.can_measure))
        self.measure.setChecked(bool(board and board.measuring))
        self.measure.setEnabled(self._workspace.run is None)
        self.streams.fill(
            [
                [
                    health.name,
                    health.state or "connected",
                    rate(health.source.header.rate_hz),
                    "–" if health.rate_hz is None else f"{health.rate_hz:.1f} Hz",
                    "–" if health.lost is None else health.loss,
                    "–" if health.delay_s is None else f"{1000 * health.delay_s:.0f} ms",
                    "–" if health.clock_offset_s is None else f"{health.clock_offset_s:+z.4f} s",
                ]
                for health in monitor.health()
            ]
        )
        self._inspected = [
            (group, inspect(raw, group.rate_hz, group.role))
            for _, group, raw in monitor.feed.recent(WINDOW_S)
            if group.role in VOLTAGE_ROLES and raw.shape[1] >= group.rate_hz
        ]
        self._show_electrodes()
        self._show_spectrum()
        self._show_muscles()

    def _measure(self) -> None:
        if board := self._workspace.streams.board:
            board.measure(self.measure.isChecked())

    def _show_electrodes(self) -> None:
        monitor = self._workspace.monitor
        lines, spots, kilohms = [], [], monitor.kilohms()
        # While impedances are measured there is no signal, and the last one is out of date.
        inspected = [] if self.measure.isChecked() else self._inspected
        for key, group, _ in monitor.feed.recent(WINDOW_S):
            silent = key in monitor.feed.silent_s and not self.measure.isChecked()
            found = next((each for of, each in inspected if of is group), None)
            for line, name in enumerate(group.names if group.role in VOLTAGE_ROLES else ()):
                if not (found or silent or name in kilohms):
                    continue
                fault = found.faults[line] if found else "no signal" if silent else None
                if (group.role, name) in monitor.bad:
                    fault = f"marked as bad{f', {fault}' if fault else ''}"
                is_high = kilohms.get(name, 0.0) > _HIGH_KILOHMS
                impedance = f"{kilohms[name]:.0f}" if name in kilohms else ""
                quality = f"✕ {fault}" if fault else "▲ high impedance" if is_high else "good"
                level = f"{found.amplitudes_uv[line]:.3g}" if found else "–"
                lines.append([name, quality, level, impedance])
                if group.role == Role.EEG:
                    colour = "bad" if fault else "warning" if is_high else "good"
                    spots.append(Spot(name, colour, crossed=fault is not None, note=impedance))
        self.channels.fill(lines)
        self.channels.setColumnHidden(3, not kilohms)
        self._map_key.setText(f"Numbers on the map are kΩ; above {_HIGH_KILOHMS:g} is high.")
        self._map_key.setVisible(bool(kilohms))
        self.scalp.show_spots(spots)
        faulty = [f"{name} {quality[2:]}" for name, quality, *_ in lines if quality != "good"]
        many = f"{counted(len(faulty), 'channel')} to fix"
        self.summary.setText(
            many if len(faulty) > 2 else ", ".join(faulty) or ("All good" if lines else "")
        )
        set_kind(self.summary, "bad" if faulty else "good")

    def _show_spectrum(self) -> None:
        if not self._inspected:
            self.spectrum.show_density(np.empty(0), np.empty(0), np.empty(0))
            return
        first, start, chosen = self._inspected[0][1], 0, self.channels.selected()
        selected = first.density[:0]
        for _, found in self._inspected:
            for line in (n - start for n in chosen if 0 <= n - start < len(found.faults)):
                selected = np.interp(
                    first.frequencies_hz, found.frequencies_hz, found.density[line]
                )[None]
            start += len(found.faults)
        usual = first.density if self._inspected[0][0].role == Role.EEG else first.density[:0]
        self.spectrum.show_density(first.frequencies_hz, usual, selected)

    def _show_muscles(self) -> None:
        feed = self._workspace.monitor.feed
        peaks = [
            np.fmax.reduce(series.values[:, series.times > self._peaks_since], axis=1, initial=-9)
            for series in feed.moment().activity
        ]
        lines = []
        for name, peak in zip(feed.muscles.names, np.concatenate([[], *peaks]), strict=True):
            best = self._peaks[name] = max(self._peaks.get(name, 0.0), 10 ** float(peak))
            verdict = "✓ clear" if best >= 2 else "weak"
            lines.append([name, f"{verdict}: {best:.1f} × threshold" if best > 1 else "none yet"])
        self.muscles.fill(lines)

    def _forget_peaks(self) -> None:
        self._peaks, self._peaks_since = {}, self._workspace.monitor.feed.now
        self.refresh()
