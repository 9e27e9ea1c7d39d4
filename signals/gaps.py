"""Breaks in a stream's timestamps. Whatever keeps state starts afresh after one."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .arrays import Mask, Times


def gap_limit_s(rate_hz: float) -> float:
    """The largest error in a timestamp's step that still counts as jitter."""
    return max(0.25, 2.0 / rate_hz)


def after_gap(times: Times, rate_hz: float, previous: float = -np.inf) -> Mask:
    """Which samples come after a jump in time, forwards or backwards."""
    steps = times - np.concatenate(([previous], times[:-1]))
    return np.abs(steps - 1 / rate_hz) > gap_limit_s(rate_hz)


def stretches(starts: Mask) -> Iterator[slice]:
    """Cut the samples into slices that begin at the first one and wherever `starts` is set."""
    edges = sorted({0, *np.flatnonzero(starts).tolist(), len(starts)})
    return (slice(start, stop) for start, stop in pairwise(edges))


class GapSplitter:
    """Cut a stream's chunks at its gaps."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._previous = -np.inf
        self.broken = False
        """The last sample was not usable."""

    def push(self, times: Times, usable: Mask | None = None) -> list[tuple[slice, bool]]:
        """Each unbroken stretch, and whether it starts afresh. Unusable samples are a gap."""
        if len(times) == 0:
            return []
        fresh = after_gap(times, self._rate_hz, self._previous)
        self._previous = times[-1]
        if not (self.broken or np.count_nonzero(fresh)) and (usable is None or usable.all()):
            return [(slice(0, len(times)), False)]
        if usable is not None:
            fresh |= np.diff(usable, prepend=not self.broken)
            self.broken = not usable[-1]
        return [
            (part, bool(fresh[part.start]))
            for part in stretches(fresh)
            if usable is None or usable[part.start]
        ]
