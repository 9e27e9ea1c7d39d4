"""Appending live streams to an XDF file, and holding them while the disk refuses."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from ..sessions.documents import unused_path
from ..sessions.header import Header, Origin, marker_header
from ..sessions.xdf.writer import XdfWriter
from ..signals.arrays import Times
from ..signals.errors import InputError
from ..signals.gaps import gap_limit_s
from .discovery import Source
from .inlet import Inlet, open_inlets
from .outlet import now
from .reading import Losses

GAPS = marker_header("Premotor gaps", Origin.RECORDER)
HELD_BYTES = 500_000_000
_SYNC_S = 1.0
_CLOCK_OFFSET_S = 5.0
_CLOCK_JUMP_S = 0.05
_CHUNK_OVERHEAD = 600
"""The memory that a held chunk takes beside its arrays."""

Sequel = Callable[[Mapping[int, Header], str], AbstractContextManager[Path]]
"""Given the streams and why they need a new file: its path. The block makes the file."""


@dataclass(frozen=True)
class StreamCount:
    name: str
    samples: int
    silent: bool
    lost: int = 0
    """Samples, by its packet counter."""
    changes: tuple[str, ...] = ()
    """How it came back with another description, each time."""
    clock_doubt: str | None = None


@dataclass(frozen=True)
class RecorderStatus:
    seconds: float
    bytes_written: int
    streams: tuple[StreamCount, ...]
    disk_fault: str | None = None
    held_fraction: float = 0.0
    """Of the memory that is set aside for when the disk refuses."""
    dropped_samples: int = 0

    def is_news_after(self, earlier: "RecorderStatus") -> bool:
        """More has changed than what always grows."""
        streams = zip(self.streams, earlier.streams, strict=True)
        return bool(self.disk_fault or earlier.disk_fault) or any(
            vars(new) | {"samples": old.samples} != vars(old) for new, old in streams
        )


@dataclass
class _Chunk:
    stream: int
    values: np.ndarray
    stamps: Times
    offset_s: float
    arrived: float
    source: Source | None = None
    """What describes the samples."""
    change: str = ""
    lent: bool = True
    """Its values may be in the inlet's buffer, which the next pull fills again."""

    @property
    def size(self) -> int:
        return self.values.nbytes + self.stamps.nbytes + _CHUNK_OVERHEAD


@dataclass
class _Track:
    inlet: Inlet
    source: Source
    losses: Losses
    changes: tuple[str, ...] = ()
    lost_before: int = 0
    samples: int = 0
    last_stamp: float | None = None
    last_uid: str = ""
    silent_since: float | None = None


class Recorder:
    def __init__(self, sources: Sequence[Source], path: Path, held_bytes: int = HELD_BYTES) -> None:
        """Connects first, so that no file is made if a stream cannot be opened."""
        self._tracks = {
            key: _Track(inlet, inlet.source, Losses(inlet.header))
            for key, inlet in enumerate(open_inlets(sources), 1)
        }
        self.sequel: Sequel = lambda *_: nullcontext(unused_path(path))
        """A file has one description of each stream, so a changed one needs another file."""
        self._described = {key: track.source for key, track in self._tracks.items()}
        self.disk_fault: str | None = None
        self._held: deque[_Chunk] = deque()
        self._held_bytes, self._most_held, self._dropped = 0, held_bytes, 0
        self._started = self._synced = now()
        self._closed_bytes = 0
        self._writer = self._new_file(path, self._described)
        self._offsets: dict[int, tuple[float, float]] = {}
        self._has_gaps = False

    @property
    def headers(self) -> dict[int, Header]:
        """Of the file that is being written."""
        return {key: source.header for key, source in self._described.items()}

    @property
    def holding(self) -> bool:
        """Some samples are in memory only."""
        return bool(self._held)

    def poll(self) -> None:
        """Write what has arrived. Call this several times a second."""
        self._pull_all()
        due = now() - self._synced >= _SYNC_S
        if due or not self.disk_fault:
            self._write_held(sync=due)

    def move_to(self, path: Path, listed: Callable[[], None] = lambda: None) -> None:
        """Go on in a new file, beginning with what is held. The old one stays whole.

        `listed` is called once the file exists, before a `sequel` can be needed.
        """
        self._go_on_in(self._new_file(path, self._described))
        self._closed_bytes = 0
        listed()
        self._write_held(sync=True)

    def status(self) -> RecorderStatus:
        return RecorderStatus(
            now() - self._started,
            self._closed_bytes + self._writer.bytes_written,
            tuple(
                StreamCount(
                    track.inlet.header.name,
                    track.samples,
                    track.inlet.silent,
                    track.lost_before + track.losses.samples,
                    track.changes,
                    track.inlet.clock_doubt,
                )
                for track in self._tracks.values()
            ),
            self.disk_fault,
            self._held_bytes / self._most_held,
            self._dropped,
        )

    def finish(self) -> None:
        """Take the last samples. If it is `holding` then, `move_to` can still save them."""
        self._pull_all()
        for track in self._tracks.values():
            if track.silent_since is not None:
                self._mark_gap(track, track.silent_since)
        self._write_held(sync=True)

    def close(self) -> None:
        # Nothing depends on the last offsets or the footers, so a full disk may refuse them.
        with suppress(OSError), self._writer:
            for key, track in self._tracks.items():
                self._write_offset(key, now(), track.inlet.clock_offset())
        for track in self._tracks.values():
            track.inlet.close()

    def _new_file(self, path: Path, sources: Mapping[int, Source]) -> XdfWriter:
        existed = path.exists()
        try:
            writer = XdfWriter(path)
            for source in sources.values():
                writer.add_stream(source.header, source.xml)
        except OSError:
            if not existed:
                path.unlink(missing_ok=True)
            raise
        return writer

    def _go_on_in(self, writer: XdfWriter) -> None:
        with suppress(OSError):
            self._writer.close()
        self._closed_bytes += self._writer.bytes_written
        self._writer, self._offsets, self._has_gaps = writer, {}, False

    def _describe_anew(self, stream: int, source: Source, change: str) -> None:
        sources, writer, path = self._described | {stream: source}, None, None
        try:
            with self.sequel({key: each.header for key, each in sources.items()}, change) as path:
                writer = self._new_file(path, sources)
        except InputError as error:
            if writer and path:
                with suppress(OSError):
                    writer.close()
                path.unlink(missing_ok=True)
            raise OSError(str(error).rstrip(".")) from error
        self._described = sources
        self._go_on_in(writer)

    def _pull_all(self) -> None:
        for chunk in takewhile(lambda chunk: chunk.lent, reversed(self._held)):
            chunk.values, chunk.lent = chunk.values.copy(order="K"), False
        for key, track in self._tracks.items():
            self._pull(key, track)

    def _pull(self, key: int, track: _Track) -> None:
        inlet, heard = track.inlet, track.inlet.heard
        values, stamps = inlet.pull_raw(lend=True)
        header = inlet.header
        if inlet.source is not track.source:
            track.source, track.changes = inlet.source, (*track.changes, inlet.change or "")
            track.lost_before += track.losses.samples
            track.losses = Losses(header)
        if not header.is_signal and track.silent_since is not None and not inlet.silent:
            self._mark_gap(track, track.silent_since)
        elif inlet.silent and track.silent_since is None:
            track.silent_since = heard if header.is_signal else now()
        if len(stamps) == 0:
            return
        if header.is_signal and track.last_stamp is not None:
            # A stall whose samples come later is no gap, so the stamps decide. A restart is one.
            step_s = stamps[0] - track.last_stamp - 1 / header.rate_hz
            lasted = min(abs(step_s), now() - heard) > gap_limit_s(header.rate_hz)
            if lasted or inlet.uid != track.last_uid:
                self._mark_gap(track, heard)
        track.samples, track.last_stamp = track.samples + len(stamps), float(stamps[-1])
        track.silent_since, track.last_uid = None, inlet.uid
        track.losses.push(values, stamps)
        offset_s, change = inlet.clock_offset(), inlet.change or ""
        self._hold(_Chunk(key, values, stamps, offset_s, now(), track.source, change))

    def _mark_gap(self, track: _Track, since: float) -> None:
        label = np.array([[f"gap/{track.inlet.header.name}/{now() - since:.1f}".encode()]], object)
        self._hold(_Chunk(len(self._tracks) + 1, label, np.array([since]), 0.0, now()))
        track.silent_since = None

    def _hold(self, chunk: _Chunk) -> None:
        self._held.append(chunk)
        self._held_bytes += chunk.size
        while self.disk_fault and self._held_bytes > self._most_held:
            self._dropped += len(self._release().stamps)

    def _release(self) -> _Chunk:
        chunk = self._held.popleft()
        self._held_bytes -= chunk.size
        return chunk

    def _write_held(self, sync: bool) -> None:
        self._synced = now() if sync else self._synced
        try:
            if self.disk_fault:
                self._writer.sync()
            while self._held:
                self._write(self._held[0])
                self._release()
            if sync:
                self._writer.sync()
        except OSError as error:
            self.disk_fault = error.strerror or str(error)
        else:
            self.disk_fault = None

    def _write(self, chunk: _Chunk) -> None:
        if chunk.source and chunk.source is not self._described[chunk.stream]:
            self._describe_anew(chunk.stream, chunk.source, chunk.change)
        if chunk.stream not in self._tracks and not self._has_gaps:
            self._writer.add_stream(GAPS)
            self._has_gaps = True
        # Offsets go with samples, because only a sample shows which clock stamps the stream.
        measured_at, offset_s = self._offsets.get(chunk.stream, (-np.inf, 0.0))
        jumped = abs(chunk.offset_s - offset_s) > _CLOCK_JUMP_S
        if jumped or chunk.arrived - measured_at >= _CLOCK_OFFSET_S:
            self._write_offset(chunk.stream, chunk.arrived, chunk.offset_s)
        self._writer.add_samples(chunk.stream, chunk.values, chunk.stamps)

    def _write_offset(self, stream: int, time: float, offset_s: float) -> None:
        self._writer.add_clock_offset(stream, time - offset_s, offset_s)
        self._offsets[stream] = time, offset_s
