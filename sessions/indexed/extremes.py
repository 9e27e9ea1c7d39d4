"""Each channel's lowest and highest value in ever longer bins, on disk.

Whatever the zoom, a view reads a few bins for each pixel and misses no spike.
"""

from pathlib import Path

import numpy as np

from ...signals.arrays import Signal, Times
from .array_file import ArrayFile

FINEST = 16
"""Samples in a bin of the first level."""
_FACTOR = 4
_LEVELS = 7


class Extremes:
    def __init__(self, folder: Path, channels: int) -> None:
        self._bin = np.dtype([("time", "<f8"), ("ends", "<f4", (2, channels))])
        self._levels = [ArrayFile(folder / f"level-{n}", self._bin) for n in range(_LEVELS)]
        self._samples = np.empty((channels, 0), np.float32), np.empty(0)
        self._waiting = [np.empty(0, self._bin) for _ in self._levels]

    def append(self, chunk: Signal, times: Times) -> None:
        with np.errstate(over="ignore"):
            values = np.hstack([self._samples[0], chunk], dtype=np.float32)
        times = np.append(self._samples[1], times)
        whole = len(times) - len(times) % FINEST
        self._samples = values[:, whole:], times[whole:]
        self._add(0, self._binned(values[:, :whole], times[:whole]), last=False)

    def finish(self) -> None:
        """The last bin of each level may be short."""
        self._add(0, self._binned(*self._samples), last=True)

    def read(self, start: int, stop: int, longest: float) -> tuple[Times, np.ndarray]:
        """The bins over samples `start` to `stop`, of at most `longest` samples if there are such.

        Returns when each begins, and its ends as (bins, lowest and highest, channels).
        """
        level = max((n for n in range(_LEVELS) if FINEST * _FACTOR**n <= longest), default=0)
        size = FINEST * _FACTOR**level
        bins = self._levels[level].read(start // size, -(-stop // size))
        return bins["time"], bins["ends"]

    def _binned(self, values: np.ndarray, times: Times) -> np.ndarray:
        starts = np.arange(0, len(times), FINEST)
        bins = np.empty(len(starts), self._bin)
        if len(starts):
            bins["time"] = times[starts]
            # Samples first, so that the comparisons run over all channels at once.
            padded = np.full((len(starts) * FINEST, len(values)), np.nan, np.float32)
            padded[: len(times)] = values.T
            grouped = padded.reshape(len(starts), FINEST, -1)
            bins["ends"][:, 0] = np.fmin.reduce(grouped, axis=1)
            bins["ends"][:, 1] = np.fmax.reduce(grouped, axis=1)
        return bins

    def _add(self, level: int, bins: np.ndarray, last: bool) -> None:
        self._levels[level].append(bins)
        if level + 1 == _LEVELS:
            return
        bins = np.concatenate([self._waiting[level], bins])
        whole = len(bins) if last else len(bins) - len(bins) % _FACTOR
        self._waiting[level] = bins[whole:]
        starts = np.arange(0, whole, _FACTOR)
        coarser = bins[starts]
        if whole:
            coarser["ends"][:, 0] = np.fmin.reduceat(bins["ends"][:whole, 0], starts)
            coarser["ends"][:, 1] = np.fmax.reduceat(bins["ends"][:whole, 1], starts)
        if whole or last:
            self._add(level + 1, coarser, last)
