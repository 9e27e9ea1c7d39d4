"""Reading XDF: one pass finds the chunks, and a stream's samples are read only when asked for."""

import mmap
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...signals.arrays import Times
from ...signals.errors import InputError, counted
from ..documents import explained, with_legacy_bytes
from ..header import NUMERIC_FORMATS, Header, check_header_size, parse_header
from ..limits import MAX_FILE_CHANNELS, MAX_STREAMS
from .constants import BOUNDARY, MAGIC, Tag, stamped_sample

_DAMAGE = (ValueError, IndexError, KeyError, struct.error)
_RESIDENT_BYTES = 2**23
_MOST_WARNINGS = 20


@dataclass
class IndexedStream:
    header: Header
    chunks: list[tuple[int, int]] = field(default_factory=list)
    """Where in the file each chunk of samples starts and stops."""
    clock_offsets: list[tuple[float, float]] = field(default_factory=list)
    closed: bool = False
    chunk_ends: list[tuple[int, int]] = field(default_factory=list)
    """Once the stream has been read: each whole chunk's place, and the samples up to its end."""


class XdfFile:
    """Yields every whole chunk of a cut or damaged file, and says in `warnings` what was lost."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.streams: dict[int, IndexedStream] = {}
        self.warnings: list[str] = []
        self._described = self._channels = 0
        with self._mapped() as content:
            self._index(content)
        if not self.streams:
            cause = "".join(f" {warning}" for warning in self.warnings[:1])
            raise InputError(f'"{path}" is damaged: it holds no readable stream.{cause}')
        if not self.warnings and not all(stream.closed for stream in self.streams.values()):
            self._warn("was not closed by its recorder; its last moments may be missing")

    def read(self, stream_id: int) -> tuple[np.ndarray, Times]:
        """A stream's values as (channels, samples) and its timestamps, both as recorded."""
        header = self.streams[stream_id].header
        dtype = NUMERIC_FORMATS.get(header.format, object)
        values, stamps = [np.empty((0, len(header.channels)), dtype)], [np.empty(0)]
        for chunk_values, chunk_stamps in self._chunks(stream_id):
            values.append(chunk_values)
            stamps.append(chunk_stamps)
        return np.concatenate(values).T, np.concatenate(stamps)

    def stamps(self, stream_id: int) -> Times:
        """A stream's timestamps as recorded, with one chunk of its values in memory at a time."""
        return np.concatenate([np.empty(0), *(s.copy() for _, s in self._chunks(stream_id))])

    def _chunks(self, stream_id: int) -> Iterator[tuple[np.ndarray, Times]]:
        stream = self.streams[stream_id]
        header = stream.header
        last_stamp, damaged, samples = 0.0, 0, 0
        stream.chunk_ends = []
        with explained(f'read "{self.path}"'), self.path.open("rb", buffering=0) as file:
            for start, stop in stream.chunks:
                file.seek(start)
                try:
                    values, stamps = _samples(file.read(stop - start), header, last_stamp)
                except _DAMAGE:
                    damaged += 1
                    continue
                if len(stamps):
                    last_stamp = float(stamps[-1])
                    samples += len(stamps)
                    stream.chunk_ends.append((stop, samples))
                    yield values, stamps
        if damaged:
            self._warn(f'has {counted(damaged, "damaged chunk")} in "{header.name}", left out')

    @contextmanager
    def _mapped(self) -> Iterator[mmap.mmap]:
        with explained(f'read "{self.path}"'), self.path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise InputError(
                    f'"{self.path}" is damaged or not an XDF file: it does not start with "XDF:".'
                )
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                yield content

    def _index(self, content: mmap.mmap) -> None:
        position, released = len(MAGIC), 0
        while position < len(content):
            if position - released > _RESIDENT_BYTES and sys.platform != "win32":
                # Pages that were only passed over would count as this process's memory.
                content.madvise(mmap.MADV_DONTNEED)
                released = position
            try:
                size, start = _length(content, position)
                if size < 2 or start + size > len(content):
                    raise ValueError("the chunk does not fit in the file")
                self._note_chunk(content, start, start + size)
                position = start + size
            except _DAMAGE:
                boundary = content.find(BOUNDARY, position + 1)
                if boundary < 0:
                    self._warn(f"is cut short or damaged at byte {position}; the rest is missing")
                    return
                self._warn(f"is damaged from byte {position} to {boundary}; that part is left out")
                position = boundary + len(BOUNDARY)

    def _note_chunk(self, content: mmap.mmap, start: int, stop: int) -> None:
        (tag,) = struct.unpack_from("<H", content, start)
        if tag not in (Tag.STREAM_HEADER, Tag.SAMPLES, Tag.CLOCK_OFFSET, Tag.STREAM_FOOTER):
            return
        (stream_id,) = struct.unpack_from("<I", content, start + 2)
        start += 6
        if tag == Tag.STREAM_HEADER:
            self._note_header(stream_id, content, start, stop)
        elif (stream := self.streams.get(stream_id)) is None:
            self._warn("has data of a stream that it does not describe, left out")
        elif tag == Tag.SAMPLES:
            stream.chunks.append((start, stop))
        elif tag == Tag.CLOCK_OFFSET:
            if stop - start != 16:
                raise ValueError("not a clock offset")
            stream.clock_offsets.append(struct.unpack_from("<dd", content, start))
        else:
            stream.closed = True

    def _note_header(self, stream_id: int, content: mmap.mmap, start: int, stop: int) -> None:
        self._described += 1
        try:
            check_header_size(stop - start)
            # Programs on Windows write "µV" in their code page, though XDF asks for UTF-8.
            xml = with_legacy_bytes(content[start:stop].decode(errors="surrogateescape"))
            header = parse_header(xml)
        except ValueError as error:
            self._warn(f"has a damaged stream, left out: {error}")
        else:
            self.streams.setdefault(stream_id, IndexedStream(header))
            self._channels += len(header.channels)
        if self._described > MAX_STREAMS or self._channels > MAX_FILE_CHANNELS:
            raise InputError(
                f'"{self.path}" is past the limit of {MAX_STREAMS} streams or '
                f"{MAX_FILE_CHANNELS} channels in one file. Save it with fewer streams."
            )

    def _warn(self, what: str) -> None:
        warning = f'"{self.path.name}" {what}.'
        if warning not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(warning)


def _length(content: bytes | mmap.mmap, position: int) -> tuple[int, int]:
    """A variable-length integer, and the position after it."""
    size = content[position]
    stop = position + 1 + size
    if size not in (1, 4, 8) or stop > len(content):
        raise ValueError("not a length")
    return int.from_bytes(content[position + 1 : stop], "little"), stop


def _samples(chunk: bytes, header: Header, last_stamp: float) -> tuple[np.ndarray, Times]:
    """One chunk as (samples, channels) and timestamps."""
    count, position = _length(chunk, 0)
    channels = len(header.channels)
    if count * (1 + channels) > len(chunk):
        raise ValueError("more samples than bytes")
    if header.format != "string":
        layout = stamped_sample(header)
        if position + count * layout.itemsize == len(chunk):
            samples = np.frombuffer(chunk, layout, count, position)
            return samples["values"], _plausible(samples["stamp"])

    values = np.empty((count, channels), NUMERIC_FORMATS.get(header.format, object))
    stamps = np.empty(count)
    for sample in range(count):
        if chunk[position]:
            (last_stamp,) = struct.unpack_from("<d", chunk, position + 1)
            position += 9
        else:
            last_stamp += 1 / header.rate_hz if header.rate_hz else 0.0
            position += 1
        stamps[sample] = last_stamp
        if header.format == "string":
            for channel in range(channels):
                size, start = _length(chunk, position)
                position = start + size
                values[sample, channel] = chunk[start:position]
        else:
            values[sample] = np.frombuffer(chunk, values.dtype, channels, position)
            position += channels * values.itemsize
    if position != len(chunk):
        raise ValueError("the samples do not fill their chunk")
    return values, _plausible(stamps)


def _plausible(stamps: Times) -> Times:
    """Even Unix time in microseconds stays below this limit."""
    if not (np.abs(stamps) < 1e17).all():
        raise ValueError("not timestamps")
    return stamps
