"""Lost samples, as an amplifier's packet counter shows them."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Indices

_LEARNING_SAMPLES = 256
_LEAST_PACKETS = 8
_LONGEST_LOSS = 2**20
"""Packets. A counter that leaps further was reset or damaged."""


@dataclass(frozen=True)
class Counting:
    step: int = 1
    """From one packet to the next."""
    samples: int = 1
    """In a packet: they all carry its number."""
    period: int | None = None
    """The counter comes round to the same number after this much; None if it never does."""


def counting_of(counter: np.ndarray) -> Counting | None:
    """How these (samples,) values count; None if they do not."""
    values = _whole(counter)
    values = values[np.isfinite(values)]
    starts = np.flatnonzero(np.diff(values)) + 1
    steps = values[starts] - values[starts - 1]
    if len(values) < len(counter) / 2 or (steps > 0).sum() < _LEAST_PACKETS:
        return None
    step = _commonest(steps[steps > 0])
    if (steps == step).mean() < 0.4 or (steps[steps > 0] % step == 0).mean() < 0.95:
        return None
    period, wraps = None, starts[steps < 0]
    if len(wraps):
        period = int(np.ptp(values)) // step * step + step
        # A counter that was only reset leaves from anywhere, and arrives at the bottom.
        leaves = values[wraps - 1] - values.min()
        if np.median(leaves) < 0.75 * period - step:
            period = None
    return Counting(step, _commonest(np.diff(starts)), period)


class LostSamples:
    """Without `counting`, that is learned from the first samples, in which no loss is reported.

    A loss of a whole period or more shows only in the timestamps.
    """

    def __init__(self, counting: Counting | None = None) -> None:
        self.counting, self._learns = counting, counting is None
        self._first = np.empty(0)
        self._last, self._blank = np.nan, 0
        self._range = (np.inf, -np.inf)

    def push(self, counter: np.ndarray) -> Indices:
        """Take (samples,) values of the counter; return how many samples were lost before each."""
        values, lost = _whole(counter), np.zeros(len(counter), np.intp)
        start = 0
        while self.counting is None and start < len(values):
            stop = start + _LEARNING_SAMPLES - len(self._first) % _LEARNING_SAMPLES
            self._first, start = np.append(self._first, values[start:stop]), stop
            if len(self._first) % _LEARNING_SAMPLES == 0:
                self._learn()
        if self.counting is not None and start < len(values):
            lost[start:] = self._lost(values[start:], self.counting)
        return lost

    def _learn(self) -> None:
        seen, self._first = self._first, self._first[-3 * _LEARNING_SAMPLES :]
        if counting := counting_of(seen):
            self.counting = replace(counting, period=None)
            self._lost(seen, self.counting)

    def _lost(self, values: Floats, counting: Counting) -> Indices:
        lost, valid = np.zeros(len(values), np.intp), np.flatnonzero(np.isfinite(values))
        if len(valid) == 0:
            self._blank += len(values)
            return lost
        values, blank = values[valid], np.diff(valid, prepend=-1 - self._blank) - 1
        steps = np.nan_to_num(np.diff(values, prepend=self._last))
        self._last, self._blank = values[-1], len(lost) - 1 - int(valid[-1])
        period = counting.period or 0
        if self._learns:
            lowest = np.minimum(np.minimum.accumulate(values), self._range[0])
            highest = np.maximum(np.maximum.accumulate(values), self._range[1])
            self._range = (lowest[-1], highest[-1])
            period = (highest - lowest) // counting.step * counting.step + counting.step
        # A short step back is a reset or a repeated packet, and no lap that was nearly all lost.
        steps = np.where(steps < -period / 4, steps + period, steps)
        packets = steps // counting.step - 1
        packets[(packets < 0) | (packets > _LONGEST_LOSS)] = 0
        # Samples that arrived as NaN already stand for their part of the loss.
        lost[valid] = np.maximum(packets * counting.samples - blank, 0)
        return lost


def with_lost(values: np.ndarray, lost: Indices) -> np.ndarray:
    """(channels, samples) with `lost[n]` samples of NaN before sample n."""
    kind = np.result_type(values.dtype, np.float32)
    filled = np.full((len(values), len(lost) + int(lost.sum())), np.nan, kind)
    filled[:, np.arange(len(lost)) + np.cumsum(lost)] = values
    return filled


def _whole(counter: np.ndarray) -> Floats:
    """NaN for what is no count. Single precision cannot count beyond 2**24."""
    top = 2**24 if counter.dtype == np.float32 else 2**53
    with np.errstate(invalid="ignore"):
        values = np.asarray(counter, np.float64)
        return np.where((values == np.round(values)) & (np.abs(values) <= top), values, np.nan)


def _commonest(values: np.ndarray) -> int:
    kinds, counts = np.unique(values, return_counts=True)
    return int(kinds[np.argmax(counts)])
