"""The features of Lew 2014: one band of the channels that do not follow the eyes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ....signals.arrays import Floats, Indices, Signal
from ....signals.filters import Decimator, band
from ....signals.scalp import common_average
from ....signals.streaming import Analytic, Resampler, Windows
from ...chain.features import Features, FeatureStream, flattened
from ...chain.setup import Setup
from ...runs import LabelledRun
from ...timeline import Allowed
from ...training.recipe import Front
from .slow_potentials import SlowPotentials

BANDS_HZ = {
    "scp": (0.1, 1), "delta": (1, 4), "theta": (4, 8), "alpha": (7, 13), "beta": (13, 20),
    "high-beta": (20, 30), "gamma": (30, 45),
}  # fmt: skip
POINTS = 4
BEST_CHANNELS = 10
_RATE_HZ = 128.0
_ENVELOPE_FROM_HZ = 7
_SETTLE_S = 5.0


class DirectionFeatures:
    """Slow potentials for the onset detector, then (parts, channels, points) for the direction."""

    def __init__(self, setup: Setup) -> None:
        self._resampler = Resampler(setup.rate_hz, _RATE_HZ)
        rate_hz = self._resampler.rate_hz
        self._slow = SlowPotentials(replace(setup, rate_hz=rate_hz))
        self._spatial = setup.arrays["spatial"]
        low, high = BANDS_HZ[str(setup.settings["band"])]
        self._filter = setup.filter(band(low, high, rate_hz))
        self._phase, self._analytic = setup.settings["feature"] == "phase", None
        if self._phase or low >= _ENVELOPE_FROM_HZ:
            smoother = setup.filter(band(None, (high - low) / 2, rate_hz))
            self._analytic = Analytic((low + high) / 2, rate_hz, smoother)
        self._windows = Windows((1 + self._phase) * len(self._spatial), POINTS)

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        source, eeg = self._resampler.push(chunk)
        due, slow = self._slow.push(eeg)
        filtered = self._filter.push(eeg)
        points = (
            self._spatial @ (self._analytic.push(filtered) if self._analytic else filtered)[:, due]
        )
        if self._phase:
            points = np.vstack([np.cos(np.angle(points)), np.sin(np.angle(points))])
        elif self._analytic:
            points = np.abs(points)
        return source[due], np.hstack([slow, flattened(self._windows.push(points))])


def parted(setup: Setup, X: Floats) -> tuple[Floats, Floats]:
    """The onset detector's features, and (decisions, parts, kept channels, points)."""
    slow = int(setup.number("lags")) * len(setup.channels)
    shape = (1 + (setup.settings["feature"] == "phase"), len(setup.arrays["spatial"]), POINTS)
    return X[:, :slow], X[:, slow:].reshape(len(X), *shape)


class _SlowBand:
    def __init__(self, setup: Setup) -> None:
        low, high = BANDS_HZ["scp"]
        self._filter = setup.filter(band(low, high, setup.rate_hz))
        self._decimator = Decimator(setup.rate_hz, 4.0)

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        due = self._decimator.push(chunk.shape[1])
        return due, self._filter.push(chunk)[:, due].T


def _with_eyes(setup: Setup, run: LabelledRun, eog: Signal) -> Features:
    names = (*setup.channels, *(f"eye {row}" for row in range(len(eog))))
    stream = FeatureStream(_SlowBand, replace(setup, channels=names), _SETTLE_S)
    rows, blocks = run.rows(setup.channels), run.blocks(whole=setup.zero_phase)
    pieces = ((np.vstack([run.eeg[rows, b], eog[:, b]]), run.times[b]) for b in blocks)
    return Features.joined([stream.push(*piece) for piece in pieces])


def prepare_eyes(setup: Setup, runs: Sequence[LabelledRun], allowed: Allowed) -> Front:
    """Drop the channels that follow the EOG, re-reference, and project out what is left of it."""
    channels = len(setup.channels)
    eyes = max((len(run.eog) for run in runs if run.eog is not None), default=0)
    parts, seen = [np.empty((0, channels + eyes))], {}
    for index, run in enumerate(runs):
        if run.eog is not None and len(run.eog) == eyes:
            slow = run.once((_SlowBand, setup.channels), partial(_with_eyes, setup, run, run.eog))
            rows = slow.settled & allowed(index, slow.times)
            parts.append(slow.values[rows])
            seen[index] = slow.times[rows]
    samples = np.vstack(parts)
    if len(samples) <= samples.shape[1]:
        arrays = {"kept": np.arange(channels), "spatial": common_average(channels)}
        return Front(arrays | {"had_eog": np.zeros(1)}, seen)

    correlation = np.abs(np.corrcoef(samples.T)[:channels, channels:]).max(axis=1)
    limit = max(setup.number("eog_limit"), np.sort(correlation)[:BEST_CHANNELS][-1])
    kept = np.flatnonzero(correlation <= limit)
    spatial = common_average(len(kept)) @ np.eye(channels)[kept]
    if setup.settings["eye_projection"] == "on" and len(kept) > eyes + 2:
        patterns = np.linalg.lstsq(samples[:, channels:], samples[:, :channels] @ spatial.T)[0].T
        spatial -= patterns @ np.linalg.pinv(patterns) @ spatial
    return Front({"kept": kept, "spatial": spatial, "had_eog": np.ones(1)}, seen)
