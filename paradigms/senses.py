"""What a protocol can know of the participant: EMG, force and the cursor."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..sessions.header import Header
from ..signals.arrays import Signal, Times
from ..signals.channels import Role, rows_with
from ..signals.history import History
from ..signals.muscles import Muscles, RestingLevels, is_calf, joined_movements
from ..signals.onset_settings import AUTOMATIC, OnsetSettings
from ..signals.onsets import Movement
from .pictures import Point

_MEMORY_FRAMES = 3000
_FORCE_REST_S = 10.0


@dataclass(frozen=True)
class CursorChannels:
    stream: int
    """An index into the chosen streams."""
    rows: tuple[int, int]


def default_cursor(headers: Sequence[Header]) -> CursorChannels | None:
    """The first two channels of a stream of positions; None stands for the mouse."""
    for index, header in enumerate(headers):
        numeric = header.format != "string" and len(header.channels) >= 2
        if numeric and header.type.lower() == "position" and not header.origin:
            return CursorChannels(index, (0, 1))
    return None


class Senses:
    def __init__(
        self,
        headers: Sequence[Header] = (),
        resting: RestingLevels | None = None,
        cursor: CursorChannels | None = None,
        settings: OnsetSettings = AUTOMATIC,
    ) -> None:
        self.now = 0.0
        self.pointer: Point = (0.0, 0.0)
        """The mouse in screen heights, or the cursor channels in their own units."""
        self.pointer_is_mouse = cursor is None
        self.muscles = Muscles(resting, settings)
        self._cursor = cursor
        self._envelopes: dict[int, History] = {}
        self._force: tuple[int, int, History] | None = None
        for index, header in enumerate(headers):
            self.muscles.add_stream(index, header.channels, header.rate_hz)
            if rows := rows_with(Role.EMG, header.channels):
                self._envelopes[index] = History(len(rows), _MEMORY_FRAMES)
            if (rows := rows_with(Role.FORCE, header.channels)) and self._force is None:
                self._force = index, rows[0], History(1, round(_FORCE_REST_S * header.rate_hz))

    @property
    def has_emg(self) -> bool:
        return bool(self._envelopes)

    @property
    def streams_needed(self) -> list[int]:
        needed = set(self._envelopes)
        needed.update([self._force[0]] if self._force else [])
        needed.update([self._cursor.stream] if self._cursor else [])
        return sorted(needed)

    def push(self, stream: int, chunk: Signal, times: Times) -> None:
        if len(times) == 0:
            return
        if activity := self.muscles.push(stream, chunk, times):
            self._envelopes[stream].push(activity.envelope, activity.times)
        if self._force and self._force[0] == stream:
            finite = np.isfinite(chunk[self._force[1]])
            self._force[2].push(chunk[[self._force[1]]][:, finite], times[finite])
        if self._cursor and self._cursor.stream == stream:
            x, y = chunk[list(self._cursor.rows), -1].tolist()
            if np.isfinite([x, y]).all():
                self.pointer = x, y

    def movement_since(self, time: float) -> Movement | None:
        """The first movement that began at `time` or later; it may still be going on.

        A stimulus counts as one, since it hides any that comes with it.
        """
        pulses = [
            Movement(blank.start, blank.recovered if self.now > blank.recovered else None)
            for blank in self.muscles.blanks
            if blank.recovered >= time
        ]
        movements = joined_movements([*self.muscles.movements(), *pulses])
        return next((m for m in movements if m.onset >= time), None)

    def ended_since(self, time: float) -> Movement | None:
        movement = self.movement_since(time)
        return movement if movement and movement.offset is not None else None

    def effort(self) -> tuple[float, float]:
        """How far the force, or else the EMG envelope, is from rest; and its noise at rest."""
        histories = [self._force[2]] if self._force else list(self._envelopes.values())
        efforts = [(0.0, 0.0)]
        for history in histories:
            if len(history.times):
                recent = history.values[:, :: max(1, len(history.times) // 200)]
                rest = np.median(recent, axis=1, keepdims=True)
                noise = np.median(np.abs(recent - rest), axis=1)
                level = np.abs(history.values[:, -1] - rest[:, 0])
                efforts.extend(zip(level.tolist(), noise.tolist(), strict=True))
        return max(efforts)

    def calf_tone(self, start: float, stop: float) -> float | None:
        """The calves' envelope between two times, or that of all muscles if none is a calf."""
        levels = []
        for history in self._envelopes.values():
            within = (history.times >= start) & (history.times <= stop)
            if not within.any():
                return None
            levels.extend(np.median(history.values[:, within], axis=1))
        calves = [n for n, name in zip(levels, self.muscles.names, strict=True) if is_calf(name)]
        alive = [level for level in calves or levels if level > 0]
        return float(np.exp(np.mean(np.log(alive)))) if alive else None
