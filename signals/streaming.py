"""Streaming steps that decoders share. Each gives the same output however its input is cut."""

import numpy as np

from .arrays import Floats, Indices, Mask, Signal
from .filters import Decimator, SosFilter, band

_PASSBAND = 0.4
"""Of the new rate."""


class Resampler:
    """Low-pass, then interpolate to a lower rate, whole ratio or not. It never raises a rate."""

    def __init__(self, rate_hz: float, target_hz: float) -> None:
        self.rate_hz = min(rate_hz, target_hz)
        self._step = float(rate_hz / self.rate_hz)
        edge_hz = _PASSBAND * target_hz if self._step > 1 else None
        self._filter = SosFilter(band(None, edge_hz, rate_hz, order=4))
        self._decimator = Decimator(rate_hz, self.rate_hz)
        self._last: Signal | None = None
        self._seen = self._made = 0

    def push(self, chunk: Signal) -> tuple[Indices, Signal]:
        """The newest sample of `chunk` that each output needed, and the outputs."""
        due = self._decimator.push(chunk.shape[1])
        if self._step == 1 or chunk.size == 0:
            return due, chunk
        smooth = self._filter.push(chunk)
        if self._step.is_integer():
            return due, smooth[:, due]
        before = smooth[:, due - 1]
        before[:, due == 0] = smooth[:, :1] if self._last is None else self._last
        overshoot = self._seen + due - (self._made + np.arange(len(due))) * self._step
        self._last = smooth[:, -1:].copy()
        self._seen, self._made = self._seen + chunk.shape[1], self._made + len(due)
        return due, smooth[:, due] * (1 - overshoot) + before * overshoot


class Windows:
    """The `length` samples that end at chosen ones; zeros stand before the start."""

    def __init__(self, channels: int, length: int) -> None:
        self._past = np.zeros((channels, length))

    def push(self, chunk: Signal, ends: Indices | None = None) -> Floats:
        """(ends, channels, length), oldest sample first. By default every sample ends one."""
        (channels, length), samples = self._past.shape, chunk.shape[1]
        joined = np.empty((channels, length + samples))
        joined[:, :length], joined[:, length:] = self._past, chunk
        self._past = joined[:, samples:].copy()
        # As sliding_window_view would, whose checks cost more than a live chunk's decision.
        row, step = joined.strides
        windows = np.ndarray((samples + 1, channels, length), float, joined, 0, (step, row, step))
        return windows[1:] if ends is None else windows[1:][ends]


class RunningMean:
    """The mean of all that has come since the first `skipped` samples, fading over `length`."""

    def __init__(self, length: float, skipped: int) -> None:
        self._sums = SosFilter(np.array([[1, 0, 0, 1, 1 / length - 1, 0]]))
        self._skipped = max(1, skipped)

    def push(self, chunk: Signal) -> Signal:
        if not self._skipped:
            sums = self._sums.push(np.concatenate([chunk, np.ones((1, chunk.shape[1]))]))
            return sums[:-1] / np.maximum(sums[-1], 1)
        counted = np.arange(chunk.shape[1]) >= self._skipped
        self._skipped = max(0, self._skipped - chunk.shape[1])
        sums = self._sums.push(np.vstack([chunk * counted, counted]))
        return np.where(counted, sums[:-1] / np.maximum(sums[-1], 1), chunk)


class FlatWatch:
    """Notices a channel that has stopped changing, as at the amplifier's rail."""

    def __init__(self, channels: int, samples: int) -> None:
        self._limit = samples
        self._last = np.full((channels, 1), np.nan)
        self._repeats = np.zeros(channels, np.intp)
        self.culprits = np.zeros(channels, bool)
        """The channels that were flat in the last chunk that had any."""

    def push(self, chunk: Signal) -> Mask:
        """The samples at which some channel has repeated its value `samples` times."""
        flat = np.zeros(chunk.shape[1], bool)
        if chunk.size == 0:
            return flat
        same = chunk == np.concatenate([self._last, chunk[:, :-1]], axis=1)
        self._last = chunk[:, -1:].copy()
        if not np.count_nonzero(same):
            self._repeats.fill(0)
            return flat
        suspects = np.flatnonzero(same[:, -1] | (self._repeats + same.sum(axis=1) >= self._limit))
        carried, self._repeats = self._repeats[suspects, None], np.zeros_like(self._repeats)
        index = np.arange(chunk.shape[1])
        repeats = index - np.maximum.accumulate(np.where(same[suspects], -1 - carried, index), 1)
        self._repeats[suspects] = repeats[:, -1]
        if (stuck := repeats >= self._limit).any():
            self.culprits.fill(False)
            self.culprits[suspects] = stuck.any(axis=1)
        return flat | stuck.any(axis=0)


class ZeroPhase:
    """Forwards and backwards over one whole recording. It sees the future, so it is never live."""

    def __init__(self, *sections: Floats) -> None:
        self._sections = sections

    def push(self, chunk: Signal) -> Signal:
        forwards = SosFilter(*self._sections).push(chunk)
        return SosFilter(*self._sections).push(forwards[:, ::-1])[:, ::-1]


class Analytic:
    """The analytic signal of a narrow band by complex demodulation, a causal Hilbert transform."""

    def __init__(self, centre_hz: float, rate_hz: float, smoother: SosFilter | ZeroPhase) -> None:
        """`smoother` is a low-pass at half the width of the band."""
        self._turns = centre_hz / rate_hz
        self._smoother = smoother
        self._seen = 0

    def push(self, chunk: Signal) -> np.ndarray:
        carrier = np.exp(2j * np.pi * self._turns * (self._seen + np.arange(chunk.shape[1])))
        self._seen += chunk.shape[1]
        shifted = chunk * carrier.conj()
        real, imaginary = np.split(self._smoother.push(np.vstack([shifted.real, shifted.imag])), 2)
        return 2 * (real + 1j * imaginary) * carrier
