"""Whether the EEG that the decoder needs can be trusted at this moment."""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..models.chain.decisions import Decisions
from ..signals.arrays import Mask, Signal, Times
from ..signals.bridging import Bridge
from ..signals.errors import listed
from ..signals.streaming import FlatWatch

_FLAT_S = 0.1
_JUMP_UV = 750.0
"""From the running mean. Blinks and steps stay below it; a lifted electrode does not."""
_MEAN_S = 0.5
AHEAD_S = 1.0
_LONGEST_WAIT_S = 0.5
"""For the next decision; the slowest decoder makes eight a second."""


class Interlock:
    """It looks at raw samples, because a jump can fire the decoder before any average moves."""

    def __init__(
        self, channels: Sequence[str], rate_hz: float, settle_s: float, max_delay_s: float
    ) -> None:
        self._channels, self._rate_hz = channels, rate_hz
        self._settle_s, self._max_delay_s = settle_s, max_delay_s
        self._mean = np.full(len(channels), np.nan)
        self._bridge = Bridge(len(channels), rate_hz)
        self._flat = FlatWatch(len(channels), round(_FLAT_S * rate_hz))
        self._newest = self._decided = self._spoiled_until = self._resumed = -math.inf
        self._spoiled_by = ""
        self._held = True

    def push(self, chunk: Signal, times: Times, decisions: Decisions) -> None:
        if len(times) == 0:
            return
        self._newest = float(times[-1])
        if len(decisions.times):
            self._decided = float(decisions.times[-1])
            self._held = any(map(math.isnan, decisions.probabilities[0].tolist()))
        arrived, chunk = chunk, self._bridge.push(chunk)
        lowest, highest = chunk.min(axis=1), chunk.max(axis=1)
        weight = 1 - math.exp(-len(times) / self._rate_hz / _MEAN_S)
        if chunk is arrived:
            above, below = highest - self._mean, self._mean - lowest
            # Nearly always; a mean that is not known yet fails the comparison.
            if np.maximum(above, below).max() <= _JUMP_UV:
                self._mean += weight / 2 * (above - below)
                self._watch_flat(arrived)
                return
        missing = ~(np.isfinite(lowest) & np.isfinite(highest))
        with np.errstate(invalid="ignore"):
            middle = (lowest + highest) / 2
            mean = np.where(np.isfinite(self._mean), self._mean, middle)
            jumped = np.maximum(highest - mean, mean - lowest) > _JUMP_UV
            self._mean = np.where(jumped, chunk[:, -1], mean + weight * (middle - mean))
        self._spoil(jumped, f"jumped by more than {_JUMP_UV:g} µV")
        # A bridged sample repeats the last, which is no sign of a flat channel.
        self._watch_flat(arrived[:, np.isfinite(arrived).all(axis=0)])
        self._spoil(missing, "had missing samples")

    def skip(self, times: Times) -> None:
        """Blanked samples. The level may be another after them, and the filters settle anew."""
        self._newest = self._resumed = float(times[-1])
        self._mean.fill(np.nan)
        self._held = True

    def fault(self, now: float, arrived: float) -> str | None:
        """Why no device may be triggered. `arrived` is when samples last came."""
        if self._newest == -math.inf:
            return "no EEG has arrived yet"
        if now - min(self._newest, arrived) > self._max_delay_s:
            return f"the EEG is missing or more than {self._max_delay_s:g} s old"
        if self._newest - now > AHEAD_S:
            return "the EEG's timestamps lie in the future, so its age is unknown"
        if self._newest < self._spoiled_until:
            return self._spoiled_by
        recovering = 0 <= self._newest - self._resumed < self._settle_s + _LONGEST_WAIT_S
        if not recovering and (self._held or self._newest - self._decided > _LONGEST_WAIT_S):
            return "the filters are settling"
        return None

    def _watch_flat(self, chunk: Signal) -> None:
        if np.count_nonzero(self._flat.push(chunk)):
            self._spoil(self._flat.culprits, "went flat")

    def _spoil(self, channels: Mask, what: str) -> None:
        """The filters ring for as long as they take to settle."""
        if channels.any():
            names = listed(compress(self._channels, channels))
            self._spoiled_by = f"{names} {what}"
            self._spoiled_until = self._newest + self._settle_s
