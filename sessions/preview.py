"""A small summary of files about to be imported, from which to choose roles, units and events."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..signals.arrays import Floats, Times
from ..signals.channels import Channel
from .importing import ChannelKey, channel_keys
from .readers.formats import read_file, recording_files
from .recording import Stream

_SHOWN_S = 10.0
_SHOWN_POINTS = 1000


@dataclass(frozen=True)
class ChannelPreview:
    channel: Channel
    rate_hz: float
    times: Times
    values: Floats
    """The first seconds, in the channel's own unit."""
    spread: float | None
    """Their standard deviation, by which a wrong unit shows; None without any value."""


@dataclass
class Preview:
    files: list[Path]
    seconds: float = 0.0
    channels: dict[ChannelKey, ChannelPreview] = field(default_factory=dict)
    """Those of all the files, each as it is in the first that has it."""
    markers: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)


def preview_files(
    paths: Sequence[Path],
    participant: str | None,
    rate_hz: float | None,
    progress: Callable[[float, str], None],
) -> Preview:
    preview = Preview(recording_files(paths, participant))
    for done, path in enumerate(preview.files):
        progress(done / len(preview.files), f"Reading {path.name}")
        recording = read_file(path, rate_hz)
        preview.seconds += recording.duration_s()
        preview.markers.update(event.label for event in recording.events())
        for warning in recording.warnings:
            is_placed = len(preview.files) == 1 or path.name in warning
            preview.warnings.append(warning if is_placed else f"{path.name}: {warning}")
        for stream_id, keys in channel_keys(recording, path).items():
            for row, key in enumerate(keys):
                if key not in preview.channels:
                    preview.channels[key] = _first_seconds(recording.streams[stream_id], row)
    return preview


def _first_seconds(stream: Stream, row: int) -> ChannelPreview:
    header = stream.header
    count = max(2, round(_SHOWN_S * header.rate_hz))
    with np.errstate(invalid="ignore"):
        times, values = stream.times[:count].copy(), stream.values[row, :count].astype(np.float64)
    values[~(np.abs(values) < 1e30)] = np.nan
    spread = None if np.isnan(values).all() else float(np.nanstd(values))
    if len(values) > _SHOWN_POINTS:
        # Each piece's lowest and highest value, so that no burst is thinned away.
        starts = np.linspace(0, len(values), _SHOWN_POINTS // 2, endpoint=False).astype(np.intp)
        extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
        times, values = np.repeat(times[starts], 2), np.column_stack(extremes).ravel()
    return ChannelPreview(header.channels[row], header.rate_hz, times, values, spread)
