"""One pass over a run's file, which leaves on disk where each sample is and what its time is."""

import mmap
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import msgspec
import numpy as np

from ...signals.arrays import Times
from ...signals.channels import Role, rows_with
from ...signals.errors import InputError, counted
from ...signals.progress import Progress
from ..findings import findings
from ..header import Header, stream_captions
from ..recording import Stream
from ..regularity import Gap, Timing
from ..session import Run
from ..xdf.constants import stamped_sample
from ..xdf.reader import _DAMAGE, IndexedStream, XdfFile, _length, _plausible, _samples
from .array_file import ArrayFile, building
from .times import ARRIVAL, clock_shifts, corrected

CHUNK = np.dtype([("first", "<i8"), ("count", "<i8"), ("position", "<i8"), ("copied", "?")])
"""Samples from number `first` lie at `position` of the run's file or, if `copied`, of a copy."""
CONTENTS = "contents.msgpack"
_MARKER_PIECE = 2**18
_WAITING_CHUNKS = 1024
_SCAN_SHARE = 0.8


@dataclass(frozen=True)
class StreamEntry:
    header: Header
    first_s: float | None
    last_s: float | None
    gaps: list[Gap]
    markers: list[tuple[float, str]]


@dataclass(frozen=True)
class Contents:
    """All times in an index are on the recorder's clock; `zero_s` is where the run starts."""

    streams: dict[int, StreamEntry]
    zero_s: float
    warnings: tuple[str, ...]


def build_index(path: Path, run: Run, folder: Path, progress: Progress) -> None:
    with building(folder) as draft:
        file = _Scan(path, draft, progress)
        notes = {key: file.notes(key).flushed() for key in file.streams}
        shifts_s, oddities = clock_shifts(
            file,
            {key: each.stamps for key, each in notes.items()},
            {key: each.arrivals for key, each in notes.items()},
        )
        captions = stream_captions({key: stream.header for key, stream in file.streams.items()})
        streams = {}
        for done, (key, stream) in enumerate(file.streams.items()):
            share = _SCAN_SHARE + (1 - _SCAN_SHARE) * done / len(file.streams)
            progress(share, "Putting the streams on one clock")
            stream.header = _as_in_manifest(stream.header, key, run)
            streams[key] = notes[key].entry(stream, shifts_s.get(key, 0.0))
            if stream.header.is_signal and not stream.header.origin:
                # The gaps are listed apart, and the values have not been read.
                bare = Timing(notes[key].times.read(0, 2), (), None, streams[key].header.rate_hz)
                odd = findings(stream.header, np.empty((0, 0), int), bare)
                oddities += [f'"{captions[key]}" {finding}.' for finding in odd]
        filled = [s for s in streams.values() if s.first_s is not None]
        eeg = [s for s in filled if rows_with(Role.EEG, s.header.channels)][:1]
        zero_s = min((s.first_s for s in eeg or filled if s.first_s is not None), default=0.0)
        warnings = tuple(dict.fromkeys((*run.warnings, *file.warnings, *oddities)))
        (draft / CONTENTS).write_bytes(msgspec.msgpack.encode(Contents(streams, zero_s, warnings)))


def _as_in_manifest(header: Header, key: int, run: Run) -> Header:
    listed = next((stream for stream in run.streams if stream.id == key), None)
    channels = listed.channels if listed else header.channels
    if len(channels) != len(header.channels):
        raise InputError(
            f'"{run.file}" has {len(header.channels)} channels in "{header.name}", but its '
            f"session lists {len(channels)}. The file or the session's manifest was replaced."
        )
    if not header.is_signal:
        channels = tuple(replace(channel, role=Role.OTHER) for channel in channels)
    return replace(header, channels=channels, delay_s=listed.delay_s if listed else 0.0)


class _Notes:
    """What the pass keeps of one stream."""

    def __init__(self, header: Header, folder: Path, key: int) -> None:
        self.damaged = 0
        self.stamps = ArrayFile(folder / f"{key}.stamps", "<f8")
        self.arrivals = ArrayFile(folder / f"{key}.arrivals", ARRIVAL)
        self.times = ArrayFile(folder / f"{key}.times", "<f8")
        self._header = header
        self._layout = None if header.format == "string" else stamped_sample(header)
        self._in_place = None if header.is_markers else self._layout
        self._chunks = ArrayFile(folder / f"{key}.chunks", CHUNK)
        self._copy = ArrayFile(folder / f"{key}.copy", self._layout or "u1")
        self._texts: list[np.ndarray] = []
        self._waiting: list[tuple[Times, int, bool, int]] = []
        """Each chunk's stamps, position, whether that is in the copy, and its end in the file."""
        self._last_stamp = 0.0

    def add(self, content: mmap.mmap, start: int, stop: int) -> None:
        try:
            count, position = _length(content, start)
            size = self._in_place.itemsize if self._in_place else 0
            if count and size and position + count * size == stop:
                stamps = np.ndarray(count, "<f8", content, position + 1, (size,)).copy()
                stamps, copied = _plausible(stamps), False
            else:
                position = len(self._copy) * (self._layout.itemsize if self._layout else 0)
                stamps, copied = self._unpacked(content[start:stop]), True
        except _DAMAGE:
            self.damaged += 1
            return
        if len(stamps):
            self._waiting.append((stamps, position, copied, stop))
            self._last_stamp = float(stamps[-1])
        if len(self._waiting) == _WAITING_CHUNKS:
            self.flushed()

    def flushed(self) -> Self:
        first, chunks = len(self.stamps), []
        for stamps, position, copied, _ in self._waiting:
            chunks.append((first, len(stamps), position, copied))
            first += len(stamps)
        self._chunks.append(np.array(chunks, CHUNK))
        self.arrivals.append(np.array([(stop, s[-1]) for s, *_, stop in self._waiting], ARRIVAL))
        self.stamps.append(np.concatenate([np.empty(0), *(each[0] for each in self._waiting)]))
        self._waiting = []
        return self

    def entry(self, stream: IndexedStream, shift_s: float) -> StreamEntry:
        header, gaps, ends = stream.header, [], []
        for timing in corrected(self.stamps, stream, shift_s):
            self.times.append(timing.times)
            # Premotor's own streams pause by design, and have no device's rate.
            if not header.origin:
                gaps += timing.gaps
                header = header if ends else replace(header, rate_hz=timing.rate_hz)
            ends += [float(timing.times[0]), float(timing.times.max())]
        self.stamps.path.unlink()
        self.arrivals.path.unlink()
        markers = list(self._markers()) if header.is_markers else []
        return StreamEntry(header, next(iter(ends), None), max(ends, default=None), gaps, markers)

    def _unpacked(self, chunk: bytes) -> Times:
        """Where stamps are left out the samples differ in size, and cannot be read in place."""
        values, stamps = _samples(chunk, self._header, self._last_stamp)
        if self._layout is None:
            self._texts.append(values)
        else:
            regular = np.zeros(len(stamps), self._layout)
            regular["values"] = values
            self._copy.append(regular)
        return stamps

    def _markers(self) -> Iterator[tuple[float, str]]:
        """A trigger line has as many samples as the EEG, so it too is read in pieces."""
        step = _MARKER_PIECE if self._layout else max(len(self.times), 1)
        for start in range(0, len(self.times), step):
            # The sample before a piece tells whether a pulse begins with it.
            times = self.times.read(start - 1, start + step)
            texts = self._texts or [self._copy.read(start - 1, start + step)["values"]]
            events = Stream(self._header, np.concatenate(texts).T, times).events()
            repeated = bool(start and events and events[0].time == times[0])
            yield from ((event.time, event.label) for event in events[repeated:])


class _Scan(XdfFile):
    """Takes each chunk of samples as it is found, so that no list of them grows in memory."""

    def __init__(self, path: Path, folder: Path, progress: Progress) -> None:
        self._folder, self._progress = folder, progress
        self._notes: dict[int, _Notes] = {}
        self._percent = -1
        super().__init__(path)
        for key, notes in self._notes.items():
            if notes.damaged:
                name = self.streams[key].header.name
                self._warn(f'has {counted(notes.damaged, "damaged chunk")} in "{name}", left out')

    def notes(self, key: int) -> _Notes:
        if key not in self._notes:
            self._notes[key] = _Notes(self.streams[key].header, self._folder, key)
        return self._notes[key]

    def _note_chunk(self, content: mmap.mmap, start: int, stop: int) -> None:
        super()._note_chunk(content, start, stop)
        for key, stream in self.streams.items():
            if stream.chunks:
                self.notes(key).add(content, *stream.chunks.pop())
        if (percent := 100 * stop // len(content)) > self._percent:
            self._percent = percent
            self._progress(_SCAN_SHARE * percent / 100, "Indexing the recording")
