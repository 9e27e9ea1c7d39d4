"""Playing stored runs as live streams."""

from dataclasses import replace

import numpy as np

from ..sessions.header import Header, Origin
from ..sessions.recording import Recording, Stream
from .outlet import Outlet, now


class Player:
    """Plays one recording after another. A stream that is in both keeps its outlet."""

    def __init__(self, speed: float = 1.0) -> None:
        """Above speed 1 the samples keep their spacing, so their stamps run ahead of the clock."""
        self._speed = speed
        self._outlets: dict[tuple[Header, int], Outlet] = {}
        self._playing: list[tuple[Stream, Outlet]] = []
        self._started: float | None = None
        self._played_s = 0.0

    @property
    def outlets(self) -> list[Outlet]:
        return [outlet for _, outlet in self._playing]

    def load(self, recording: Recording) -> None:
        """Publish the recording's streams. Playing starts with the next `poll`."""
        outlets, self._playing = {}, []
        for stream in map(_with_pairs_taken, recording.streams.values()):
            # An old decoder's triggers must never reach a device that listens for live ones.
            if stream.header.origin == Origin.DECODER:
                continue
            origin = Origin.TRUTH if stream.header.origin == Origin.TRUTH else ""
            header = replace(stream.header, source_id="", hostname="", origin=origin, delay_s=0.0)
            key = header, sum(header == other for other, _ in outlets)
            outlets[key] = self._outlets.pop(key, None) or Outlet(header)
            self._playing.append((stream, outlets[key]))
        self.close()
        self._outlets = outlets
        filled = [stream for stream, _ in self._playing if len(stream.times)]
        self._due = [np.maximum.accumulate(stream.times) for stream, _ in self._playing]
        self._sent = [0] * len(self._playing)
        self._shift_s = self._played_s - min((s.times[0] for s in filled), default=0.0)
        step_s = max((1 / s.header.rate_hz for s in filled if s.header.is_signal), default=0.0)
        self._played_s = self._shift_s + step_s + max((s.times.max() for s in filled), default=0.0)

    def poll(self) -> bool:
        """Push what is due. False once the recording has been played."""
        if self._started is None:
            self._started = now()
        position = (now() - self._started) * self._speed
        for index, (stream, outlet) in enumerate(self._playing):
            due = int(np.searchsorted(self._due[index], position - self._shift_s, side="right"))
            part = slice(self._sent[index], due)
            outlet.push(stream.values[:, part], stream.times[part] + self._shift_s + self._started)
            self._sent[index] = due
        return position < self._played_s

    def close(self) -> None:
        while self._outlets:
            self._outlets.popitem()[1].close()


def _with_pairs_taken(stream: Stream) -> Stream:
    """A stream's description cannot say that one channel is to be subtracted from another."""
    channels = list(stream.header.channels)
    if not (rows := [row for row, channel in enumerate(channels) if channel.minus is not None]):
        return stream
    values = stream.values.astype(np.float64)
    values[rows] = stream.signal(rows)
    for row in rows:
        channels[row] = replace(channels[row], unit="µV", minus=None)
    header = replace(stream.header, channels=tuple(channels), format="double64")
    return replace(stream, header=header, values=values)
