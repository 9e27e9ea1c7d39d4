"""One connection to one outlet."""

import time
from contextlib import suppress

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from ..signals.arrays import Times
from ..signals.errors import InputError
from .discovery import PATIENCE_S

_PULL_SAMPLES = 1024
_RECOVERY_S = 0.8
"""liblsl looks around for a second before it moves to another outlet."""


class Connection:
    """Receives every sample pushed from the moment that it exists. Opening blocks."""

    def __init__(self, info: pylsl.StreamInfo, buffer_s: int) -> None:
        """Without recovery, liblsl drops what is still unread when the outlet goes. With it,
        liblsl moves to any outlet with the same source id, whatever its labels and rate. So
        recovery is on, and what comes from another outlet is never passed on."""
        recover = bool(info.source_id())
        self.uid = info.uid()
        self.lost = False
        """The outlet is known to be gone. A regular stream may just fall silent instead."""
        self._channels, self._is_regular = info.channel_count(), info.nominal_srate() > 0
        self._drained, self._newest = time.monotonic(), np.nan
        self._inlet = pylsl.StreamInlet(info, buffer_s, recover=recover, as_numpy=True)
        # Reused, because fresh memory for each pull costs more than the pull.
        sample_type = self._inlet.np_dtype
        self._buffer = (
            None if sample_type is None else np.empty((_PULL_SAMPLES, self._channels), sample_type)
        )
        # Silence says nothing of a marker stream, so a second inlet watches for its end.
        self._sentinel = None
        if recover and not self._is_regular:
            self._sentinel = pylsl.StreamInlet(info, 1, recover=False, as_numpy=True)
        try:
            for inlet in filter(None, (self._inlet, self._sentinel)):
                inlet.open_stream(PATIENCE_S)
                self.xml = inlet.info(PATIENCE_S).as_xml()
            self._offset_s = self._inlet.time_correction(PATIENCE_S)
        except (LostError, LslTimeoutError) as error:
            raise InputError(
                f'The stream "{info.name()}" is there but does not answer. '
                "Check its program and the firewall."
            ) from error

    def clock_offset(self) -> float:
        with suppress(LostError, LslTimeoutError):
            self._offset_s = self._offset_s if self.lost else self._inlet.time_correction(0.0)
        return self._offset_s

    def has_samples(self) -> bool:
        return self._inlet.samples_available() > 0

    def pull(self, wait_s: float, least: int = 1, lend: bool = False) -> tuple[np.ndarray, Times]:
        """All that has arrived as (channels, samples), untouched. Waits for `least` samples."""
        if self.lost:
            return np.empty((self._channels, 0)), np.empty(0)
        drained, self._drained = self._drained, time.monotonic()
        values, stamps = self._pull(wait_s, least, lend)
        # liblsl tells of a move only this way, and does so before the first new sample.
        if self._inlet.was_clock_reset():
            self.lost = True
            own = self._before_the_move(stamps, time.monotonic() - drained)
            values, stamps = values[:, :own], stamps[:own]
        self._newest = stamps[-1] if len(stamps) else self._newest
        return values, stamps

    def close(self) -> None:
        for inlet in filter(None, (self._inlet, self._sentinel)):
            inlet.close_stream()
        del self._inlet, self._sentinel

    def _before_the_move(self, stamps: Times, unread_s: float) -> int:
        """How many are from our own outlet: none, unless we were held up for the whole move."""
        if not self._is_regular:
            return len(stamps)
        leaps = np.flatnonzero(np.abs(np.diff(stamps, prepend=self._newest)) > _RECOVERY_S)
        return int(leaps[0]) if len(leaps) and unread_s > _RECOVERY_S else 0

    def _pull(self, wait_s: float, least: int, lend: bool) -> tuple[np.ndarray, Times]:
        values, stamps = [], []
        try:
            while not stamps or len(stamps[-1]) == _PULL_SAMPLES:
                if values:
                    values[-1] = values[-1].copy()
                waits = wait_s and not stamps
                chunk, chunk_stamps = self._inlet.pull_chunk(
                    wait_s if waits else 0.0,
                    _PULL_SAMPLES,
                    self._buffer,
                    min_samples=min(least, _PULL_SAMPLES) if waits else None,
                )
                values.append(np.asarray(chunk).reshape(-1, self._channels))
                stamps.append(np.asarray(chunk_stamps, np.float64))
            if self._sentinel and not len(stamps[0]):
                self._sentinel.pull_chunk(0.0, 64)
        except LostError:
            self.lost = True
            time.sleep(wait_s)
        if not stamps:
            return np.empty((self._channels, 0)), np.empty(0)
        if lend and len(stamps) == 1:
            return values[0].T, stamps[0]
        return np.concatenate(values).T, np.concatenate(stamps)
