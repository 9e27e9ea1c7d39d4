"""A small summary of files to import, or of a run to mend, from which to choose roles and units."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..signals.arrays import Floats, Times
from ..signals.channels import Channel
from ..signals.errors import InputError
from ..signals.progress import Progress
from .aligning import Aligned, Sync, pulse_names
from .choices import ChannelKey, channel_keys
from .header import Header
from .joining import Joined, joined, partners
from .offered import look_at, offered_runs
from .readers.formats import recording_files
from .session import Session
from .sources import Source
from .xdf.reader import read_start

_SHOWN_S = 10.0
_SHOWN_POINTS = 1000
_MOST_VALUES = 2**23


@dataclass(frozen=True)
class ChannelPreview:
    channel: Channel
    rate_hz: float
    times: Times
    values: Floats
    """The first seconds, in the channel's own unit."""
    spread: float | None
    """Their standard deviation, by which a wrong unit shows; None without any value."""
    pin: str = ""
    """Its name in the file."""
    second: str | None = None
    """The channel that is subtracted from it."""


@dataclass
class Preview:
    files: list[Path]
    runs: int = 0
    seconds: float = 0.0
    channels: dict[ChannelKey, ChannelPreview] = field(default_factory=dict)
    """Those of all the files, each as it is in the first that has it."""
    markers: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    aligned: list[Aligned] = field(default_factory=list)
    refusal: str | None = None
    """Why a second system's recording cannot be lined up."""
    pulse_names: tuple[list[str], list[str]] = field(default_factory=lambda: ([], []))
    """The channels and markers of each system that may hold shared pulses, the likeliest first."""

    @property
    def assumed(self) -> list[str]:
        """What was assumed of the roles, without the file and the advice for the command line."""
        said = (re.search(r"Premotor assumed (.*?)(\. If that|\.?$)", w) for w in self.warnings)
        return [f"From the signals, Premotor assumed {found[1]}." for found in said if found]

    @property
    def other_warnings(self) -> list[str]:
        """All but the first of those."""
        first = next((w for w in self.warnings if "Premotor assumed" in w), None)
        return [warning for warning in self.warnings if warning != first]


def preview_files(
    paths: Sequence[Path],
    participant: str | None,
    rate_hz: float | None,
    seconds: Sequence[Path],
    sync: Sync | None,
    progress: Progress,
) -> Preview:
    """Without `sync`, the second system's files only give their `pulse_names`."""
    preview = Preview(recording_files(paths, participant))
    others = partners(preview.files, seconds if sync else ())
    for path in recording_files(seconds)[:1] if seconds else ():
        with offered_runs(path, rate_hz)[0].look() as looked:
            preview.pulse_names[1].extend(pulse_names(looked))
    for done, path in enumerate(preview.files):
        progress(done / len(preview.files), f"Reading {path.name}")
        for offered in offered_runs(path, rate_hz):
            with offered.look() as looked:
                preview.pulse_names[0].extend([] if preview.runs else pulse_names(looked))
                preview.runs += 1
                preview.seconds += looked.duration_s
                preview.markers.update(event.label for event in looked.events)
                warnings = list(looked.contents.warnings)
                keys = channel_keys(offered.headers, by_stream=offered.opened is None)
                _add_channels(preview, looked.signals, keys)
                try:
                    with joined(offered, others[done], sync or Sync(), rate_hz, looked) as both:
                        _add_joined(preview, both)
                        warnings += both.warnings
                except InputError as error:
                    preview.refusal = preview.refusal or str(error)
            for warning in dict.fromkeys(warnings):
                is_placed = len(preview.files) == 1 or path.name in warning
                preview.warnings.append(warning if is_placed else f"{path.name}: {warning}")
    return preview


def preview_run(folder: Path, number: int, progress: Progress) -> Preview:
    """A stored run as it is now, for mending."""
    session = Session(folder)
    run, path = session.run(number), session.run_path(number)
    preview, pins = Preview([path], runs=1), read_start(path, run.repairs).headers
    keys = channel_keys(run.headers(pins), by_stream=True)
    with look_at(path, run, progress) as looked:
        preview.seconds, preview.warnings = looked.duration_s, list(looked.contents.warnings)
        _add_channels(preview, looked.signals, keys)
    for stream, names in keys.items():
        for key, pin in zip(names, pins[stream].channels, strict=True):
            if key in preview.channels:
                preview.channels[key] = replace(preview.channels[key], pin=pin.name)
    return preview


def _add_joined(preview: Preview, both: Joined) -> None:
    preview.aligned += both.aligned
    preview.markers.update(label for markers in both.markers.values() for _, label in markers)
    _add_channels(preview, both.added, both.keys)
    for stream, keys in both.keys.items():
        for key, channel in zip(keys, both.headers[stream].channels, strict=True):
            if both.aligned and key in preview.channels:
                preview.channels[key] = replace(preview.channels[key], channel=channel)


def _add_channels(
    preview: Preview, sources: Mapping[int, Source], keys: Mapping[int, Sequence[ChannelKey]]
) -> None:
    for stream, source in sources.items():
        if set(keys.get(stream, ())) <= preview.channels.keys():
            continue
        header = source.header
        count = max(2, round(min(_SHOWN_S * header.rate_hz, _MOST_VALUES / len(header.channels))))
        count = min(count, source.samples)
        values, times = source.values(0, count), source.stamps(0, count) - source.stamp(0)
        for row, key in enumerate(keys[stream]):
            preview.channels.setdefault(key, _first_seconds(header, row, values[row], times))


def _first_seconds(header: Header, row: int, values: np.ndarray, times: Times) -> ChannelPreview:
    with np.errstate(invalid="ignore"):
        values = values.astype(np.float64)
    values[~(np.abs(values) < 1e30)] = np.nan
    spread = None if np.isnan(values).all() else float(np.nanstd(values))
    if len(values) > _SHOWN_POINTS:
        # Each piece's lowest and highest value, so that no burst is thinned away.
        starts = np.linspace(0, len(values), _SHOWN_POINTS // 2, endpoint=False).astype(np.intp)
        extremes = [np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]
        times, values = np.repeat(times[starts], 2), np.column_stack(extremes).ravel()
    channel = header.channels[row]
    second = None if channel.minus is None else header.channels[channel.minus].name
    return ChannelPreview(channel, header.rate_hz, times, values, spread, channel.name, second)
