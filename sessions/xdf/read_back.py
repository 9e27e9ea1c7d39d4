"""What a finished run's file holds, found without keeping its samples in memory."""

from dataclasses import dataclass, replace
from pathlib import Path

from ...signals.channels import Role, rows_with
from ..header import Header
from ..regularity import Gap, regular_timing
from .clock import common_times
from .reader import XdfFile


@dataclass(frozen=True)
class StreamSummary:
    header: Header
    samples: int
    true_rate_hz: float | None
    """None for an irregular stream, or one with too few samples to tell."""
    gaps: tuple[Gap, ...]
    """In seconds from the first EEG sample or, without EEG, from the first of any."""

    @property
    def markers(self) -> int:
        return self.samples if self.header.is_markers else 0


@dataclass(frozen=True)
class RunSummary:
    streams: dict[int, StreamSummary]
    warnings: tuple[str, ...]
    """Damage to the file, and clocks that do not agree."""


def read_back(path: Path) -> RunSummary:
    """Checks every chunk, but holds only the timestamps."""
    file = XdfFile(path)
    common, warnings = common_times(file, {key: file.stamps(key) for key in file.streams})
    streams, firsts, eeg_firsts = {}, [], []
    for key, times in common.items():
        header = file.streams[key].header
        rate_hz, gaps = None, ()
        if header.is_signal:
            timing = regular_timing(times, header.rate_hz)
            times, rate_hz, gaps = timing.times, timing.true_rate_hz, timing.gaps
        streams[key] = StreamSummary(header, len(times), rate_hz, gaps)
        (eeg_firsts if rows_with(Role.EEG, header.channels) else firsts).extend(times[:1].tolist())
    start = min(eeg_firsts[:1] or firsts, default=0.0)
    for key, stream in streams.items():
        gaps = tuple(Gap(gap.start_s - start, gap.length_s) for gap in stream.gaps)
        streams[key] = replace(stream, gaps=gaps)
    return RunSummary(streams, (*file.warnings, *warnings))
