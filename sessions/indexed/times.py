"""A stream's stamps on disk, made into the times that loading the run gives, piece by piece."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...signals.arrays import Times
from ..regularity import Timing, regular_timing
from ..xdf.clock import _is_unix, common_times, synchronised
from ..xdf.reader import IndexedStream, XdfFile
from .array_file import ArrayFile

PIECE = 2**21
"""A stream of up to this many samples is corrected whole, and so exactly as when it is loaded.

In a longer one the jitter is averaged over other blocks, which leaves a fraction of it.
"""
ARRIVAL = np.dtype([("place", "<i8"), ("stamp", "<f8")])
"""Where in the file a chunk ends, and its last stamp."""
_MARGIN_S = 20.0


def corrected(stamps: ArrayFile, stream: IndexedStream, shift_s: float) -> Iterator[Timing]:
    header, count = stream.header, len(stamps)
    step = max(count, 1) if count <= PIECE else PIECE // 2
    margin = min(round(_MARGIN_S * header.rate_hz), step // 2)
    earlier, outlined = np.empty(0), 0
    for start in range(0, count, step):
        # A short remainder needs as much around it as any other piece.
        first = max(min(start - margin, count - step), outlined)
        earlier, outlined = np.append(earlier, _outline(stamps.read(outlined, first))), first
        times = np.append(earlier, stamps.read(first, start + step + margin))
        times = synchronised(times, stream.clock_offsets)[len(earlier) :] + shift_s - header.delay_s
        if not header.is_signal:
            yield Timing(times[start - first :][:step], (), None, header.rate_hz)
            continue
        timing = regular_timing(times, header.rate_hz)
        times, gaps = timing.times[start - first :], timing.gaps
        if count > step:
            # A gap belongs to the piece that holds the sample before it.
            low, high = times[0], times[step] if len(times) > step else np.inf
            gaps = tuple(gap for gap in gaps if low <= gap.start_s - 0.5 / timing.rate_hz < high)
        yield replace(timing, times=times[:step], gaps=gaps)


def clock_shifts(
    file: XdfFile, stamps: Mapping[int, ArrayFile], arrivals: Mapping[int, ArrayFile]
) -> tuple[dict[int, float], list[str]]:
    """What lines up any streams in Unix time with the others, and the warnings about it."""
    filled = {key: each for key, each in stamps.items() if len(each)}
    offsets = {key: file.streams[key].clock_offsets for key in filled}
    middles = {key: each.read(len(each) // 2, len(each) // 2 + 1) for key, each in filled.items()}
    if len({_is_unix(synchronised(middles[key], offsets[key])) for key in filled}) < 2:
        return {}, []
    # Of each stream, lining up reads only the first stamp and those that end a chunk.
    few = {}
    for key, each in filled.items():
        ends = arrivals[key].read()
        few[key] = np.append(each.read(0, 1), ends["stamp"])
        file.streams[key].chunk_ends = [(at, n) for n, at in enumerate(ends["place"].tolist(), 2)]
    times, warnings = common_times(file, few)
    shifts = {key: times[key][0] - synchronised(few[key], offsets[key])[0] for key in few}
    return shifts, warnings


def _outline(stamps: Times) -> Times:
    """A few stamps a second with the same jumps, which tell where a clock was reset."""
    steps = np.diff(np.floor(2 * stamps), prepend=np.nan, append=np.nan) != 0
    return stamps[steps[:-1] | steps[1:]]
