"""What a finished run's file holds, found without keeping its samples in memory."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..header import Header
from ..manifest import UNLISTED, Run
from ..regularity import Gap
from ..settling import Care, moved, settle
from ..sources import Source
from .clock import synchronised
from .on_one_clock import on_one_clock
from .reader import XdfFile


@dataclass(frozen=True)
class StreamSummary:
    header: Header
    samples: int
    true_rate_hz: float | None
    """None for an irregular stream, or one with too few samples to tell."""
    gaps: tuple[Gap, ...]
    """In seconds from the first EEG sample or, without EEG, from the first of any."""
    markers: int = 0
    lost: int = 0
    """Samples that a packet counter shows to be lost; not among `samples`."""


@dataclass(frozen=True)
class RunSummary:
    streams: dict[int, StreamSummary]
    warnings: tuple[str, ...]
    """Damage to the file, and clocks that do not agree."""


def read_back(path: Path, run: Run = UNLISTED) -> RunSummary:
    """Checks every chunk, but holds only the timestamps. `run` gives the channels' roles."""
    file, sources = XdfFile(path, run.repairs), {}
    for key, stream in file.streams.items():
        stamps = synchronised(file.stamps(key), stream.clock_offsets)
        sources[key] = Source(
            stream.header, len(stamps), partial(file.values, key), lambda a, b, s=stamps: s[a:b]
        )
    sources, warnings = on_one_clock(sources, file.chunk_ends(), run)
    care = Care(run.repairs, gaps_and_values=False)
    contents, streams = settle(sources, file.headers, lambda *_: None, care), {}
    for key, entry in contents.streams.items():
        lost = sum(entry.layout.lost) if entry.layout else 0
        streams[key] = StreamSummary(
            sources[key].header if entry.layout else entry.header,
            entry.samples - lost,
            entry.true_rate_hz,
            moved(entry.gaps, contents.zero_s),
            len(entry.markers),
            lost,
        )
    return RunSummary(streams, (*file.warnings, *warnings))
