"""How many samples the decoder can wait for without delaying a decision."""

from collections import deque

import numpy as np

from ..signals.arrays import Times

_KNOWN_STEPS = 20


class Pace:
    """Most of the cost of a chunk is the same whatever its length, so fewer are cheaper."""

    def __init__(self) -> None:
        self._steps = deque([1] * _KNOWN_STEPS, maxlen=_KNOWN_STEPS)
        self._since = 0

    @property
    def samples_to_next(self) -> int:
        return max(1, min(self._steps) - self._since)

    def push(self, times: Times, decided: Times) -> None:
        for end in np.searchsorted(times, decided, side="right").tolist():
            self._steps.append(max(1, self._since + end))
            self._since = -end
        self._since += len(times)
