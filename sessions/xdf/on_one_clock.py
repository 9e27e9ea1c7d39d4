"""A file's streams with their stamps on one clock, and their channels as the session has them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...signals.arrays import Indices
from ..manifest import Run
from ..sources import Source
from .lining_up import Arrivals, clock_shifts


def on_one_clock(
    sources: Mapping[int, Source], chunk_ends: Mapping[int, Indices], run: Run
) -> tuple[dict[int, Source], list[str]]:
    """`sources` have the file's headers, and stamps with the clock offsets added.

    `chunk_ends` are (chunks, 2): each chunk's end in the file, and the samples up to there.
    """
    described = {key: source.header for key, source in sources.items()}
    filled = {key: _arrivals(s, chunk_ends[key]) for key, s in sources.items() if s.samples}
    shifts, warnings = clock_shifts(filled, described, run.repairs)
    headers = run.headers(described)
    return {
        key: _shifted(replace(source, header=headers[key]), shifts.get(key, 0.0))
        for key, source in sources.items()
    }, warnings


def _arrivals(source: Source, chunk_ends: Indices) -> Arrivals:
    places, lasts = chunk_ends[:, 0], chunk_ends[:, 1] - 1
    times = [
        source.stamps(start, stop)[lasts[slice(*np.searchsorted(lasts, [start, stop]))] - start]
        for start, stop in source.spans()
    ]
    chunks = np.column_stack([places.astype(np.float64), np.concatenate(times)])
    return Arrivals(source.stamp(0), source.stamp(source.samples // 2), chunks)


def _shifted(source: Source, shift_s: float) -> Source:
    stamps, delay_s = source.stamps, source.header.delay_s
    return replace(source, stamps=lambda start, stop: stamps(start, stop) + shift_s - delay_s)
