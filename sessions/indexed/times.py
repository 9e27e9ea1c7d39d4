"""A stream's stamps on disk, put on the recorder's clock piece by piece."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...signals.arrays import Times
from ..xdf.clock import synchronised
from .array_file import ArrayFile

PIECE = 2**21
"""A stream of up to this many samples is corrected whole, and so exactly as when it is loaded.

In a longer one the jitter is averaged over other blocks, which leaves a fraction of it.
"""


def synchronised_pieces(
    stamps: ArrayFile, clock_offsets: Sequence[tuple[float, float]]
) -> Iterator[Times]:
    earlier = np.empty(0)
    for start in range(0, len(stamps), PIECE):
        piece = stamps.read(start, start + PIECE)
        yield synchronised(np.append(earlier, piece), clock_offsets)[len(earlier) :]
        if start + PIECE < len(stamps):
            earlier = np.append(earlier, _outline(piece))


def _outline(stamps: Times) -> Times:
    """A few stamps a second with the same jumps, which tell where a clock was reset."""
    steps = np.diff(np.floor(2 * stamps), prepend=np.nan, append=np.nan) != 0
    return stamps[steps[:-1] | steps[1:]]
