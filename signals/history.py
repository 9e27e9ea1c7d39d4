"""The most recent stretch of a stream."""

import numpy as np

from .arrays import Signal, Times


class History:
    """Keeps at least `capacity` samples, contiguous in memory, at a constant cost per sample."""

    def __init__(self, channels: int, capacity: int) -> None:
        self._capacity = capacity
        self._values = np.empty((channels, 0))
        self._times = np.empty(0)
        self._length = 0

    @property
    def values(self) -> Signal:
        """This and `times` hold only until the next push."""
        return self._values[:, : self._length]

    @property
    def times(self) -> Times:
        return self._times[: self._length]

    def push(self, chunk: Signal, times: Times) -> None:
        if self._length + len(times) > len(self._times):
            self._make_room(len(times))
        end = self._length + len(times)
        self._values[:, self._length : end] = chunk
        self._times[self._length : end] = times
        self._length = end

    def _make_room(self, samples: int) -> None:
        """In place if it can be: fresh memory for 64 fast channels would hold up several frames."""
        kept, values, times = min(self._length, self._capacity), self._values, self._times
        if kept + samples > len(times) - self._capacity // 4:
            size = max(kept + samples, self._capacity) + self._capacity // 2
            self._values, self._times = np.empty((len(values), size)), np.empty(size)
        # Row by row, since numpy would copy overlapping matrices twice.
        for new, old in zip((*self._values, self._times), (*values, times), strict=True):
            new[:kept] = old[self._length - kept : self._length]
        self._length = kept
