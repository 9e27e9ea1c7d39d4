"""A stream's samples, wherever they are kept, and how a run's streams are put together of them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..signals.arrays import Indices, Times
from .header import NUMERIC_FORMATS, Header

Values = Callable[[int, int], np.ndarray]
"""(channels, samples) as recorded, from one sample up to, but without, another."""

_PIECE_VALUES = 2**20


@dataclass(frozen=True)
class Source:
    header: Header
    samples: int
    values: Values
    stamps: Callable[[int, int], Times]
    """On the clock that the run's streams share."""

    @classmethod
    def of(cls, header: Header, values: np.ndarray, stamps: Times) -> "Source":
        return cls(header, len(stamps), lambda a, b: values[:, a:b], lambda a, b: stamps[a:b])

    def spans(self) -> Iterator[tuple[int, int]]:
        """The starts and stops of pieces of a few MB."""
        step = max(1, _PIECE_VALUES // (len(self.header.channels) + 1))
        return ((n, min(n + step, self.samples)) for n in range(0, self.samples, step))

    def stamp(self, sample: int) -> float:
        return float(self.stamps(sample, sample + 1)[0])


@dataclass(frozen=True)
class Part:
    key: int
    """A stream of the file."""
    samples: int
    rows: tuple[int, ...] = ()
    """Where each channel is in it, if not in its own row."""
    scales: tuple[float, ...] = ()
    """What brings each channel to the unit of the first part, if that is another."""


@dataclass(frozen=True)
class Layout:
    """A stream is its parts end to end, with NaN for the samples that are known to be lost."""

    parts: tuple[Part, ...]
    lost_before: tuple[int, ...] = ()
    """The samples that came after a loss, numbered as they were received."""
    lost: tuple[int, ...] = ()

    @property
    def received(self) -> int:
        return sum(part.samples for part in self.parts)

    @property
    def samples(self) -> int:
        return self.received + int(self._filled[-1])

    @cached_property
    def loss_starts(self) -> Indices:
        """The first sample of NaN of each loss."""
        return np.array(self.lost_before, np.intp) + self._filled[:-1]

    def values(
        self, raw: Mapping[int, Values], header: Header, start: int, stop: int
    ) -> np.ndarray:
        """`raw` reads each of the file's streams; `header` describes the result."""
        if not self.lost:
            return self._received_values(raw, header, start, stop)
        numbers, missing = self._numbers(start, stop)
        shape = len(header.channels), len(numbers)
        values = np.full(shape, np.nan, NUMERIC_FORMATS[header.format])
        if len(kept := numbers[missing == 0]):
            values[:, missing == 0] = self._received_values(raw, header, kept[0], kept[-1] + 1)
        return values

    def stamps(self, sources: Mapping[int, Source], start: int, stop: int) -> Times:
        def received(first: int, last: int) -> Times:
            pieces = [sources[part.key].stamps(a, b) for part, a, b in self._cut(first, last)]
            return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

        if not self.lost:
            return received(start, stop)
        numbers, missing = self._numbers(start, stop)
        if not len(numbers):
            return np.empty(0)
        known = received(numbers[0], numbers[-1] + 2)
        stamps, holes = known[numbers - numbers[0]], np.flatnonzero(missing)
        lengths = np.array(self.lost)[np.searchsorted(self.lost_before, numbers[holes] + 1)]
        steps_s = (known[numbers[holes] + 1 - numbers[0]] - stamps[holes]) / (lengths + 1)
        # What the counter does not account for stays a gap, after the lost samples.
        longest_s = 1 / sources[self.parts[0].key].header.rate_hz
        stamps[holes] += missing[holes] * np.minimum(steps_s, longest_s)
        return stamps

    def source(self, header: Header, sources: Mapping[int, Source]) -> Source:
        raw = {key: source.values for key, source in sources.items()}
        return Source(
            header,
            self.samples,
            lambda start, stop: self.values(raw, header, start, stop),
            lambda start, stop: self.stamps(sources, start, stop),
        )

    @cached_property
    def _filled(self) -> Indices:
        """The samples of NaN before each loss, and after the last."""
        return np.cumsum([0, *self.lost], dtype=np.intp)

    def _numbers(self, start: int, stop: int) -> tuple[Indices, Indices]:
        """For each sample, the last received one, and how many lost ones have followed that."""
        samples = np.arange(max(start, 0), min(stop, self.samples))
        begun = np.searchsorted(self.loss_starts, samples, "right")
        into = samples - self.loss_starts[begun - 1] + 1
        inside = (begun > 0) & (into <= self._filled[begun] - self._filled[begun - 1])
        missing = np.where(inside, into, 0)
        return samples - self._filled[begun - inside] - missing, missing

    def _cut(self, start: int, stop: int) -> list[tuple[Part, int, int]]:
        cuts, first = [], 0
        for part in self.parts:
            low, high = max(start - first, 0), min(stop - first, part.samples)
            cuts += [(part, low, high)] * bool(low < high)
            first += part.samples
        return cuts or [(self.parts[0], 0, 0)]

    def _received_values(
        self, raw: Mapping[int, Values], header: Header, start: int, stop: int
    ) -> np.ndarray:
        pieces = []
        for part, low, high in self._cut(start, stop):
            values = raw[part.key](low, high)
            values = values[list(part.rows)] if part.rows else values
            pieces.append(values * np.array(part.scales)[:, None] if part.scales else values)
        if len(self.parts) == 1:
            return pieces[0]
        return np.concatenate(pieces, axis=1).astype(NUMERIC_FORMATS[header.format], copy=False)
