"""What a decoder's signal looks like: each channel's amplitude, and its evidence at rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from ...signals.arrays import Floats, Indices, Mask, Signal, Times
from ...signals.bridging import Bridge
from ...signals.gaps import gap_limit_s
from ..chain.decisions import moving
from ..matching import Span
from ..runs import LabelledRun

HOP_S = 0.25
BANDS_HZ = ((0.0, 7.0), (7.0, 31.0))
"""Slow and fast. Mains hum is in neither: it changes from day to day, and no decoder reads it."""
_WORKING_RATE_HZ = 256
_LEAST_LEVEL = 1e-12
_HIGH = 0.99
_MOST_LOG_ODDS = 30.0

Bands = tuple[tuple[float, ...], tuple[float, ...]]
"""Each channel's amplitude in µV, slow and then fast."""


@dataclass(frozen=True)
class Evidence:
    """The log odds of movement, while there is none."""

    centre: float
    spread: float

    @classmethod
    def of(cls, log_odds: Floats) -> Self:
        low, centre, high = np.quantile(log_odds, scipy.stats.norm.cdf([-1, 0, 1])).tolist()
        return cls(centre, (high - low) / 2)


@dataclass(frozen=True)
class Signature:
    usual: Bands
    """At rest."""
    high: Bands
    """What blinks and movements reach: a hundredth of the time lies above it."""
    evidence: Evidence
    lift: float = 0.0
    """How much higher the median log odds were with the movements counted in."""


def as_bands(levels: Floats) -> Bands:
    slow, fast = levels.tolist()
    return tuple(slow), tuple(fast)


def log_odds(probabilities: Floats) -> Floats:
    """Of any movement; NaN while decisions are held."""
    least = np.exp(-_MOST_LOG_ODDS)
    return np.log(np.maximum(moving(probabilities), least) / np.maximum(probabilities[0], least))


class LevelMeter:
    """Four times a second, the amplitudes of the last half second.

    It has no filter to settle, so neither a gap nor a NaN leaves a trace in later levels. Between
    two levels it only copies samples, which is what makes it cheap for small chunks.
    """

    def __init__(self, channels: int, rate_hz: float) -> None:
        factor = max(1, int(rate_hz // _WORKING_RATE_HZ))
        points = max(2, round(HOP_S * rate_hz / factor))
        self._hop, self._mean = np.empty((channels, points * factor)), np.full(factor, 1 / factor)
        self._window = np.full((channels, 2 * points), np.nan)
        self._filled, self._last, self._bridge = 0, -np.inf, Bridge(channels, rate_hz)
        self._hop_s, self._jitter_s = points * factor / rate_hz, gap_limit_s(rate_hz)
        self._waves, self._bands = _spectrum(2 * points, rate_hz / factor)

    def push(self, chunk: Signal, times: Times) -> list[tuple[float, Floats]]:
        """The time and the (bands, channels) of each new level; NaN where samples are missing."""
        chunk, levels, start, size = self._bridge.push(chunk), [], 0, self._hop.shape[1]
        while len(times) - start >= size - self._filled:
            stop = start + size - self._filled
            self._hop[:, self._filled :] = chunk[:, start:stop]
            time = float(times[stop - 1])
            levels.append((time, self._level(time)))
            start, self._filled = stop, 0
        filled = self._filled + len(times) - start
        self._hop[:, self._filled : filled] = chunk[:, start:]
        self._filled = filled
        return levels

    def _level(self, time: float) -> Floats:
        window, points = self._window, self._window.shape[1] // 2
        with np.errstate(invalid="ignore", over="ignore"):
            window[:, :points] = window[:, points:]
            means = self._hop.reshape(-1, len(self._mean)) @ self._mean
            window[:, points:] = means.reshape(-1, points)
            if abs(time - self._last - self._hop_s) > self._jitter_s:
                window[:] = np.nan
            self._last = time
            return np.sqrt((window @ self._waves) ** 2 @ self._bands).T + _LEAST_LEVEL


def _spectrum(samples: int, rate_hz: float) -> tuple[Floats, Floats]:
    """Tapered waves that are blind to an offset, and what each one's square adds to each band."""
    taper, hertz = np.hanning(samples + 2)[1:-1], np.fft.rfftfreq(samples, 1 / rate_hz)
    hertz = hertz[hertz < BANDS_HZ[-1][1]]
    angles = 2 * np.pi * np.outer(np.arange(samples), hertz) / rate_hz
    waves = taper[:, None] * np.hstack([np.cos(angles), np.sin(angles)])
    bands = np.array([np.tile((low <= hertz) & (hertz < high), 2) for low, high in BANDS_HZ]).T
    return waves - waves.mean(axis=0), 2 * bands / (samples * np.sum(taper**2))


@dataclass(frozen=True)
class Levels:
    """Those of whole runs, wherever no channel is missing."""

    values: Floats
    """(times, bands, channels)"""
    times: Times
    run: Indices
    resting: Mask

    @classmethod
    def of(
        cls, runs: Sequence[LabelledRun], channels: Sequence[str], window_s: Span | None = None
    ) -> Self:
        parts = []
        for index, run in enumerate(runs):
            meter, rows = LevelMeter(len(channels), run.rate_hz), run.rows(channels)
            found = [
                level for b in run.blocks() for level in meter.push(run.eeg[rows, b], run.times[b])
            ]
            found = [(time, level) for time, level in found if np.isfinite(level).all()]
            times = np.array([time for time, _ in found])
            values = np.reshape([level for _, level in found], (-1, 2, len(channels)))
            resting = run.outline(window_s).resting(times)
            parts.append((values, times, np.full(len(times), index), resting))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def usual(self, among: Mask | None = None) -> Floats:
        """The geometric mean of the middle half, which blinks do not reach."""
        among = np.ones_like(self.resting) if among is None else among
        rows = among & self.resting if (among & self.resting).any() else among
        return np.exp(scipy.stats.trim_mean(np.log(self.values[rows]), 0.25, axis=0))

    def high(self) -> Floats:
        return np.quantile(self.values, _HIGH, axis=0)
