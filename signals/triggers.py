"""From the levels of a trigger channel to the codes that the experimenter sent."""

from collections import Counter
from collections.abc import Iterable
from functools import reduce
from operator import and_

import numpy as np

from .arrays import Times

_LONGEST_PULSE_S = 1.0
_INPUTS = 0xFFFF
_SECOND_PORT = 0xFF00


class TriggerCodes:
    """One marker for each code: none for idle bits, the return to idle or the first level.

    Without `idle`, that is the first level, until one with fewer bits proves to be the resting one.
    """

    def __init__(self, idle: int | None = None) -> None:
        self._idle, self._learns = idle, idle is None
        self._stretches = _Stretches()
        self._level: int | None = None
        self._since = 0.0
        self._changes = 0
        self._from_idle = False

    def push(self, levels: np.ndarray, times: Times) -> list[tuple[float, str]]:
        """Take (samples,) levels; return each code's time and its label, such as "202".

        A line that idles high and drops to nothing is reported once it is high again.
        """
        markers = []
        for time, level in self._stretches.push(levels, times):
            self._idle = level if self._idle is None else self._idle
            if (level := _inputs(level, self._idle)) == self._level:
                continue
            if self._level is not None:
                markers += self._changed(self._level, level, time, self._idle)
            self._level, self._since = level, time
        return markers

    def _changed(self, old: int, new: int, time: float, resting: int) -> list[tuple[float, str]]:
        idle, was_pulse = _inputs(resting, resting), time - self._since < _LONGEST_PULSE_S
        self._changes += 1
        if self._learns and idle > 0:
            began_in_pulse = self._changes == 1 and was_pulse and not _code(new, idle)
            lower = new if began_in_pulse else idle if was_pulse else old
            if lower == -1 or lower & idle == lower:
                self._idle, idle = resting - idle + lower, lower
        dipped = self._from_idle and was_pulse and new == idle > 0 and old >= 0
        self._from_idle = old == idle
        if dipped and not _code(old, idle):
            return [(self._since, str(old ^ idle))]
        return [(time, str(code))] if (code := _code(new, idle)) else []


def idle_level(pieces: Iterable[tuple[np.ndarray, Times]]) -> int:
    """The resting level of a whole channel, given as pieces of levels and their times."""
    stretches, held, held_long = _Stretches(), Counter[int](), Counter[int]()
    last: tuple[float, int] | None = None

    def close(time: float) -> None:
        if last is not None:
            held[last[1]] += (held_ms := round(1000 * abs(time - last[0])) + 1)
            held_long[last[1]] += held_ms * (held_ms > 1000 * _LONGEST_PULSE_S)

    end = 0.0
    for levels, times in pieces:
        for change in stretches.push(levels, times):
            close(change[0])
            last = change
        end = float(times[-1]) if len(times) else end
    close(end)
    if not held:
        return 0
    ((usual, usual_ms),) = held.most_common(1)
    if usual == -1:
        return usual
    inputs = _inputs(usual, usual)
    always_high = reduce(and_, (max(_inputs(level, usual), 0) for level in held))
    others = {_inputs(level, usual) for level in +held_long} - {inputs}
    # Some programs hold each code until the next, and never return to an idle level.
    rests_there = not others or (inputs in (0xFF, _INPUTS) and always_high not in others)
    return usual if rests_there and 2 * usual_ms > held.total() else usual - inputs + always_high


def trigger_codes(levels: np.ndarray, times: Times) -> list[tuple[float, str]]:
    """The markers of a whole channel."""
    return TriggerCodes(idle_level([(levels, times)])).push(levels, times)


class _Stretches:
    """When each new level begins. Lost samples and fractions, which are no codes, change none."""

    def __init__(self) -> None:
        self._last = np.nan

    def push(self, levels: np.ndarray, times: Times) -> list[tuple[float, int]]:
        with np.errstate(invalid="ignore"):
            levels = np.asarray(levels, np.float64)
            whole = np.round(levels)
            valid = np.flatnonzero((np.abs(levels - whole) < 1e-4) & (np.abs(whole) < 2**53))
        starts = valid[np.diff(whole[valid], prepend=self._last) != 0]
        self._last = whole[valid[-1]] if len(valid) else self._last
        return [(float(times[n]), int(whole[n])) for n in starts]


def _inputs(level: int, idle: int) -> int:
    """BioSemi keeps the amplifier's own state, which changes too, above its 16 inputs."""
    return level if -1 <= idle <= _INPUTS else level & _INPUTS


def _code(level: int, idle: int) -> int:
    if level in (idle, -1):
        return 0
    if idle < 0:
        return level
    unused = next(bits for bits in (idle, idle & _SECOND_PORT, 0) if level & bits == bits)
    return level & ~unused
