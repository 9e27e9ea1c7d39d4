"""A causal EMG envelope that heartbeat spikes and mains hum do not raise."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .arrays import Mask, Signal, Times
from .filters import HoldLast, SosFilter, band, notches

FRAME_S = 0.01
_WINDOW_S = 0.3
_QUANTILE = 0.3
"""A spike must fill the other 70 % of the window, 0.21 s, to count; a heartbeat lasts 0.1 s."""
FALL_DELAY_S = _QUANTILE * _WINDOW_S
"""How long after the end of a burst the envelope falls."""

_MAINS_HZ = (50, 60, 100, 120, 150, 180, 250, 300)
_NOTCH_WIDTH_HZ = 5.0
"""Wide, because the mains frequency wanders, and because a narrow notch rings for long."""
_FLAT_S = 0.1
"""A muscle whose samples stay the same for this long has lost its signal."""
_SETTLE_S = 0.6
"""How long the notches ring after a signal comes back from the amplifier's rail."""


@dataclass(frozen=True)
class Frames:
    starts: Times
    ends: Times
    amplitude: Signal
    """Mean rectified EMG of each frame."""
    envelope: Signal
    """A low running quantile of the amplitude; 0 during and just after a dropout."""


def emg_filter(rate_hz: float) -> SosFilter:
    return SosFilter(band(20, 300, rate_hz, order=4), notches(_MAINS_HZ, rate_hz, _NOTCH_WIDTH_HZ))


class Dropouts:
    """Which samples lie in a flat stretch, or so soon after one that the filters still ring."""

    def __init__(self, muscles: int, rate_hz: float) -> None:
        self._flat, self._settle = _FLAT_S * rate_hz, _SETTLE_S * rate_hz
        self._seen = 0
        self._last_value = np.full((muscles, 1), np.nan)
        self._last_change = np.zeros((muscles, 1))
        self._last_flat = np.full((muscles, 1), -np.inf)

    def push(self, chunk: Signal) -> Mask:
        if chunk.shape[1] == 0:
            return np.zeros(chunk.shape, bool)
        index = self._seen + np.arange(chunk.shape[1])
        changed = np.diff(chunk, prepend=self._last_value) != 0
        last_change = np.maximum.accumulate(np.where(changed, index, self._last_change), axis=1)
        flat = index - last_change >= self._flat
        last_flat = np.maximum.accumulate(np.where(flat, index, self._last_flat), axis=1)
        self._seen += len(index)
        self._last_value = chunk[:, -1:].copy()
        self._last_change, self._last_flat = last_change[:, -1:], last_flat[:, -1:]
        return index - last_flat < self._settle


class EmgEnvelope:
    def __init__(self, muscles: int, rate_hz: float) -> None:
        self._size = max(2, round(FRAME_S * rate_hz))
        self.frame_s = self._size / rate_hz
        self._window_frames = round(_WINDOW_S / self.frame_s)
        self._hold = HoldLast(muscles)
        self._filter = emg_filter(rate_hz)
        self._dropouts = Dropouts(muscles, rate_hz)
        self._spare = np.empty((muscles, 0))
        self._spare_times = np.empty(0)
        self._recent = np.empty((muscles, 0))

    def push(self, chunk: Signal, times: Times) -> Frames:
        """The frames completed by `chunk`, from the first that has a whole window behind it."""
        chunk = self._hold.push(chunk)
        rectified = np.where(self._dropouts.push(chunk), 0.0, np.abs(self._filter.push(chunk)))
        rectified = np.hstack([self._spare, rectified])
        times = np.concatenate([self._spare_times, times])
        used = len(times) - len(times) % self._size
        self._spare, self._spare_times = rectified[:, used:], times[used:]
        # Summed in a fixed order, which numpy's mean does not promise across shapes.
        total = np.zeros((len(rectified), used // self._size))
        for offset in range(self._size):
            total += rectified[:, offset : used : self._size]
        amplitude = np.hstack([self._recent, total / self._size])
        self._recent = amplitude[:, 1 - self._window_frames :]

        count = max(0, amplitude.shape[1] - self._window_frames + 1)
        if count == 0:
            return Frames(times[:0], times[:0], amplitude[:, :0], amplitude[:, :0])
        windows = sliding_window_view(amplitude, self._window_frames, axis=1)
        frame_times = times[:used].reshape(-1, self._size)[-count:]
        rank = round(_QUANTILE * self._window_frames)
        quantile = np.partition(windows, rank, axis=2)[:, :, rank]
        envelope = np.where(windows.all(axis=2), quantile, 0.0)
        return Frames(frame_times[:, 0], frame_times[:, -1], amplitude[:, -count:], envelope)
