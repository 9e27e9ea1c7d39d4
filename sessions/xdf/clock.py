"""From the timestamps in a file to times on one clock."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...signals.arrays import Floats, Times
from ...signals.gaps import stretches
from ..header import stream_captions
from .reader import XdfFile

_RESET_S = 1.0
"""Offsets that jump by more than this mean that the source's clock was reset."""
_UNIX_S = 5e8
"""LSL's clock counts from a computer's start, and no computer has been on for sixteen years."""


def common_times(file: XdfFile, stamps: Mapping[int, Times]) -> tuple[dict[int, Times], list[str]]:
    """Each stream's stamps, just read from `file`, on the recorder's clock; and any warning."""
    times = {key: synchronised(stamps[key], file.streams[key].clock_offsets) for key in stamps}
    unix = [key for key in times if _is_unix(times[key])]
    native = [key for key in times if len(times[key]) and key not in unix]
    if not (unix and native):
        return times, []
    shift_s = _shift_s(_arrivals(file, times, unix), _arrivals(file, times, native))
    if shift_s is None:
        how = "its start was lined up with theirs, which may be far off"
        shift_s = min(times[key][0] for key in native) - min(times[key][0] for key in unix)
    else:
        how = "it was lined up by the order of arrival, which can be off by half a second"
    captions = stream_captions({key: stream.header for key, stream in file.streams.items()})
    return times | {key: times[key] + shift_s for key in unix}, [
        f'"{captions[key]}" is stamped in Unix time, unlike the other streams; {how}.'
        for key in unix
    ]


def unix_seconds(stamps: Times) -> Times:
    """Unix time in milli-, micro- or nanoseconds as seconds. Other stamps stay as they are."""
    for per_second in (1e3, 1e6, 1e9):
        if len(stamps) and _UNIX_S < stamps[len(stamps) // 2] / per_second < 10 * _UNIX_S:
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
    return len(stamps) > 0 and bool(stamps[len(stamps) // 2] > _UNIX_S)


def _arrivals(file: XdfFile, times: Mapping[int, Times], keys: Sequence[int]) -> Floats:
    """(chunks, 2): the place in the file and the last time of the busiest stream's chunks."""
    key = max(keys, key=lambda key: len(file.streams[key].chunk_ends))
    places, samples = np.array(file.streams[key].chunk_ends).T
    return np.column_stack([places, times[key][samples - 1]])


def _shift_s(foreign: Floats, native: Floats) -> float | None:
    """Chunks that lie side by side in the file arrived at about the same moment."""
    sparse, dense = sorted((foreign, native), key=len)
    among = sparse[(dense[0, 0] < sparse[:, 0]) & (sparse[:, 0] < dense[-1, 0])]
    if len(among) == 0:
        return None
    after = np.searchsorted(dense[:, 0], among[:, 0])
    shift_s = float(np.median((dense[after - 1, 1] + dense[after, 1]) / 2 - among[:, 1]))
    return shift_s if sparse is foreign else -shift_s


def _distance(stamp: float, measured_at: Floats) -> float:
    return max(measured_at.min() - stamp, stamp - measured_at.max(), 0.0)


def _line(x: Floats, y: Floats, at: Floats) -> Floats:
    """A line that a few slow round trips do not bend: the median slope over half the span."""
    half = len(x) // 2
    spans = x[len(x) - half :] - x[:half]
    rises = y[len(x) - half :] - y[:half]
    slope = np.median(rises[spans > 1] / spans[spans > 1]) if (spans > 1).any() else 0.0
    return np.median(y - slope * (x - x[0])) + slope * (at - x[0])
