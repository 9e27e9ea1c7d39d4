"""When each sample was taken, for a board that tells only when a burst of them arrived."""

from collections import deque

import numpy as np

from ...signals.arrays import Indices, Times

_MEMORY_S = 1.5
_SLEW = 0.05
"""How much a step between two samples may differ from the nominal one."""
_LEAP_S = 0.2


class Pacing:
    """Spaces samples at the board's rate, as late as their promptest recent burst allows."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._count = 0
        self._starts: deque[tuple[float, float]] = deque()
        """Each burst's arrival, and the time of sample 0 if it came with no delay."""
        self._start = np.inf
        self._last = -np.inf

    def push(self, lost: Indices, arrival: float) -> Times:
        """Take how many samples were lost before each of a burst; return their times."""
        numbers = self._count + np.cumsum(1 + lost)
        elapsed_s = (numbers - self._count) / self._rate_hz
        self._count = int(numbers[-1])
        self._starts.append((arrival, arrival - self._count / self._rate_hz))
        while arrival - self._starts[0][0] > _MEMORY_S:
            self._starts.popleft()
        earliest = min(start for _, start in self._starts)
        if abs(earliest - self._start) > _LEAP_S:
            self._start = earliest
        starts = self._start + np.clip(
            earliest - self._start, -_SLEW * elapsed_s, _SLEW * elapsed_s
        )
        times = np.maximum(starts + numbers / self._rate_hz, self._last)
        self._start, self._last = float(starts[-1]), float(times[-1])
        return times
