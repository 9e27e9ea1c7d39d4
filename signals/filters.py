"""Causal streaming filters. Each gives the same output however its input is cut."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module

import numpy as np
import scipy

from .arrays import Floats, Indices, Signal

_HIGHEST_EDGE = 0.45
"""Band edges are kept below this fraction of the rate."""
_FEW = 16
"""For so few values, Python is faster than the calls to numpy."""


def band(low_hz: float | None, high_hz: float | None, rate_hz: float, order: int = 2) -> Floats:
    """Butterworth sections. An edge that the rate cannot hold is left out."""
    low, high = (
        edge if edge and edge < _HIGHEST_EDGE * rate_hz else None for edge in (low_hz, high_hz)
    )
    if low and high:
        edges, kind = (low, high), "bandpass"
    elif low or high:
        edges, kind = (low, "highpass") if low else (high, "lowpass")
    else:
        return np.empty((0, 6))
    return np.asarray(scipy.signal.butter(order, edges, kind, fs=rate_hz, output="sos"))


def notches(frequencies_hz: Iterable[float], rate_hz: float, width_hz: float = 3.0) -> Floats:
    """One notch section for each frequency that the rate can hold."""
    sections = [
        np.concatenate(scipy.signal.iirnotch(hz, hz / width_hz, fs=rate_hz))
        for hz in frequencies_hz
        if hz + width_hz / 2 < rate_hz / 2
    ]
    return np.array(sections, np.float64).reshape(-1, 6)


class SosFilter:
    """Second-order sections in float64, started in steady state so that offsets do not ring."""

    def __init__(self, *sections: Floats) -> None:
        self._sections = np.ascontiguousarray(np.vstack(sections), np.float64)
        self._state: Floats | None = None

    def push(self, chunk: Signal) -> Signal:
        if chunk.size == 0 or len(self._sections) == 0:
            return chunk
        if self._state is None:
            steady = scipy.signal.sosfilt_zi(self._sections)
            self._state = np.array(steady * chunk[:, :1, None], np.float64, order="C")
        filtered = np.array(chunk, np.float64, order="C")
        _filter_in_place()(self._sections, filtered, self._state)
        return filtered


def _through_sosfilt(sections: Floats, chunk: Signal, state: Floats) -> None:
    """`state` is (channels, sections, 2)."""
    by_section = state.swapaxes(0, 1)
    chunk[:], by_section[:] = scipy.signal.sosfilt(sections, chunk, zi=by_section)


@cache
def _filter_in_place() -> Callable[[Floats, Signal, Floats], None]:
    """The loop inside `sosfilt`, whose checks cost more than a live chunk's filtering.

    It is private to SciPy, so it is used only if it is there and agrees.
    """
    results = [(np.eye(2, 3), np.ones((2, 2, 2))) for _ in range(2)]
    try:
        loop = import_module("scipy.signal._sosfilt")._sosfilt
        for way, result in zip((loop, _through_sosfilt), results, strict=True):
            way(band(1, 2, 10), *result)
    except (ImportError, AttributeError, TypeError, ValueError):
        return _through_sosfilt
    return loop if all(map(np.array_equal, *results)) else _through_sosfilt


class Decimator:
    """Pick samples of an already low-passed signal at a lower rate, whole ratio or not."""

    def __init__(self, rate_hz: float, target_hz: float) -> None:
        self._step = max(float(rate_hz / target_hz), 1.0)
        self._seen = 0
        self._picked = 0

    def push(self, samples: int) -> Indices:
        """Of the next `samples` samples, the indices to keep."""
        end = self._seen + samples
        if self._step.is_integer():
            kept = np.arange(self._picked * int(self._step) - self._seen, samples, int(self._step))
        elif samples <= _FEW * self._step:
            ticks = range(self._picked, int(end / self._step) + 2)
            places = [math.ceil(tick * self._step) - self._seen for tick in ticks]
            kept = np.array([place for place in places if place < samples], np.intp)
        else:
            ticks = np.arange(self._picked, int(end / self._step) + 2)
            positions = np.ceil(ticks * self._step).astype(np.intp)
            kept = positions[positions < end] - self._seen
        self._seen, self._picked = end, self._picked + len(kept)
        return kept


class HoldLast:
    """Replace NaN and infinity by the channel's last finite value, which filters survive."""

    def __init__(self, channels: int) -> None:
        self._last = np.zeros((channels, 1))

    def push(self, chunk: Signal) -> Signal:
        if not np.isfinite(chunk).all():
            padded = np.hstack([self._last, chunk])
            newest = np.where(np.isfinite(padded), np.arange(padded.shape[1]), 0)
            chunk = np.take_along_axis(padded, np.maximum.accumulate(newest, axis=1), 1)[:, 1:]
        return self.push_finite(chunk)

    def push_finite(self, chunk: Signal) -> Signal:
        if chunk.shape[1]:
            self._last = chunk[:, -1:].copy()
        return chunk
