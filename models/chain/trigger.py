"""From probabilities to triggers."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from msgspec import Meta

from ...signals.arrays import Floats, Indices

_REFRACTORY_S = 2.0
_SUSTAINED_S = 0.25
"""Noise seldom stays above the threshold for this long, and a movement seldom for less."""


@dataclass(frozen=True)
class TriggerRule:
    threshold: Annotated[float, Meta(ge=0, le=1)]
    dwell: Annotated[int, Meta(ge=1)] = 2
    """Decisions in a row above the threshold."""
    refractory: Annotated[int, Meta(ge=0)] = 40
    """Decisions after a trigger before the next one can come."""
    sustained: Annotated[int, Meta(ge=0)] = 0
    hold: Annotated[int, Meta(ge=0)] = 0
    """The wait instead, if `sustained` decisions in the first half of it are above the threshold.

    So a movement gets one trigger, and a false alarm does not hide the next movement for long.
    """
    posture_weighs: bool = True
    """A known posture lowers the probability of movement, and does not only name the movement."""

    @classmethod
    def of(cls, decisions_hz: float, dwell: int, hold_s: float) -> "TriggerRule":
        """The rule of a new decoder, whose threshold is yet to be set."""
        counts = (round(s * decisions_hz) for s in (_REFRACTORY_S, _SUSTAINED_S, hold_s))
        return cls(0.5, dwell, *counts, posture_weighs=False)


class Trigger:
    """Counts decisions, not seconds, so that jitter in timestamps cannot change the result."""

    def __init__(self, rule: TriggerRule) -> None:
        self.rule = rule
        self._streak = 0
        self._last: int | None = None
        """The latest trigger, counted from the next decision."""
        self._seen = 0
        """Decisions above the threshold in the first half of its refractory time."""

    def push(self, above: np.ndarray) -> Indices:
        """Given which decisions are above the threshold, the ones that fire."""
        if len(above) == 0:
            return np.empty(0, np.intp)
        if len(above) == 1:
            return self._push_one(above)
        index = np.arange(len(above))
        streak = index - np.maximum.accumulate(np.where(above, -1 - self._streak, index))
        self._streak = int(streak[-1])
        ready = np.flatnonzero(streak >= self.rule.dwell)
        fired = []
        while (position := np.searchsorted(ready, self._free(above))) < len(ready):
            self._last, self._seen = int(ready[position]), 0
            fired.append(self._last)
        if self._last is not None:
            self._last -= len(above)
        return np.array(fired, np.intp)

    def push_probability(self, probability: Floats) -> Indices:
        """NaN, a held decision, is never above the threshold."""
        return self.push(probability > self.rule.threshold)

    def hold(self) -> None:
        """Take the latest trigger for a movement's, since what follows it will not be seen."""
        self._seen = self.rule.sustained

    def _push_one(self, above: np.ndarray) -> Indices:
        """The live case, with few calls to numpy."""
        self._streak = self._streak + 1 if above[0] else 0
        fires = self._free(above) <= 0 and self._streak >= self.rule.dwell
        if fires:
            self._last, self._seen = 0, 0
            self._free(above)
        if self._last is not None:
            self._last -= 1
        return np.zeros(int(fires), np.intp)

    def _free(self, above: np.ndarray) -> int:
        """The first decision that may fire."""
        if self._last is None:
            return 0
        rule, free = self.rule, self._last + self.rule.refractory + 1
        halfway = self._last + rule.refractory // 2
        self._seen += int(np.count_nonzero(above[max(self._last, 0) : max(halfway, 0)]))
        return max(free, self._last + rule.hold + 1) if self._seen >= rule.sustained else free
