"""Reading XDF: one pass finds the chunks, and a stream's samples are read only when asked for."""

import mmap
import struct
import sys
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...signals.arrays import Indices, Times
from ...signals.errors import InputError, counted
from ..documents import explained, with_legacy_bytes
from ..header import NUMERIC_FORMATS, Header, check_header_size, parse_header
from ..limits import MAX_FILE_CHANNELS, MAX_STREAMS
from .constants import BOUNDARY, MAGIC, Tag, stamped_sample

DAMAGE = (ValueError, IndexError, KeyError, struct.error)
_RESIDENT_BYTES = 2**23
_BATCH_BYTES = 2**18
_MOST_WARNINGS = 20
_START_CHUNKS, _START_BYTES = 1024, 2**22
_TAGS = {struct.pack("<H", tag) for tag in Tag}


@dataclass
class IndexedStream:
    header: Header
    xml: str = ""
    """Kept only if the stream has no rate."""
    chunks: list[tuple[int, int]] = field(default_factory=list)
    """Where in the file each chunk of samples starts and stops."""
    clock_offsets: list[tuple[float, float]] = field(default_factory=list)
    closed: bool = False
    chunk_ends: list[tuple[int, int]] = field(default_factory=list)
    """Once the stream has been read: each whole chunk's place, and the samples up to its end."""


class XdfFile:
    """Yields every whole chunk of a cut or damaged file, and says in `warnings` what was lost.

    With `repairs` it also yields chunks whose stated length, or some of whose stamps, are wrong.
    """

    def __init__(self, path: Path, repairs: bool = True) -> None:
        self.path, self._repairs = path, repairs
        self.whole_bytes = len(MAGIC)
        """Where its last whole chunk ends."""
        self.streams: dict[int, IndexedStream] = {}
        self.warnings: list[str] = []
        self._described = self._channels = 0
        self._damaged = False
        with self._mapped() as content:
            self._index(content)
        if not self.streams:
            cause = "".join(f" {warning}" for warning in self.warnings[:1])
            raise InputError(f'"{path}" is damaged: it holds no readable stream.{cause}')
        if not self._damaged and not all(stream.closed for stream in self.streams.values()):
            self._warn("was not closed by its recorder; its last moments may be missing")

    @property
    def headers(self) -> dict[int, Header]:
        return {key: stream.header for key, stream in self.streams.items()}

    def chunk_ends(self) -> dict[int, Indices]:
        """(chunks, 2) for each stream, once it has been read."""
        return {k: np.array(s.chunk_ends, np.intp).reshape(-1, 2) for k, s in self.streams.items()}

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

    def values(self, stream_id: int, start: int, stop: int) -> np.ndarray:
        """Some samples of a stream whose stamps have been read, as (channels, samples)."""
        stream = self.streams[stream_id]
        header, ends = stream.header, stream.chunk_ends
        first, last = (bisect_left(ends, n, key=lambda end: end[1]) for n in (start + 1, stop))
        pieces = [np.empty((0, len(header.channels)), NUMERIC_FORMATS.get(header.format, object))]
        places = [place for place, _ in ends[first : last + 1]]
        spans = [stream.chunks[bisect_left(stream.chunks, (place,)) - 1] for place in places]
        for _, chunks in self._batches(spans):
            if plain := _plain(chunks, header):
                pieces.append(plain[0])
            else:
                # Any earlier stamp will do for a chunk that begins without one.
                pieces += [self.unpack(chunk, header, 1.0)[0] for chunk in chunks]
        skipped = ends[first - 1][1] if first else 0
        return np.concatenate(pieces)[start - skipped : stop - skipped].T

    def unpack(self, chunk: bytes, header: Header, last_stamp: float) -> tuple[np.ndarray, Times]:
        """One chunk as (samples, channels) and timestamps. Raises one of `DAMAGE`."""
        values, stamps, end = _samples(chunk, header, last_stamp)
        if end > len(chunk) or (end < len(chunk) and (any(chunk[end:]) or not self._repairs)):
            raise ValueError("the samples do not fill their chunk")
        if end < len(chunk):
            self._warn(f'has padding after the samples of "{header.name}"')
        if self._repairs and (absent := np.isnan(stamps)).any() and (last_stamp or not absent[0]):
            self._warn(f'has samples with no valid stamp in "{header.name}", which were deduced')
            known = np.maximum.accumulate(np.where(absent, -1, np.arange(len(stamps))))
            since_s = (np.arange(len(stamps)) - known) / (header.rate_hz or np.inf)
            stamps = np.append(stamps, last_stamp)[known] + since_s
        if not are_plausible(stamps):
            raise ValueError("not timestamps")
        return values, stamps

    def _chunks(self, stream_id: int) -> Iterator[tuple[np.ndarray, Times]]:
        stream = self.streams[stream_id]
        header = stream.header
        last_stamp, damaged, samples = 0.0, 0, 0
        stream.chunk_ends = []
        for stops, chunks in self._batches(stream.chunks):
            if plain := _plain(chunks, header):
                values, stamps, counts = plain
                stream.chunk_ends += zip(stops, (samples + np.cumsum(counts)).tolist(), strict=True)
                last_stamp, samples = float(stamps[-1]), samples + len(stamps)
                yield values, stamps
                continue
            for stop, chunk in zip(stops, chunks, strict=True):
                try:
                    values, stamps = self.unpack(chunk, header, last_stamp)
                except DAMAGE:
                    damaged += 1
                    continue
                if len(stamps):
                    last_stamp = float(stamps[-1])
                    samples += len(stamps)
                    stream.chunk_ends.append((stop, samples))
                    yield values, stamps
        if damaged:
            self._warn(f'has {counted(damaged, "damaged chunk")} in "{header.name}", left out')

    def _batches(self, spans: Sequence[tuple[int, int]]) -> Iterator[tuple[list[int], list[bytes]]]:
        """Where some chunks stop, and their bytes."""
        stops, chunks, size = [], [], 0
        with explained(f'read "{self.path}"'), self.path.open("rb", buffering=0) as file:
            for start, stop in spans:
                file.seek(start)
                stops.append(stop)
                chunks.append(file.read(stop - start))
                if (size := size + stop - start) > _BATCH_BYTES:
                    yield stops, chunks
                    stops, chunks, size = [], [], 0
        if chunks:
            yield stops, chunks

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
                stop = start + size
                if self._repairs and not (size >= 2 and _begins_chunk(content, stop)):
                    stop = self._true_end(content, start) or stop
                if stop < start + 2 or stop > len(content):
                    raise ValueError("the chunk does not fit in the file")
                self._note_chunk(content, start, stop)
                self.whole_bytes = position = stop
            except DAMAGE:
                self._damaged = True
                boundary = content.find(BOUNDARY, position + 1)
                if boundary < 0:
                    self._warn(f"is cut short or damaged at byte {position}; the rest is missing")
                    return
                self._warn(f"is damaged from byte {position} to {boundary}; that part is left out")
                position = boundary + len(BOUNDARY)

    def _true_end(self, content: mmap.mmap, start: int) -> int | None:
        """Where a chunk ends by its content, if another begins there. Some writers miscount."""
        with suppress(*DAMAGE):
            tag, stream_id = struct.unpack_from("<HI", content, start)
            header = self.streams[stream_id].header
            if tag in (Tag.SAMPLES, Tag.CLOCK_OFFSET):
                end = _samples_end(content, start + 6, header) if tag == Tag.SAMPLES else start + 22
                if _begins_chunk(content, end):
                    self._warn(f'misstates the length of chunks of "{header.name}"')
                    return end
        return None

    def _note_chunk(self, content: mmap.mmap, start: int, stop: int) -> None:
        (tag,) = struct.unpack_from("<H", content, start)
        if tag not in (Tag.STREAM_HEADER, Tag.SAMPLES, Tag.CLOCK_OFFSET, Tag.STREAM_FOOTER):
            return
        (stream_id,) = struct.unpack_from("<I", content, start + 2)
        start += 6
        if tag == Tag.STREAM_HEADER:
            self._note_header(stream_id, content, start, stop)
        elif (stream := self.streams.get(stream_id)) is None:
            self._damaged = True
            self._warn("has data of a stream that it does not describe, left out")
        elif tag == Tag.SAMPLES:
            self._note_samples(stream_id, content, start, stop)
        elif tag == Tag.CLOCK_OFFSET:
            if stop - start != 16:
                raise ValueError("not a clock offset")
            stream.clock_offsets.append(struct.unpack_from("<dd", content, start))
        else:
            stream.closed = True

    def _note_samples(self, stream_id: int, content: mmap.mmap, start: int, stop: int) -> None:
        self.streams[stream_id].chunks.append((start, stop))

    def _note_header(self, stream_id: int, content: mmap.mmap, start: int, stop: int) -> None:
        self._described += 1
        try:
            check_header_size(stop - start)
            # Programs on Windows write "µV" in their code page, though XDF asks for UTF-8.
            xml = with_legacy_bytes(content[start:stop].decode(errors="surrogateescape"))
            header = parse_header(xml, self._warn if self._repairs else None)
        except ValueError as error:
            self._damaged = True
            self._warn(f"has a damaged stream, left out: {error}")
        else:
            self.streams.setdefault(stream_id, IndexedStream(header, "" if header.rate_hz else xml))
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


def _begins_chunk(content: mmap.mmap, position: int) -> bool:
    """Or is the file's end."""
    if position >= len(content):
        return position == len(content)
    tag = position + 1 + content[position]
    return content[position] in (1, 4, 8) and content[tag : tag + 2] in _TAGS


def _samples_end(content: mmap.mmap, position: int, header: Header) -> int:
    count, position = _length(content, position)
    size = 0 if header.format == "string" else stamped_sample(header).itemsize - 9
    for _ in range(count):
        if content[position] not in (0, 8):
            raise ValueError("not a sample")
        position += 1 + content[position] + size
        for _ in () if size else header.channels:
            position = sum(_length(content, position))
    return position


def _plain(chunks: Sequence[bytes], header: Header) -> tuple[np.ndarray, Times, list[int]] | None:
    """Values, stamps and each chunk's count, if every sample is numeric with a valid stamp."""
    if header.format == "string":
        return None
    layout, counts, bodies = stamped_sample(header), [], []
    size = layout.itemsize
    for chunk in chunks:
        try:
            count, position = _length(chunk, 0)
        except DAMAGE:
            return None
        if not count or position + count * size != len(chunk):
            return None
        counts.append(count)
        bodies.append(chunk[position:])
    samples = np.frombuffer(b"".join(bodies), layout)
    return (
        (samples["values"], samples["stamp"], counts) if are_plausible(samples["stamp"]) else None
    )


def _samples(chunk: bytes, header: Header, last_stamp: float) -> tuple[np.ndarray, Times, int]:
    """One chunk as (samples, channels) and timestamps, and where they end."""
    count, position = _length(chunk, 0)
    channels = len(header.channels)
    if count * (1 + channels) > len(chunk):
        raise ValueError("more samples than bytes")
    if header.format != "string":
        layout = stamped_sample(header)
        if position + count * layout.itemsize == len(chunk):
            samples = np.frombuffer(chunk, layout, count, position)
            return samples["values"], samples["stamp"], len(chunk)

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
    return values, stamps, position


def are_plausible(stamps: Times) -> bool:
    """Even Unix time in microseconds stays below this limit."""
    return bool((np.abs(stamps) < 1e17).all())


def read_start(path: Path, repairs: bool = True) -> XdfFile:
    """With all of the file's headers, but only the first chunks of each stream."""
    return _Start(path, repairs)


class _Start(XdfFile):
    def _note_samples(self, stream_id: int, content: mmap.mmap, start: int, stop: int) -> None:
        chunks = self.streams[stream_id].chunks
        if not chunks or (len(chunks) < _START_CHUNKS and start - chunks[0][0] < _START_BYTES):
            chunks.append((start, stop))
