"""Bridging lost packets causally, the same way in training and live."""

import numpy as np

from .arrays import Mask, Signal
from .filters import HoldLast
from .gaps import stretches

LONGEST_BRIDGE_S = 0.25
_RECOVERY = 0.25
"""Each sample that comes makes up for this much of a lost one, so a steady loss of more than a
fifth of the samples is not bridged, however short each loss is."""


class Bridge:
    """Repeats each channel's last sample through a short loss. A longer one stays NaN."""

    def __init__(self, channels: int, rate_hz: float) -> None:
        self._hold = HoldLast(channels)
        self._most = int(LONGEST_BRIDGE_S * rate_hz)
        self._owed = 0.0
        self._open = False
        """There is a whole sample to repeat."""

    def push(self, chunk: Signal) -> Signal:
        """A chunk that has lost nothing is returned itself."""
        finite = np.isfinite(chunk)
        if np.count_nonzero(finite) == finite.size:
            self._repay(chunk.shape[1])
            return self._hold.push_finite(chunk)
        lost, held = np.asarray(~finite.all(axis=0)), self._hold.push(chunk)
        bridged = np.zeros_like(lost)
        for part in stretches(np.diff(lost, prepend=False)):
            samples = part.stop - part.start
            if lost[part.start]:
                bridged[part][: int(self._most - self._owed) * self._open] = True
                self._owed = min(self._owed + samples, self._most)
            else:
                self._repay(samples)
        return np.where(bridged, held, chunk)

    def _repay(self, samples: int) -> None:
        self._owed = max(0.0, self._owed - _RECOVERY * samples)
        self._open |= samples > 0


def bridged(values: Signal, rate_hz: float) -> Signal:
    """A whole recording, as the live chain would see it."""
    return Bridge(len(values), rate_hz).push(values)


def short_losses(values: Signal, rate_hz: float) -> tuple[int, Mask]:
    """How many losses are bridged from start to end, and all the samples that are bridged."""
    whole = np.asarray(np.isfinite(values).all(axis=0))
    filled = ~whole & np.isfinite(bridged(values, rate_hz)).all(axis=0)
    return int(np.sum(filled[:-1] & whole[1:])), filled
