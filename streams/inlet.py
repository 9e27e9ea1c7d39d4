"""Receiving a stream, through stalls and restarts of its program."""

import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..sessions.header import Header, parse_header
from ..sessions.recording import Event, Stream
from ..signals.arrays import Signal, Times
from ..signals.errors import InputError
from .amplifiers.remembered import carried_over, comparable
from .connection import Connection
from .discovery import Source, came_back, comebacks, resolve
from .foreign_clock import ForeignClock
from .outlet import now
from .reading import Reading

SILENT_S = 1.25
"""Longer than the bursts of a Bluetooth amplifier, and short enough for an alarm within 2 s."""
_SEARCH_AFTER_S = 0.6


@dataclass(frozen=True)
class _Successor:
    connection: Connection
    source: Source
    change: str | None


class Inlet:
    """Receives every sample pushed from the moment that it exists. Opening may block."""

    def __init__(self, source: Source, buffer_s: int = 360) -> None:
        self._buffer_s = buffer_s
        connection = Connection(resolve(source.uid, source.header.name), buffer_s)
        self._connection: Connection | None = connection
        self._first = self.source = replace(source, xml=connection.xml)
        """`source` is replaced when the stream comes back with another description."""
        self.change: str | None = None
        """A sentence on how the description last changed."""
        self.heard = self._polled = now()
        """When a sample last came."""
        self.uid = source.uid
        """The outlet's; a restarted stream has another."""
        self._offset_s = connection.clock_offset()
        self._clock, self._reading = ForeignClock(source.header), Reading(source.header)
        self._rows: list[int] | None = None
        self._search: threading.Thread | None = None
        self._successor: _Successor | None = None
        self._passed_over = 0
        self._closing = threading.Event()

    @property
    def header(self) -> Header:
        return self.source.header

    @property
    def silent(self) -> bool:
        """It has stalled or vanished."""
        return self._quiet_for(SILENT_S)

    @property
    def missing_rows(self) -> list[int]:
        """The rows of `pull` whose channels have gone."""
        return [row for row, place in enumerate(self._rows or ()) if place < 0]

    @property
    def clock_doubt(self) -> str | None:
        return self._clock.doubt

    def clock_offset(self) -> float:
        """What to add to the stream's stamps to get this computer's LSL time."""
        if self._connection:
            self._offset_s = self._connection.clock_offset()
        return self._offset_s if self._clock.offset_s is None else self._clock.offset_s

    def pull_raw(
        self, wait_s: float = 0.0, least: int = 1, lend: bool = False
    ) -> tuple[np.ndarray, Times]:
        """All that has arrived as (channels, samples), untouched. Waits for `least` samples.

        They are as `source` describes them once this returns. With `lend` the values are not
        copied, and hold only until the next pull.
        """
        earliest, self._polled = self._polled, now()
        if self._connection:
            values, stamps = self._connection.pull(wait_s, least, lend)
        else:
            values, stamps = np.empty(0), np.empty(0)
            time.sleep(wait_s)
        if len(stamps):
            self.heard = now()
            self.clock_offset()
            self._clock.push(stamps, self._offset_s, earliest, self.heard)
            if self._successor and not (self._connection and self._connection.lost):
                self._follow_restart(may_switch=False)
            return values, stamps
        if self._connection and self._connection.lost:
            _discard(self._connection)
            self._connection = None
        self._follow_restart(may_switch=True)
        return np.empty((len(self.header.channels), 0)), stamps

    def pull_stamped(self, wait_s: float = 0.0, least: int = 1) -> tuple[np.ndarray, Times]:
        """Without the samples whose stamp is no number, which every check of age would pass."""
        values, stamps = self.pull_raw(wait_s, least)
        stamped = np.isfinite(stamps)
        return (values, stamps) if stamped.all() else (values[:, stamped], stamps[stamped])

    def pull(self, wait_s: float = 0.0, least: int = 1) -> tuple[Signal, Times]:
        """Voltages in µV at the times when they were measured, and NaN for lost samples.

        Each row stays the channel that it was at the opening, or is NaN if that has gone.
        Nothing comes while the stream has another rate.
        """
        values, stamps = self.pull_stamped(wait_s, least)
        first = self._first.header
        if (self.header.rate_hz, self.header.is_markers) != (first.rate_hz, first.is_markers):
            return np.empty((len(first.channels), 0)), np.empty(0)
        chunk, times = self._reading.signal(
            values, stamps + self.clock_offset() - self.header.delay_s
        )
        if self._rows is not None:
            chunk = np.vstack([chunk, np.full(len(times), np.nan)])[self._rows]
        return chunk, times

    def pull_events(self, wait_s: float = 0.0) -> list[Event]:
        values, stamps = self.pull_raw(wait_s)
        times = stamps + self.clock_offset() - self.header.delay_s
        return Stream(self.header, values, times).events()

    def close(self) -> None:
        self._closing.set()
        if self._search:
            self._search.join()
        successor = self._successor and self._successor.connection
        for connection in filter(None, (self._connection, successor)):
            connection.close()
        self._connection = self._successor = None

    def _quiet_for(self, seconds: float) -> bool:
        if self._connection is None:
            return True
        rate_hz = self.header.rate_hz if self.header.is_signal else 0.0
        return bool(rate_hz) and now() - self.heard > max(seconds, 3 / rate_hz)

    def _follow_restart(self, may_switch: bool) -> None:
        if self._search and self._search.is_alive():
            return
        if successor := self._successor:
            if not may_switch:
                self._successor = None
                _discard(successor.connection)
            elif self.silent:
                self._successor = None
                self._switch_to(successor)
        elif self._quiet_for(_SEARCH_AFTER_S) and not self.header.origin:
            self._search = threading.Thread(target=self._find_successor, daemon=True)
            self._search.start()

    def _switch_to(self, successor: _Successor) -> None:
        if self._connection:
            _discard(self._connection)
        self._connection, self.uid = successor.connection, successor.connection.uid
        if successor.change:
            self.source, self.change = successor.source, successor.change
            known = comparable(self._first, self.source)
            rows = {c.name: row for row, c in enumerate(self.header.channels) if known}
            self._rows = [rows.get(channel.name, -1) for channel in self._first.header.channels]
        self._clock, self._reading = ForeignClock(self.header), Reading(self.header)

    def _find_successor(self) -> None:
        """The same sender under a new uid. A signal must also be sending."""
        but = {*self._first.twins, self.uid if self._connection else ""}
        found = comebacks(self._first.announced, but, self._passed_over + 1)
        self._passed_over = len(found)
        for info in found:
            if self._closing.is_set():
                return
            with suppress(InputError):
                connection = Connection(info, self._buffer_s)
                if self._is_sending(connection) and (successor := self._examined(connection)):
                    self._successor, self._passed_over = successor, 0
                    return
                connection.close()

    def _is_sending(self, connection: Connection) -> bool:
        end = now() + SILENT_S
        while self.header.is_signal and not connection.has_samples():
            if self._closing.wait(0.02) or now() > end:
                return False
        return True

    def _examined(self, connection: Connection) -> _Successor | None:
        try:
            new = Source(connection.uid, parse_header(connection.xml), xml=connection.xml)
        except ValueError:
            return None
        change = came_back(self.source, new)
        return _Successor(connection, carried_over(self._first, new), change)


def _discard(connection: Connection) -> None:
    """In the background, because liblsl may be in the middle of its own search."""
    threading.Thread(target=connection.close).start()


def open_inlets(sources: Sequence[Source], buffer_s: int = 360) -> list[Inlet]:
    """Side by side, because each waits most of a second for its first clock offset."""
    with ThreadPoolExecutor(max_workers=max(1, len(sources))) as pool:
        return list(pool.map(lambda source: Inlet(source, buffer_s), sources))
