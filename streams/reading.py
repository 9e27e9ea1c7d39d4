"""From a live stream's raw samples to what they mean."""

import numpy as np

from ..sessions.header import Header
from ..sessions.recording import Event
from ..signals.arrays import Indices, Signal, Times
from ..signals.channels import Role, in_microvolts, microvolt_scales, rows_with
from ..signals.counters import LostSamples, with_lost
from ..signals.gaps import gap_limit_s
from ..signals.triggers import TriggerCodes

_JUDGED_AFTER_S = 3.0
_MOST_EXCESS = 1.2
"""Of the nominal rate. A counter that claims more samples than that counts something else."""


class Losses:
    """What the stream's packet counter shows, as far as the stamps bear it out."""

    def __init__(self, header: Header) -> None:
        rows = rows_with(Role.COUNTER, header.channels) if header.is_signal else []
        self._counters = {row: LostSamples() for row in rows}
        self._rate_hz = header.rate_hz
        self._previous = np.nan
        self._claimed, self._span_s = 0, 0.0
        self.samples = 0
        """Lost so far."""

    @property
    def counted(self) -> bool:
        return any(counter.counting for counter in self._counters.values())

    def push(self, values: np.ndarray, stamps: Times) -> Indices:
        """How many samples were lost before each."""
        lost = np.zeros(len(stamps), np.intp)
        if not (self._counters and len(stamps)):
            return lost
        for row, counter in list(self._counters.items()):
            lost = counter.push(values[row])
            if counter.counting:
                self._counters = {row: counter}
                break
        steps = np.nan_to_num(np.diff(stamps, prepend=self._previous))
        self._previous, limit_s = stamps[-1], gap_limit_s(self._rate_hz)
        # A counter that leaps while the time does not was set to another number.
        lost[(lost > limit_s * self._rate_hz) & (steps < lost / self._rate_hz / 2)] = 0
        # After a longer silence than it accounts for, it has come round or started again.
        lost[steps > lost / self._rate_hz + 2 * limit_s] = 0
        steady = np.abs(steps) < _JUDGED_AFTER_S
        self._claimed += int((1 + lost[steady]).sum())
        self._span_s += float(steps[steady].sum())
        if self._claimed > _MOST_EXCESS * self._rate_hz * (self._span_s + _JUDGED_AFTER_S):
            self._counters, self.samples = {}, 0
            return np.zeros_like(lost)
        self.samples += int(lost.sum())
        return lost


class Reading:
    def __init__(self, header: Header) -> None:
        self.header = header
        self.losses = Losses(header)
        self._scales = microvolt_scales(header.channels)
        self._pairs = [row for row, c in enumerate(header.channels) if c.minus is not None]
        self._triggers = {row: TriggerCodes() for row in rows_with(Role.TRIGGER, header.channels)}
        self._previous = 0.0

    def signal(self, values: np.ndarray, times: Times) -> tuple[Signal, Times]:
        """Voltages in µV, pairs subtracted, and NaN where a few samples were lost.

        A long loss stays a gap in the times.
        """
        chunk = np.array(values, np.float64, order="C")
        chunk *= self._scales
        if len(times) == 0:
            return chunk, times
        if self._pairs:
            chunk[self._pairs] = in_microvolts(values, self.header.channels, self._pairs)
        lost, rate_hz = self.losses.push(values, times), self.header.rate_hz
        previous, self._previous = self._previous, float(times[-1])
        if not np.count_nonzero(lost):
            return chunk, times
        lost[np.diff(times, prepend=previous) > 1 / rate_hz + 2 * gap_limit_s(rate_hz)] = 0
        places = np.arange(len(times)) + np.cumsum(lost)
        filled = np.interp(np.arange(places[-1] + 1), np.r_[-1, places], np.r_[previous, times])
        return with_lost(chunk, lost), filled

    def markers(self, values: np.ndarray, times: Times) -> list[Event]:
        """The codes on its trigger channels."""
        found = (codes.push(values[row], times) for row, codes in self._triggers.items())
        return [Event(time, label) for time, label in sorted(m for each in found for m in each)]
