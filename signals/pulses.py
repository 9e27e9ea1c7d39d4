"""When the pulses of a synchronising channel begin, whatever their size and polarity."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Times

Pieces = Callable[[], Iterable[tuple[Floats, Times]]]
"""Goes through a channel once more, as (samples,) values and their times."""

_BLOCK = 64
_LOW, _HIGH = 0.25, 0.5
"""Of the pulses' height. A pulse begins above the second, if it was below the first before."""
_MOST_BETWEEN = 0.05
_LONGEST_SWING_S = 2.0


@dataclass(frozen=True)
class Pulses:
    begins: Times
    ends: Times
    is_clean: bool
    """The channel is seldom between its two levels, as a signal from the body is."""


def find_pulses(pieces: Pieces) -> Pulses:
    blocks = np.vstack([np.empty((0, 3)), *(_blocks(values) for values, _ in pieces())])
    if not len(blocks):
        return Pulses(np.empty(0), np.empty(0), False)
    idle = float(np.median(blocks[:, 1]))
    up, down = _height(blocks[:, 2] - idle), _height(idle - blocks[:, 0])
    if max(up, down) <= 0:
        return Pulses(np.empty(0), np.empty(0), False)
    if min(up, down) < max(up, down) / 2:
        return _edges(pieces, idle, up if up > down else -down)
    # An input that blocks steady voltages swings one way at a pulse's start, and back at its end.
    rising, falling = _edges(pieces, idle, up), _edges(pieces, idle, -down)
    if _wait_s(falling.begins, rising.begins) < _wait_s(rising.begins, falling.begins):
        rising, falling = falling, rising
    if _wait_s(rising.begins, falling.begins) > _LONGEST_SWING_S:
        return rising
    return Pulses(rising.begins, falling.begins, rising.is_clean)


def _blocks(values: Floats) -> Floats:
    """(blocks, 3): the lowest, a middle and the highest of the valid values of each."""
    values = values[np.abs(values) < 1e30]
    if not len(values):
        return np.empty((0, 3))
    grouped = np.pad(values, (0, -len(values) % _BLOCK), "edge").reshape(-1, _BLOCK)
    return np.sort(grouped, axis=1)[:, [0, _BLOCK // 2, -1]]


def _height(excursions: Floats) -> float:
    """That of the pulses, even if an artifact or two are larger."""
    noise, top = float(np.percentile(excursions, 20)), float(excursions.max())
    tall = excursions > max(4 * noise, top / 100)
    starts = np.flatnonzero(np.diff(tall, prepend=False) & tall)
    if len(starts) < 5:
        return top
    peaks = np.sort(np.maximum.reduceat(excursions, starts))
    return float(np.median(peaks[peaks >= peaks[-3] / 2]))


def _edges(pieces: Pieces, idle: float, height: float) -> Pulses:
    edges: tuple[list[Times], list[Times]] = [np.empty(0)], [np.empty(0)]
    level, time, state = np.empty(0), np.empty(0), np.empty(0, bool)
    between = count = 0
    for values, times in pieces():
        valid = np.abs(values) < 1e30
        level = np.append(level[-1:], (values[valid] - idle) / height)
        time = np.append(time[-1:], times[valid])
        between += int(((level > _LOW) & (level < 1 - _LOW)).sum())
        count += len(level)
        (sure,) = np.nonzero((level < _LOW) | (level >= _HIGH))
        state = np.append(state[-1:], level[sure] >= _HIGH)
        changes = sure[len(sure) - len(state) + 1 :][state[1:] != state[:-1]]
        rises = level[changes] >= _HIGH
        for found, after in zip(edges, (changes[rises], changes[~rises]), strict=True):
            # The edge lies somewhere between two samples.
            share = (_HIGH - level[after - 1]) / (level[after] - level[after - 1])
            found.append(time[after - 1] + share.clip(0, 1) * (time[after] - time[after - 1]))
    begins, ends = map(np.concatenate, edges)
    return Pulses(begins, ends, between < _MOST_BETWEEN * count)


def _wait_s(first: Times, second: Times) -> float:
    """How long it usually is from one of `first` to the next of `second`."""
    following = np.searchsorted(second, first)
    has_next = following < len(second)
    waits = second[following[has_next]] - first[has_next]
    return float(np.median(waits)) if len(waits) else np.inf
