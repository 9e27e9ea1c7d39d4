"""Appending raw samples, raw timestamps and clock offsets to a new XDF file."""

import errno
import os
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from ...signals.arrays import Times
from ..header import Header, header_xml
from .constants import BOUNDARY, MAGIC, Tag, stamped_sample

_LARGE_BYTES = 65_536
"""From here on a second write costs less than joining."""


@dataclass
class _Written:
    header: Header
    samples: int = 0
    first_stamp: float = 0.0
    last_stamp: float = 0.0


class XdfWriter:
    """Only ever appends, so the file is valid up to its last whole chunk at any moment."""

    def __init__(self, path: Path, after: int = 0) -> None:
        """With `after`, further streams follow that many bytes of a copy that was just made."""
        self._file = path.open("r+b" if after else "xb", buffering=0)
        self._streams: dict[int, _Written] = {}
        self.bytes_written = after
        if after:
            self._file.truncate(after)
            self._file.seek(after)
            return
        self._write(MAGIC)
        self._chunk(Tag.FILE_HEADER, b'<?xml version="1.0"?><info><version>1.0</version></info>')

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def add_stream(self, header: Header, xml: str | None = None, stream: int = 0) -> int:
        """Returns the stream's id. `xml` is the source's own description, kept word for word."""
        stream = stream or len(self._streams) + 1
        self._chunk(Tag.STREAM_HEADER, _u32(stream), (xml or header_xml(header)).encode())
        self._streams[stream] = _Written(header)
        return stream

    def add_samples(self, stream: int, values: np.ndarray, stamps: Times) -> None:
        """`values` is (channels, samples): numbers, or for a marker stream `bytes` objects."""
        if len(stamps) == 0:
            return
        written = self._streams[stream]
        if written.header.format == "string":
            content = b"".join(
                struct.pack("<Bd", 8, stamp) + b"".join(_length(len(v)) + v for v in sample)
                for stamp, sample in zip(stamps, values.T, strict=True)
            )
        else:
            samples = np.empty(len(stamps), stamped_sample(written.header))
            samples["stamp_bytes"], samples["stamp"], samples["values"] = 8, stamps, values.T
            content = samples.view(np.uint8).data
        self._chunk(Tag.SAMPLES, _u32(stream), _length(len(stamps)), content)
        if written.samples == 0:
            written.first_stamp = float(stamps[0])
        written.samples += len(stamps)
        written.last_stamp = float(stamps[-1])

    def add_markers(self, stream: int, markers: list[tuple[float, str]]) -> None:
        values = np.array([[label.encode() for _, label in markers]], dtype=object)
        self.add_samples(stream, values, np.array([time for time, _ in markers]))

    def add_clock_offset(self, stream: int, measured_at: float, offset_s: float) -> None:
        """`measured_at` is on the stream's own clock; adding `offset_s` gives the recorder's."""
        self._chunk(Tag.CLOCK_OFFSET, _u32(stream), struct.pack("<dd", measured_at, offset_s))

    def sync(self) -> None:
        """Make everything so far survive a power cut."""
        if os.fstat(self._file.fileno()).st_nlink == 0:
            raise OSError(errno.ENOENT, "The file has been deleted")
        self._chunk(Tag.BOUNDARY, BOUNDARY)
        os.fsync(self._file.fileno())

    def close(self) -> None:
        if self._file.closed:
            return
        with self._file:
            for stream, written in self._streams.items():
                footer = (
                    '<?xml version="1.0"?><info>'
                    f"<first_timestamp>{written.first_stamp!r}</first_timestamp>"
                    f"<last_timestamp>{written.last_stamp!r}</last_timestamp>"
                    f"<sample_count>{written.samples}</sample_count></info>"
                )
                self._chunk(Tag.STREAM_FOOTER, _u32(stream), footer.encode())
            os.fsync(self._file.fileno())

    def _chunk(self, tag: Tag, *parts: bytes | memoryview) -> None:
        size = 2 + sum(map(len, parts))
        pieces = [_length(size), struct.pack("<H", tag), *parts]
        if size < _LARGE_BYTES:
            self._write(b"".join(pieces))
        else:
            self._write(b"".join(pieces[:-1]), pieces[-1])

    def _write(self, *pieces: bytes | memoryview) -> None:
        try:
            for left in map(memoryview, pieces):
                while left:
                    left = left[self._file.write(left) :]
        except OSError:
            # Half a chunk would make whatever follows it unreadable.
            self._file.truncate(self.bytes_written)
            self._file.seek(self.bytes_written)
            raise
        self.bytes_written += sum(map(len, pieces))


def _u32(number: int) -> bytes:
    return struct.pack("<I", number)


def _length(number: int) -> bytes:
    size = 1 if number < 2**8 else 4 if number < 2**32 else 8
    return bytes([size]) + number.to_bytes(size, "little")
