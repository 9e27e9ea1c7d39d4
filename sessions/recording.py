"""One run in memory: its streams on one clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..signals.arrays import Signal, Times
from ..signals.channels import Role, in_microvolts, rows_with
from ..signals.errors import InputError
from . import mapped
from .header import NUMERIC_FORMATS, Header, Origin
from .manifest import UNLISTED, Run
from .mapped import Mapped
from .markers import Marker, sample_markers
from .regularity import Gap
from .settling import Care, moved, settle
from .sources import Source
from .xdf.clock import synchronised
from .xdf.on_one_clock import on_one_clock
from .xdf.read_back import unread_source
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
    losses: tuple[Gap, ...] = ()
    """What a packet counter shows to be lost. Those samples are there, as NaN."""

    def signal(self, rows: Sequence[int]) -> Signal:
        """Some channels as float64, voltages in µV."""
        values, channels = self.values, self.header.channels
        if isinstance(values, Mapped) and len(rows) > 1:
            return values.by_row(rows, lambda row: in_microvolts(values, channels, [row])[0])
        return in_microvolts(values, channels, rows)

    def rows(self, role: Role) -> list[int]:
        return rows_with(role, self.header.channels)

    def names(self, role: Role) -> list[str]:
        return [self.header.channels[row].name for row in self.rows(role)]

    def events(self) -> list[Event]:
        """The samples of a marker stream as text; several channels are joined by spaces."""
        return [Event(*marker) for marker in sample_markers(self.header, self.values, self.times)]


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
        raise InputError(
            f"Run {number} has no EEG: no recorded channel has the EEG role. Give the role with "
            '"Mend" in Review, or with "premotor mend SESSION --eeg CH,CH".'
        )
    return streams[0]


def read_xdf(path: Path, run: Run = UNLISTED, scratch: Path | None = None) -> Recording:
    """`run` replaces the file's names, roles and units, and gives the devices' delays.

    With a `scratch` folder, long streams are `Mapped` there.
    """
    file, sources = XdfFile(path, run.repairs), {}
    for key, stream in file.streams.items():
        if scratch and sum(stop - start for start, stop in stream.chunks) > mapped.LARGE_BYTES:
            sources[key] = unread_source(file, key)
            continue
        values, stamps = file.read(key)
        sources[key] = Source.of(stream.header, values, synchronised(stamps, stream.clock_offsets))
    sources, warnings = on_one_clock(sources, file.chunk_ends(), run)
    warnings = (*run.warnings, *file.warnings, *warnings)
    return _loaded(sources, file.headers, warnings, run.repairs, scratch)


def settled(stamped: Recording) -> Recording:
    """From stamps on any one clock to a run's times, with what is odd added to the warnings."""
    sources = {key: Source.of(s.header, s.values, s.times) for key, s in stamped.streams.items()}
    return _loaded(sources, {k: s.header for k, s in sources.items()}, stamped.warnings, True)


def _loaded(
    sources: Mapping[int, Source],
    described: Mapping[int, Header],
    warnings: Sequence[str],
    repairs: bool,
    scratch: Path | None = None,
) -> Recording:
    times: dict[int, Times] = {}
    contents, streams = settle(sources, described, times.__setitem__, Care(repairs)), {}
    for key, entry in contents.streams.items():
        if entry.layout is None:
            markers = [(time - contents.zero_s, label) for time, label in entry.markers]
            streams[key] = _marker_stream(entry.header, markers)
            continue
        streams[key] = Stream(
            entry.header,
            _values(entry.layout.source(entry.header, sources), scratch),
            times.pop(key, np.empty(0)) - contents.zero_s,
            moved(entry.gaps, contents.zero_s),
            entry.declared_rate_hz,
            moved(entry.losses, contents.zero_s),
        )
    return Recording(streams, tuple(dict.fromkeys((*warnings, *contents.warnings))))


def _values(source: Source, scratch: Path | None) -> np.ndarray:
    shape, dtype = (
        (len(source.header.channels), source.samples),
        NUMERIC_FORMATS.get(source.header.format),
    )
    if scratch and dtype and shape[0] * shape[1] * np.dtype(dtype).itemsize > mapped.LARGE_BYTES:
        pieces = ((0, start, source.values(start, stop)) for start, stop in source.spans())
        return Mapped.of(scratch, shape, dtype, pieces)
    return source.values(0, source.samples)


def _marker_stream(header: Header, markers: Sequence[Marker]) -> Stream:
    labels = np.array([[label.encode(errors="replace") for _, label in markers]], dtype=object)
    return Stream(header, labels, np.array([time for time, _ in markers]))
