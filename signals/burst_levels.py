"""What the burst detector reads from the EMG: amplitudes, an envelope, and the resting level."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Floats, Mask, Signal, Times
from .envelope import FRAME_S, Dropouts, emg_filter
from .filters import HoldLast, SosFilter, band
from .onset_settings import Timing

DEAD_LEVEL = 1e-9
STEPS = 10
"""In the envelope's window."""
RANK = 3
"""The envelope is the fourth lowest step of its window."""

_FAST_HZ = 40.0
"""Heartbeats and swinging cables have little above this, and muscles have much."""
_LEAST_FAST = 0.2
_LEAST_FAST_IF_BRIEF = 0.5
_DIED_AWAY = 0.1
_RINGING_S = 0.5
_REST_QUANTILE = 0.1
"""Low, because in quick repeats a muscle is at rest for only a small part of the time."""


@dataclass(frozen=True)
class Amplitudes:
    """The mean rectified EMG in frames of about 10 ms; 0 during and just after a dropout."""

    starts: Times
    ends: Times
    whole: Signal
    fast: Signal
    """Of the fast part alone."""
    change: Signal
    """Of the unfiltered second difference, in which nothing rings."""

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, part: slice) -> "Amplitudes":
        return Amplitudes(*(column[..., part] for column in vars(self).values()))


def joined(parts: list[Amplitudes]) -> Amplitudes:
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return Amplitudes(*(np.concatenate(column, axis=-1) for column in columns))


class Rectifier:
    def __init__(self, muscles: int, rate_hz: float) -> None:
        self._size = max(2, round(FRAME_S * rate_hz))
        self.frame_s = self._size / rate_hz
        self._hold = HoldLast(muscles)
        self._dropouts = Dropouts(muscles, rate_hz)
        self._filter = emg_filter(rate_hz)
        self._fast = SosFilter(band(min(_FAST_HZ, rate_hz / 5), None, rate_hz, order=6))
        self._spare = np.empty((3 * muscles, 0))
        self._spare_times = np.empty(0)
        self._last: Signal | None = None

    def push(self, chunk: Signal, times: Times) -> Amplitudes:
        chunk = self._hold.push(chunk)
        whole = self._filter.push(chunk)
        if self._last is None and len(times):
            self._last = chunk[:, [0, 0]]
        padded = chunk if self._last is None else np.hstack([self._last, chunk])
        self._last = None if self._last is None else padded[:, -2:].copy()
        kinds = np.abs([whole, self._fast.push(whole), np.diff(padded, 2)])
        kinds[:, self._dropouts.push(chunk)] = 0.0
        rectified = np.hstack([self._spare, np.vstack([*kinds])])
        times = np.concatenate([self._spare_times, times])
        used = len(times) - len(times) % self._size
        self._spare, self._spare_times = rectified[:, used:].copy(), times[used:].copy()
        # Single precision, because a stored run keeps them all.
        means: Any = _means(rectified[:, :used], self._size).clip(max=1e30).astype(np.float32)
        frames = times[:used].reshape(-1, self._size)
        return Amplitudes(frames[:, 0].copy(), frames[:, -1].copy(), *np.split(means, 3))


@dataclass(frozen=True)
class Levels:
    """One column for each step."""

    envelope: Signal
    """A low running quantile, which a spike is too short to raise; 0 around a dropout."""
    credible: Mask
    """Where the envelope may be a muscle's, and is not that of a pop, a knock or a heartbeat."""


class Enveloper:
    """Gives a step for every `stride` frames."""

    def __init__(self, muscles: int, frame_s: float, timing: Timing) -> None:
        self.stride = max(1, round(timing.window_s / STEPS / frame_s))
        self.step_s = self.stride * frame_s
        self.steps = max(4, round(timing.window_s / self.step_s))
        """In the window: `STEPS`, or as near to that as whole frames allow."""
        self.rank = round(RANK * self.steps / STEPS)
        self.least_fast = _LEAST_FAST_IF_BRIEF if timing.is_brief else _LEAST_FAST
        self._kept = round(_RINGING_S / self.step_s)
        self._spare = np.empty((3 * muscles, 0))
        self._recent = np.zeros((3 * muscles, self._kept - 1))

    def push(self, frames: Amplitudes) -> Levels:
        kinds = np.hstack([self._spare, np.vstack([frames.whole, frames.fast, frames.change])])
        used = kinds.shape[1] - kinds.shape[1] % self.stride
        self._spare = kinds[:, used:].copy()
        if not used:
            nothing = np.empty((len(frames.whole), 0))
            return Levels(nothing, nothing > 0)
        steps = np.hstack([self._recent, _means(kinds[:, :used], self.stride)])
        self._recent = steps[:, 1 - self._kept :].copy()
        whole, fast, change = np.split(sliding_window_view(steps, self._kept, axis=1), 3)
        whole, fast = whole[:, :, -self.steps :], fast[:, :, -self.steps :]
        ordered = np.sort(fast, axis=2)
        envelope = np.where(ordered[:, :, 0] > DEAD_LEVEL, ordered[:, :, self.rank], 0.0)
        is_fast = _means(fast, self.steps) > self.least_fast * _means(whole, self.steps)
        # After a pop the filters ring on, but the signal itself is calm again.
        calm, lately = change.min(axis=2), np.sort(change[:, :, -self.steps :])[:, :, self.rank]
        goes_on = lately - calm > _DIED_AWAY * (change.max(axis=2) - calm)
        return Levels(envelope, is_fast[:, :, 0] & goes_on)


def resting(envelope: Signal, least_steps: int) -> Floats:
    """Each muscle's resting level; infinite if dropouts leave too little of it."""
    if not envelope.size:
        return np.full(len(envelope), np.inf)
    ordered = np.sort(envelope, axis=1)
    alive = (ordered > 0).sum(axis=1)
    # Dropouts sort first, so the quantile of the other steps is counted from the end.
    rank = -np.ceil((1 - _REST_QUANTILE) * alive).astype(np.intp)
    return np.where(alive >= least_steps, ordered[np.arange(len(alive)), rank], np.inf)


def _means(values: Floats, size: int) -> Floats:
    """Of each `size` values along the last axis, in a fixed order that numpy does not promise."""
    total = values[..., ::size].copy()
    for offset in range(1, size):
        total += values[..., offset::size]
    return total / size
