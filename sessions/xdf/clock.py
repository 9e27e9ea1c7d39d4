"""From the timestamps in a file to times on one clock."""

from collections.abc import Sequence

import numpy as np

from ...signals.arrays import Floats, Times
from ...signals.gaps import stretches

_RESET_S = 1.0
"""Offsets that jump by more than this mean that the source's clock was reset."""
UNIX_S = 5e8
"""LSL's clock counts from a computer's start, and no computer has been on for sixteen years."""


def unix_seconds(stamps: Times) -> Times:
    """Unix time in milli-, micro- or nanoseconds as seconds. Other stamps stay as they are."""
    for per_second in (1e3, 1e6, 1e9):
        if len(stamps) and UNIX_S < stamps[len(stamps) // 2] / per_second < 10 * UNIX_S:
            return stamps / per_second
    return stamps


def synchronised(stamps: Times, clock_offsets: Sequence[tuple[float, float]]) -> Times:
    """Put stamps on the recorder's clock, with one line through each stretch of offsets."""
    measured = np.array(clock_offsets, dtype=np.float64).reshape(-1, 2)
    measured = measured[(np.abs(measured) < 1e17).all(axis=1)]
    stamps = unix_seconds(stamps)
    # Offsets describe LSL's clock, and say nothing about stamps that were taken from another.
    if len(measured) == 0 or len(stamps) == 0 or _is_unix(stamps) > _is_unix(measured[:, 0]):
        return stamps
    resets = np.abs(np.diff(measured[:, 1], prepend=measured[0, 1])) > _RESET_S
    eras = [measured[part] for part in stretches(resets)]
    # Offsets come every few seconds, so only a jump in the stamps can start a new era.
    jumps = np.abs(np.diff(stamps, prepend=stamps[0])) > _RESET_S
    times = np.empty_like(stamps)
    era, reached = 0, -np.inf
    for part in stretches(jumps) if len(eras) > 1 else [slice(None)]:
        first = stamps[part][0]
        # After a reset, two eras can cover the same stamps: time must go on, not back.
        onward = [n for n in range(era, len(eras)) if first + eras[n][0, 1] > reached - _RESET_S]
        era = min(onward or [era], key=lambda n: _distance(first, eras[n][:, 0]))
        times[part] = stamps[part] + _line(eras[era][:, 0], eras[era][:, 1], stamps[part])
        reached = times[part][-1]
    return times


def _is_unix(stamps: Times) -> bool:
    return len(stamps) > 0 and bool(stamps[len(stamps) // 2] > UNIX_S)


def _distance(stamp: float, measured_at: Floats) -> float:
    return max(measured_at.min() - stamp, stamp - measured_at.max(), 0.0)


def _line(x: Floats, y: Floats, at: Floats) -> Floats:
    """A line that a few slow round trips do not bend: the median slope over half the span."""
    half = len(x) // 2
    spans = x[len(x) - half :] - x[:half]
    rises = y[len(x) - half :] - y[:half]
    slope = np.median(rises[spans > 1] / spans[spans > 1]) if (spans > 1).any() else 0.0
    return np.median(y - slope * (x - x[0])) + slope * (at - x[0])
