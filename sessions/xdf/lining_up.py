"""Streams that were stamped by a clock of their own, lined up by the order of their arrival."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...signals.arrays import Floats
from ..header import Header, stream_captions
from ..restarts import same_device
from .clock import UNIX_S

_OFF_S = 5.0
"""No recorder holds samples back for this long, chunk after chunk."""
_NEAR_ZERO_S = 5.0
_BY_ARRIVAL = "it was lined up by the order of arrival, which can be off by half a second"
_BY_START = "its start was lined up with theirs, which may be far off"


@dataclass(frozen=True)
class Arrivals:
    """A stream that has samples, on the recorder's clock as far as its offsets tell."""

    first_s: float
    middle_s: float
    chunks: Floats
    """(chunks, 2): where in the file each ends, and the time of its last sample."""


def clock_shifts(
    streams: Mapping[int, Arrivals], headers: Mapping[int, Header], by_seconds: bool
) -> tuple[dict[int, float], list[str]]:
    """What to add to some streams' times, and the warnings about it.

    Unix time is always noticed; other clocks only `by_seconds`.
    """
    captions, shifts, warnings = stream_captions(headers), {}, []
    unix = [key for key, stream in streams.items() if stream.middle_s > UNIX_S]
    native = [key for key in streams if key not in unix]
    for keys, shift_s, how in _other_clocks(streams, headers, native) if by_seconds else ():
        native = [key for key in native if key not in keys]
        shifts |= dict.fromkeys(keys, shift_s)
        off = f"{abs(shift_s):.0f} s {'behind' if shift_s > 0 else 'ahead of'}"
        warnings += [f'"{captions[k]}" is stamped {off} the other streams; {how}.' for k in keys]
    if unix and native:
        differences = _differences(*(streams[_busiest(streams, k)].chunks for k in (unix, native)))
        starts = [min(streams[key].first_s for key in keys) for keys in (native, unix)]
        shift_s = float(np.median(differences)) if len(differences) else starts[0] - starts[1]
        how = _BY_ARRIVAL if len(differences) else _BY_START
        shifts |= dict.fromkeys(unix, shift_s)
        warnings += [
            f'"{captions[key]}" is stamped in Unix time, unlike the other streams; {how}.'
            for key in unix
        ]
    return shifts, warnings


def _other_clocks(
    streams: Mapping[int, Arrivals], headers: Mapping[int, Header], keys: Sequence[int]
) -> list[tuple[list[int], float, str]]:
    """Streams that share a clock get one shift, so that they stay in step with each other."""
    if len(keys) < 2:
        return []
    main = _busiest(streams, [key for key in keys if headers[key].is_signal] or keys)
    clocks, unplaced = [([main], 0.0, _BY_ARRIVAL)], []
    for key in sorted(set(keys) - {main}, key=lambda key: -len(streams[key].chunks)):
        found = _shift(streams[key], streams[main], headers[key], headers[main])
        if found is None:
            unplaced.append(key)
        elif same := [clock for clock in clocks if abs(clock[1] - found[0]) < _OFF_S]:
            same[0][0].append(key)
        else:
            clocks.append(([key], *found))
    for key in unplaced:
        middle_s = streams[key].middle_s
        min(clocks, key=lambda c: abs(streams[c[0][0]].middle_s - middle_s))[0].append(key)
    # Premotor's own streams have LSL's clock. Failing that, it is the one that has run longest.
    true = max(clocks, key=lambda c: (any(headers[key].origin for key in c[0]), -c[1]))
    rough = true[2] == _BY_START
    return [
        (members, shift_s - true[1], _BY_START if rough else how)
        for members, shift_s, how in clocks
        if members is not true[0]
    ]


def _shift(
    stream: Arrivals, main: Arrivals, header: Header, main_header: Header
) -> tuple[float, str] | None:
    differences = _differences(stream.chunks, main.chunks)
    if len(differences) >= 3:
        low, shift_s, high = np.percentile(differences, [20, 50, 80]).tolist()
        chunk_s = float(np.median(np.abs(np.diff(main.chunks[:, 1]))))
        # A file that was written afterwards has its chunks in any order, and of any length.
        if high - low < _OFF_S / 2 + chunk_s and abs(shift_s) > _OFF_S + 2 * chunk_s:
            return shift_s, _BY_ARRIVAL
        if abs(shift_s) < _OFF_S + 2 * chunk_s:
            return 0.0, _BY_ARRIVAL
    if header.is_signal and main_header.is_signal and not same_device(header, main_header):
        earlier, later = sorted((stream, main), key=lambda each: each.first_s)
        if abs(earlier.first_s) < _NEAR_ZERO_S and later.first_s > earlier.chunks[-1, 1] + _OFF_S:
            return main.first_s - stream.first_s, _BY_START
    return None


def _busiest(streams: Mapping[int, Arrivals], keys: Sequence[int]) -> int:
    return max(keys, key=lambda key: len(streams[key].chunks))


def _differences(foreign: Floats, native: Floats) -> Floats:
    """Chunks that lie side by side in the file arrived at about the same moment."""
    sparse, dense = sorted((foreign, native), key=len)
    among = sparse[(dense[0, 0] < sparse[:, 0]) & (sparse[:, 0] < dense[-1, 0])]
    after = np.searchsorted(dense[:, 0], among[:, 0])
    differences = (dense[after - 1, 1] + dense[after, 1]) / 2 - among[:, 1]
    return differences if sparse is foreign else -differences
