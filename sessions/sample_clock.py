"""When each sample of a stream was taken, told in a few points however long the stream is."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..signals.arrays import Floats, Indices, Times
from ..signals.gaps import gap_limit_s, stretches

TOLERANCE = 0.01
"""Of a sample."""


@dataclass(frozen=True)
class SampleClock:
    """Straight lines between points, from the first sample to the last."""

    samples: Indices
    times: Times

    @classmethod
    def through(cls, pieces: Iterable[Times], rate_hz: float) -> Self:
        """From all of a stream's times."""
        samples, times, first = [], [], 0
        for piece in filter(len, pieces):
            kept = _corners(np.arange(len(piece)), piece, TOLERANCE / 2 / rate_hz)
            samples.append(first + kept)
            times.append(piece[kept])
            first += len(piece)
        samples, times = np.concatenate(samples), np.concatenate(times)
        kept = _corners(samples, times, TOLERANCE / 2 / rate_hz)
        return cls(samples[kept], times[kept])

    @classmethod
    def steady(cls, start_s: float, count: int, rate_hz: float) -> Self:
        samples = np.unique([0, count - 1])
        return cls(samples, start_s + samples / rate_hz)

    def __len__(self) -> int:
        return int(self.samples[-1]) + 1

    def at(self, samples: Floats | Indices) -> Times:
        return np.interp(samples, self.samples, self.times)

    def nearest(self, moments: Times) -> Indices:
        nearest, least = np.zeros(len(moments), np.intp), np.full(len(moments), np.inf)
        # Where the stamps jump back, a moment can lie in more than one stretch.
        for part in stretches(np.diff(self.times, prepend=np.inf) <= 0):
            found = np.rint(np.interp(moments, self.times[part], self.samples[part]))
            distance = np.abs(self.at(found) - moments)
            closer = distance < least
            nearest[closer], least[closer] = found[closer], distance[closer]
        return nearest

    def gaps(self, rate_hz: float) -> list[int]:
        """The first sample after each."""
        steps = np.diff(self.times) / np.diff(self.samples)
        return self.samples[1:][np.abs(steps - 1 / rate_hz) > gap_limit_s(rate_hz)].tolist()


def _corners(samples: Indices, times: Times, tolerance_s: float) -> Indices:
    """Which points to keep, so that lines between them pass all the others (Douglas-Peucker)."""
    kept, spans = {0, len(times) - 1}, [(0, len(times) - 1)]
    while spans:
        low, high = spans.pop()
        line = np.interp(samples[low : high + 1], samples[[low, high]], times[[low, high]])
        errors = np.abs(times[low : high + 1] - line)
        if errors.max() > tolerance_s:
            kept.add(worst := low + int(errors.argmax()))
            spans += [(low, worst), (worst, high)]
    return np.array(sorted(kept))
