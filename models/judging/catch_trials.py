"""Whether a decoder follows the intention, or the timed cue that comes with it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

import scipy
from msgspec import Meta

MOST_FIRED = 0.3
"""The share of catch trials in which a usable decoder may fire."""
_SIGNIFICANCE = 0.05
_LEAST_FIRED = 2


class Follows(StrEnum):
    INTENTION = "intention"
    SCREEN = "screen"
    BOTH = "both"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class CatchTrials:
    """A catch trial counts as fired in by the very rule that makes an attempt a hit."""

    trials: Annotated[int, Meta(ge=0)]
    fired: Annotated[int, Meta(ge=0)]
    attempts: Annotated[int, Meta(ge=0)]
    caught: Annotated[int, Meta(ge=0)]
    p_value: float
    """That attempts are caught no more often than catch trials: Fisher's exact test."""

    @classmethod
    def of(cls, trials: int, fired: int, attempts: int, caught: int) -> "CatchTrials":
        p_value = scipy.stats.hypergeom.sf(caught - 1, trials + attempts, attempts, caught + fired)
        return cls(trials, fired, attempts, caught, float(p_value))

    @property
    def follows(self) -> Follows:
        if self.p_value < _SIGNIFICANCE:
            return Follows.BOTH if self.fired > MOST_FIRED * self.trials else Follows.INTENTION
        about_as_often = 2 * self.fired * self.attempts >= self.caught * self.trials
        return Follows.SCREEN if about_as_often and self.fired >= _LEAST_FIRED else Follows.UNKNOWN
