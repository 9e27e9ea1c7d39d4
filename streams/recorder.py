"""Appending live streams to an XDF file, and holding them while the disk refuses."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..sessions.header import Origin, marker_header
from ..sessions.xdf.writer import XdfWriter
from ..signals.arrays import Times
from ..signals.gaps import gap_limit_s
from .discovery import Source
from .inlet import Inlet, open_inlets
from .outlet import now

GAPS = marker_header("Premotor gaps", Origin.RECORDER)
HELD_BYTES = 500_000_000
_SYNC_S = 1.0
_CLOCK_OFFSET_S = 5.0
_CLOCK_JUMP_S = 0.05
_CHUNK_OVERHEAD = 600
"""The memory that a held chunk takes beside its arrays."""


@dataclass(frozen=True)
class StreamCount:
    name: str
    samples: int
    silent: bool


@dataclass(frozen=True)
class RecorderStatus:
    seconds: float
    bytes_written: int
    streams: tuple[StreamCount, ...]
    disk_fault: str | None = None
    held_fraction: float = 0.0
    """Of the memory that is set aside for when the disk refuses."""
    dropped_samples: int = 0


@dataclass
class _Chunk:
    stream: int
    values: np.ndarray
    stamps: Times
    offset_s: float
    arrived: float

    @property
    def size(self) -> int:
        return self.values.nbytes + self.stamps.nbytes + _CHUNK_OVERHEAD


@dataclass
class _Track:
    inlet: Inlet
    samples: int = 0
    last_stamp: float | None = None
    silent_since: float | None = None


class Recorder:
    def __init__(self, sources: Sequence[Source], path: Path, held_bytes: int = HELD_BYTES) -> None:
        """Connects first, so that no file is made if a stream cannot be opened."""
        self._tracks = {key: _Track(inlet) for key, inlet in enumerate(open_inlets(sources), 1)}
        self.headers = {key: track.inlet.header for key, track in self._tracks.items()}
        self.disk_fault: str | None = None
        self._held: deque[_Chunk] = deque()
        self._held_bytes, self._most_held, self._dropped = 0, held_bytes, 0
        self._started = self._synced = now()
        self._writer = self._new_file(path)

    @property
    def holding(self) -> bool:
        """Some samples are in memory only."""
        return bool(self._held)

    def poll(self) -> None:
        """Write what has arrived. Call this several times a second."""
        for key, track in self._tracks.items():
            self._pull(key, track)
        due = now() - self._synced >= _SYNC_S
        if due or not self.disk_fault:
            self._write_held(sync=due)

    def move_to(self, path: Path) -> None:
        """Go on in a new file, beginning with what is held. The old one stays whole."""
        writer = self._new_file(path)
        with suppress(OSError):
            self._writer.close()
        self._writer = writer
        self._write_held(sync=True)

    def status(self) -> RecorderStatus:
        return RecorderStatus(
            now() - self._started,
            self._writer.bytes_written,
            tuple(
                StreamCount(track.inlet.header.name, track.samples, track.inlet.silent)
                for track in self._tracks.values()
            ),
            self.disk_fault,
            self._held_bytes / self._most_held,
            self._dropped,
        )

    def finish(self) -> None:
        """Take the last samples. If it is `holding` then, `move_to` can still save them."""
        for key, track in self._tracks.items():
            self._pull(key, track)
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

    def _new_file(self, path: Path) -> XdfWriter:
        existed = path.exists()
        try:
            writer = XdfWriter(path)
            for track in self._tracks.values():
                writer.add_stream(track.inlet.header, track.inlet.xml)
        except OSError:
            if not existed:
                path.unlink(missing_ok=True)
            raise
        self._offsets: dict[int, tuple[float, float]] = {}
        self._has_gaps = False
        return writer

    def _pull(self, key: int, track: _Track) -> None:
        inlet, header = track.inlet, track.inlet.header
        heard = inlet.heard
        values, stamps = inlet.pull_raw()
        if not header.is_signal and track.silent_since is not None and not inlet.silent:
            self._mark_gap(track, track.silent_since)
        elif inlet.silent and track.silent_since is None:
            track.silent_since = heard if header.is_signal else now()
        if len(stamps) == 0:
            return
        if header.is_signal and track.last_stamp is not None:
            # A stall whose samples come later is no gap, so the stamps decide.
            step_s = stamps[0] - track.last_stamp - 1 / header.rate_hz
            if abs(step_s) > gap_limit_s(header.rate_hz) and now() - heard > gap_limit_s(
                header.rate_hz
            ):
                self._mark_gap(track, heard)
        track.samples, track.last_stamp = track.samples + len(stamps), float(stamps[-1])
        track.silent_since = None
        self._hold(_Chunk(key, values, stamps, inlet.clock_offset(), now()))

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
