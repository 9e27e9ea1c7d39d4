"""What every reader gives: a run whose samples stay on disk until a piece is asked for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...signals.arrays import Times
from ..header import Header, marker_header
from ..recording import Event, Recording, Stream
from .history import RunHistory

Piece = tuple[np.ndarray, Times]
"""(channels, samples) in the channels' own units, and their times on the file's clock."""

_PIECE_VALUES = 2**20


def piece_spans(samples: int, channels: int) -> Iterator[tuple[int, int]]:
    """The starts and stops that cut a signal into pieces of a few MB."""
    length = max(1, _PIECE_VALUES // (channels + 1))
    return ((start, min(samples, start + length)) for start in range(0, samples, length))


@dataclass(frozen=True)
class OwnEvent(Event):
    """A marker of one of Premotor's own streams."""

    header: Header


@dataclass(frozen=True)
class OpenSignal:
    """Channels that share their times."""

    header: Header
    samples: int
    read: Callable[[int, int], Piece]
    """From one sample up to, but without, another."""

    def pieces(self) -> Iterator[Piece]:
        return (self.read(*span) for span in piece_spans(self.samples, len(self.header.channels)))

    def time_of(self, sample: int) -> float:
        return float(self.read(sample, sample + 1)[1][0])

    def load(self, most_s: float | None = None) -> Stream:
        count, channels = self.samples, len(self.header.channels)
        if most_s is not None:
            count = min(count, max(2, round(most_s * self.header.rate_hz)))
        values, times = np.empty((channels, count), self.read(0, 1)[0].dtype), np.empty(count)
        for start, stop in piece_spans(count, channels):
            values[:, start:stop], times[start:stop] = self.read(start, stop)
        return Stream(self.header, values, times)


@dataclass(frozen=True)
class OpenRun:
    signals: tuple[OpenSignal, ...]
    """None is empty, and no two channels have the same name."""
    markers: tuple[Event, ...] = ()
    warnings: tuple[str, ...] = ()
    name: str = ""
    history: RunHistory = field(default_factory=RunHistory)

    @property
    def headers(self) -> dict[int, Header]:
        """By stream id: the signals, and after them any markers."""
        headers = [signal.header for signal in self.signals]
        headers += [stream.header for stream in self.marker_streams()]
        return dict(enumerate(headers, 1))

    @property
    def duration_s(self) -> float:
        last = max(signal.time_of(signal.samples - 1) for signal in self.signals)
        return last - min(signal.time_of(0) for signal in self.signals)

    def marker_streams(self) -> list[Stream]:
        groups: dict[Header, list[Event]] = {}
        usual = marker_header(f"{self.name} markers")
        for marker in sorted(self.markers, key=lambda marker: marker.time):
            header = marker.header if isinstance(marker, OwnEvent) else usual
            groups.setdefault(header, []).append(marker)
        return [
            Stream(
                header,
                np.array([[m.label.encode(errors="replace") for m in group]], dtype=object),
                np.array([marker.time for marker in group]),
            )
            for header, group in groups.items()
        ]

    def load(self, most_s: float | None = None) -> Recording:
        """With the file's own stamps. `most_s` shortens the signals, but not the markers."""
        streams = [signal.load(most_s) for signal in self.signals] + self.marker_streams()
        return Recording(dict(enumerate(streams, 1)), self.warnings)
