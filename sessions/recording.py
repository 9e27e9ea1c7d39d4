"""One run in memory: its streams on one clock."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..signals.arrays import Indices, Signal, Times
from ..signals.channels import Channel, Role, in_microvolts, rows_with
from ..signals.errors import InputError
from .findings import findings
from .header import Header, Origin, marker_header, stream_captions
from .regularity import Gap, Timing, regular_timing
from .xdf.clock import common_times
from .xdf.reader import XdfFile

T = TypeVar("T")


@dataclass(frozen=True)
class Event:
    time: float
    label: str


@dataclass(frozen=True)
class Stream:
    header: Header
    values: np.ndarray
    """(channels, samples), as recorded."""
    times: Times
    gaps: tuple[Gap, ...] = ()
    declared_rate_hz: float | None = None
    """What the source claimed, if that was wrong; the header then has the true rate."""

    def signal(self, rows: Sequence[int]) -> Signal:
        """Some channels as float64, voltages in µV."""
        return in_microvolts(self.values, self.header.channels, rows)

    def rows(self, role: Role) -> list[int]:
        return rows_with(role, self.header.channels)

    def names(self, role: Role) -> list[str]:
        return [self.header.channels[row].name for row in self.rows(role)]

    def events(self) -> list[Event]:
        """The samples of a marker stream as text; several channels are joined by spaces."""
        kept = np.arange(len(self.times))
        if self._is_trigger_line():
            kept = pulse_starts(self.values)
        return [Event(float(self.times[n]), " ".join(map(_text, self.values[:, n]))) for n in kept]

    def _is_trigger_line(self) -> bool:
        """Numbers that do come at their declared rate are a level, not one marker each."""
        if self.header.format == "string" or len(self.times) < 2:
            return False
        rate_hz = self.header.rate_hz
        return rate_hz >= 10 and float(np.ptp(self.times)) * rate_hz < 2 * len(self.times)


@dataclass(frozen=True)
class Recording:
    """Times are seconds from the first EEG sample or, without EEG, from the first of any."""

    streams: dict[int, Stream]
    warnings: tuple[str, ...] = ()

    def with_role(self, role: Role) -> list[Stream]:
        return [s for s in self.streams.values() if s.rows(role) and len(s.times)]

    def from_origin(self, origin: str) -> list[Stream]:
        return [s for s in self.streams.values() if s.header.origin == origin]

    def events(self) -> list[Event]:
        """Every marker in time order, but for the virtual participant's true onsets."""
        events = [
            event
            for stream in self.streams.values()
            if stream.header.is_markers and stream.header.origin != Origin.TRUTH
            for event in stream.events()
        ]
        return sorted(events, key=lambda event: event.time)

    def cues(self) -> list[Event]:
        """The participant screen's markers."""
        streams = (s for s in self.from_origin(Origin.SCREEN) if s.header.is_markers)
        return [event for stream in streams for event in stream.events()]

    def duration_s(self) -> float:
        streams = self.with_role(Role.EEG)[:1] or self.streams.values()
        return max((float(s.times.max()) for s in streams if len(s.times)), default=0.0)


def first_eeg(streams: Sequence[T], number: int) -> T:
    """Of the streams with EEG in run `number`, the one that is decoded and analysed."""
    if not streams:
        raise InputError(f"Run {number} has no EEG: no recorded channel has the EEG role.")
    return streams[0]


def read_xdf(
    path: Path,
    channels: Mapping[int, tuple[Channel, ...]] | None = None,
    delays_s: Mapping[int, float] | None = None,
) -> Recording:
    """By stream id, `channels` replaces the file's names, roles and units, and `delays_s` is
    subtracted from the times."""
    file = XdfFile(path)
    streams = {}
    for stream_id, indexed in file.streams.items():
        header = indexed.header
        chosen = (channels or {}).get(stream_id, header.channels)
        if len(chosen) != len(header.channels):
            raise InputError(
                f'"{path}" has {len(header.channels)} channels in "{header.name}", but its '
                f"session lists {len(chosen)}. The file or the session's manifest was replaced."
            )
        if not header.is_signal:
            chosen = tuple(replace(channel, role=Role.OTHER) for channel in chosen)
        header = replace(header, channels=chosen, delay_s=(delays_s or {}).get(stream_id, 0.0))
        streams[stream_id] = Stream(header, *file.read(stream_id))
    times, warnings = common_times(file, {key: stream.times for key, stream in streams.items()})
    streams = {key: replace(s, times=times[key] - s.header.delay_s) for key, s in streams.items()}
    return settled(Recording(streams, (*file.warnings, *warnings)))


def settled(stamped: Recording) -> Recording:
    """From stamps on any one clock to a run's times, with what is odd added to the warnings."""
    streams, timings = dict(stamped.streams), {}
    for key, stream in stamped.streams.items():
        if stream.header.is_signal:
            timings[key] = regular_timing(stream.times, stream.header.rate_hz)
            streams[key] = replace(stream, times=timings[key].times)
    eeg = Recording(streams).with_role(Role.EEG)[:1]
    start = min((s.times[0] for s in eeg or streams.values() if len(s.times)), default=0.0)

    warnings = list(stamped.warnings)
    captions = stream_captions({key: stream.header for key, stream in streams.items()})
    for key, stream in streams.items():
        streams[key] = replace(stream, times=stream.times - start)
        # Premotor's own streams, such as the cursor, pause by design and have no device's rate.
        if key in timings and not stream.header.origin:
            gaps = tuple(Gap(gap.start_s - start, gap.length_s) for gap in timings[key].gaps)
            timing = replace(timings[key], gaps=gaps)
            odd = findings(stream.header, stream.values, timing)
            warnings += [f'"{captions[key]}" {finding}.' for finding in odd]
            streams[key] = _timed(streams[key], timing)
    return Recording(streams, tuple(warnings))


def signal_with_markers(
    signal: Stream, markers: Iterable[tuple[float, str]], warnings: Iterable[str]
) -> Recording:
    """What every format but XDF holds: stream 1 with the channels, and 2 with any markers."""
    streams = {1: signal}
    if markers := sorted(markers, key=lambda marker: marker[0]):
        streams[2] = Stream(
            marker_header(f"{signal.header.name} markers"),
            np.array([[label.encode(errors="replace") for _, label in markers]], dtype=object),
            np.array([time for time, _ in markers]),
        )
    return Recording(streams, tuple(warnings))


def pulse_starts(levels: np.ndarray) -> Indices:
    """Where (channels, samples) trigger levels change to anything but zero."""
    levels = np.nan_to_num(levels)
    changed = np.r_[True, (levels[:, 1:] != levels[:, :-1]).any(axis=0)]
    return np.flatnonzero(changed & levels.any(axis=0))


def _timed(stream: Stream, timing: Timing) -> Stream:
    declared_hz = stream.header.rate_hz
    return replace(
        stream,
        header=replace(stream.header, rate_hz=timing.rate_hz),
        gaps=timing.gaps,
        declared_rate_hz=None if timing.rate_hz == declared_hz else declared_hz,
    )


def _text(value: bytes | np.number) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return str(value).removesuffix(".0")
