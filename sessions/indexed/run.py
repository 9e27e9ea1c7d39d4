"""Any stretch of a run, read through its index without loading the rest."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import msgspec
import numpy as np

from ...signals.arrays import Signal, Times
from ...signals.channels import Role, in_microvolts, rows_with
from ...signals.errors import InputError
from ..documents import explained
from ..header import Header
from ..recording import Event
from ..sources import Values
from .array_file import ArrayFile
from .index import CONTENTS, Stored
from .stored_values import StoredValues

_PIECE_VALUES = 2**20


class Samples(ABC):
    """A numeric stream on disk. Times are the run's, as `Session.load` gives them."""

    def __init__(self, header: Header, times: Path, zero_s: float = 0.0) -> None:
        self.header, self.times_path = header, times
        self._times, self._zero_s = ArrayFile(times, "<f8"), zero_s

    def __len__(self) -> int:
        return len(self._times)

    def times(self, start: int, stop: int) -> Times:
        return self._times.read(start, stop) - self._zero_s

    def count_before(self, time: float) -> int:
        return self._times.search(time + self._zero_s)

    def rows(self, role: Role) -> list[int]:
        return rows_with(role, self.header.channels)

    @abstractmethod
    def signal(self, rows: Sequence[int], start: int, stop: int) -> Signal:
        """Some channels of samples `start` to `stop`, voltages in µV."""

    def pieces(self, rows: Sequence[int]) -> Iterator[tuple[Signal, Times, float]]:
        """The whole stream in pieces of a few megabytes, each with the fraction before it."""
        step = min(max(_PIECE_VALUES // len(self.header.channels), 1), 2**14)
        for start in range(0, len(self), step):
            stop = start + step
            yield self.signal(rows, start, stop), self.times(start, stop), start / len(self)


class RecordedSamples(Samples):
    def __init__(self, header: Header, values: Values, times: Path, zero_s: float) -> None:
        super().__init__(header, times, zero_s)
        self.values = values

    def signal(self, rows: Sequence[int], start: int, stop: int) -> Signal:
        return in_microvolts(self.values(start, stop), self.header.channels, rows)


class ComputedSamples(Samples):
    """What was worked out from a run, such as a decoder's probabilities."""

    def __init__(self, header: Header, folder: Path) -> None:
        super().__init__(header, folder / "times")
        self._values = ArrayFile(folder / "values", ("<f4", (len(header.channels),)))

    def append(self, values: Signal, times: Times) -> None:
        self._values.append(values.T)
        self._times.append(times)

    def signal(self, rows: Sequence[int], start: int, stop: int) -> Signal:
        return self._values.read(start, stop).T[list(rows)].astype(np.float64)


class IndexedRun:
    """`index` is the folder that `build_index` made for `file`."""

    def __init__(self, file: Path, index: Path) -> None:
        with explained(f'read the index of "{file}"'):
            content = (index / CONTENTS).read_bytes()
        try:
            self.described, contents = msgspec.msgpack.decode(content, type=Stored)
        except msgspec.MsgspecError as error:
            raise InputError(
                f'The index "{index}" is damaged. Delete that folder: it will be made again.'
            ) from error
        self.contents = contents
        zero_s, self.warnings = contents.zero_s, contents.warnings
        filled = {key: s for key, s in contents.streams.items() if s.first_s is not None}
        raw = {
            key: StoredValues(header, file, index, key)
            for key, header in self.described.items()
            if not header.is_markers
        }
        self.streams = {
            key: RecordedSamples(
                s.header, partial(s.layout.values, raw, s.header), index / f"{key}.times", zero_s
            )
            for key, s in filled.items()
            if s.layout and not s.header.is_markers
        }
        self.markers = [
            (stream.header, [Event(time - zero_s, label) for time, label in stream.markers])
            for stream in filled.values()
            if stream.header.is_markers
        ]
        self.gaps = sorted(
            (gap.start_s - zero_s, gap.length_s, stream.header.name)
            for stream in filled.values()
            for gap in stream.gaps
        )
        """When each begins, its length, which is negative for a jump back, and its stream."""
        # Markers on a clock of their own must not stretch the run to days.
        signals = [s for s in filled.values() if s.header.is_signal] or filled.values()
        ends = [t - zero_s for s in signals for t in (s.first_s, s.last_s) if t is not None]
        self.span_s = min(ends, default=0.0), max(ends, default=0.0)

    def with_role(self, role: Role) -> list[RecordedSamples]:
        return [stream for stream in self.streams.values() if stream.rows(role)]
