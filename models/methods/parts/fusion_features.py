"""What `fusion` sees: the recent course of each channel, and the power of its rhythms."""

from itertools import pairwise

import numpy as np

from ....signals.arrays import Floats, Indices, Signal
from ....signals.filters import Decimator, band, notches
from ....signals.scalp import large_laplacian
from ....signals.streaming import Resampler, RunningMean, Windows
from ...chain.features import flattened
from ...chain.setup import Setup

EDGES_S = (0.0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0, 1.3, 1.6)
"""Back from now. Short bins keep the newest samples undelayed; long ones average the older."""
BANDS_HZ = ((8, 13), (13, 20), (20, 30))
RHYTHM_SHRINKAGE = 0.5
_BINS = len(EDGES_S) - 1
_POWER_S = 1.0
_FILLING_S = 1.2
_RATE_HZ = 256.0
_MAINS_HZ = (50, 60)
_LEAST_POWER = 1e-12


class CoursesAndPowers:
    """For each channel, its mean amplitude in each bin and then its log power in each band."""

    def __init__(self, setup: Setup) -> None:
        self._resampler = Resampler(setup.rate_hz, _RATE_HZ)
        rate_hz, decisions_hz = self._resampler.rate_hz, setup.decisions_hz
        self._channels = len(setup.channels)
        self._decimator = Decimator(rate_hz, decisions_hz)
        self._waiting = np.empty((self._channels, 0))
        # The low-pass is too gentle to keep hum from aliasing; notches delay slow waves by < 1 ms.
        self._clean = setup.filter(
            band(setup.number("low_hz"), None, rate_hz, order=1), notches(_MAINS_HZ, rate_hz)
        )
        self._slow = setup.filter(band(None, decisions_hz / 2, rate_hz))
        self._bins = _bin_means(decisions_hz)
        self._courses = Windows(self._channels, len(self._bins))

        self._laplacian = large_laplacian(setup.channels)
        self._bands = [setup.filter(band(low, high, rate_hz)) for low, high in BANDS_HZ]
        self._smooth = setup.filter(band(None, decisions_hz / 8, rate_hz, order=1))
        self._powers = Windows(len(BANDS_HZ) * self._channels, round(_POWER_S * decisions_hz))
        recent, filling = (s * decisions_hz for s in (setup.number("baseline_s"), _FILLING_S))
        self._usual = RunningMean(recent + 1, round(filling)) if recent else None

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        source, eeg = self._resampler.push(chunk)
        due = self._decimator.push(eeg.shape[1])
        # On short chunks a filter costs by the call, so samples wait for the next decision.
        source, due = source[due], due + self._waiting.shape[1]
        self._waiting = np.hstack([self._waiting, eeg]) if self._waiting.size else eeg.copy()
        if len(due) == 0:
            return source, np.empty((0, self._channels * (_BINS + len(BANDS_HZ))))
        eeg, self._waiting = self._clean.push(self._waiting), np.empty((self._channels, 0))
        courses = self._courses.push(self._slow.push(eeg)[:, due]) @ self._bins
        local = self._laplacian @ eeg
        squared = np.concatenate([each.push(local) for each in self._bands]) ** 2
        powers = self._powers.push(self._smooth.push(squared)[:, due]).mean(axis=2)
        powers = np.log(np.maximum(powers, _LEAST_POWER))
        if self._usual:
            powers -= self._usual.push(powers.T).T
        powers = powers.reshape(len(due), len(BANDS_HZ), self._channels)
        return source, flattened(np.concatenate([courses, powers.mT], axis=2))


def courses_and_powers(setup: Setup, X: Floats) -> tuple[Floats, Floats]:
    """(decisions, channels, bins), the newest bin first; and (decisions, channels × bands)."""
    by_channel = X.reshape(len(X), len(setup.channels), _BINS + len(BANDS_HZ))
    return by_channel[:, :, :_BINS], flattened(by_channel[:, :, _BINS:])


def _bin_means(rate_hz: float) -> Floats:
    """(samples, bins), the oldest sample first. Every bin has at least one sample."""
    edges = [0]
    for edge_s in EDGES_S[1:]:
        edges.append(max(edges[-1] + 1, round(edge_s * rate_hz)))
    means = np.zeros((edges[-1], _BINS))
    for column, (start, stop) in enumerate(pairwise(edges)):
        means[start:stop, column] = 1 / (stop - start)
    return means[::-1].copy()
