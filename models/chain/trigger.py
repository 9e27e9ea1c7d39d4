"""From probabilities to triggers."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from msgspec import Meta

from ...signals.arrays import Floats, Indices

_REFRACTORY_S = 2.0


@dataclass(frozen=True)
class TriggerRule:
    threshold: Annotated[float, Meta(ge=0, le=1)]
    dwell: Annotated[int, Meta(ge=1)] = 2
    """Decisions in a row above the threshold."""
    refractory: Annotated[int, Meta(ge=0)] = 40
    """Decisions after a trigger before the next one can come."""

    @classmethod
    def at(cls, threshold: float, decisions_hz: float) -> "TriggerRule":
        """The usual rule, for a decoder that decides this often."""
        return cls(threshold, refractory=round(_REFRACTORY_S * decisions_hz))


class Trigger:
    """Counts decisions, not seconds, so that jitter in timestamps cannot change the result."""

    def __init__(self, rule: TriggerRule) -> None:
        self.rule = rule
        self._streak = 0
        self._wait = 0

    def push(self, above: np.ndarray) -> Indices:
        """Given which decisions are above the threshold, the ones that fire."""
        if len(above) == 0:
            return np.empty(0, np.intp)
        index = np.arange(len(above))
        streak = index - np.maximum.accumulate(np.where(above, -1 - self._streak, index))
        self._streak = int(streak[-1])
        ready = np.flatnonzero(streak >= self.rule.dwell)
        fired = []
        while (position := np.searchsorted(ready, self._wait)) < len(ready):
            fired.append(ready[position])
            self._wait = int(ready[position]) + self.rule.refractory + 1
        self._wait = max(0, self._wait - len(above))
        return np.array(fired, np.intp)

    def push_probability(self, probability: Floats) -> Indices:
        """NaN, a held decision, is never above the threshold."""
        return self.push(probability > self.rule.threshold)
