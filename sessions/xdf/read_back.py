"""What a finished run's file holds, found without keeping its samples in memory."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..header import Header
from ..manifest import UNLISTED, Run
from ..regularity import Gap
from ..settling import Care, Contents, moved, settle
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
    file = XdfFile(path, run.repairs)
    sources = {key: unread_source(file, key) for key in file.streams}
    sources, warnings = on_one_clock(sources, file.chunk_ends(), run)
    care = Care(run.repairs, gaps_and_values=False)
    contents = settle(sources, file.headers, lambda *_: None, care)
    return summary_of(contents, sources, (*file.warnings, *warnings))


def summary_of(
    contents: Contents, sources: Mapping[int, Source], warnings: tuple[str, ...]
) -> RunSummary:
    streams = {}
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
    return RunSummary(streams, warnings)


def unread_source(file: XdfFile, key: int) -> Source:
    """Only its stamps are in memory."""
    stream = file.streams[key]
    stamps = synchronised(file.stamps(key), stream.clock_offsets)
    return Source(stream.header, len(stamps), partial(file.values, key), lambda a, b: stamps[a:b])
