"""What a stimulus spoils, live and in stored runs: the signals, and the onsets after it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..signals.arrays import Mask, Signal, Times
from ..signals.onsets import Movement

USUAL_BLANK_S = 1.0
LEAST_BLANK_S = 0.5
"""Longer than any loss that is bridged or taken for jitter, so that the filters start afresh."""
LONGEST_BLANK_S = 30.0
EMG_RECOVERY_S = 1.5
"""After a blank, until the onset detector can tell a new movement from one that goes on."""
_LEAD_S = 0.01
"""For jitter in the timestamps."""
_CUT_S = 0.5
"""How long before a blank the detector may date the end of a movement that it cuts."""


@dataclass(frozen=True)
class Blank:
    start: float
    stop: float

    @classmethod
    def after(cls, stimulus: float, length_s: float) -> "Blank":
        return cls(stimulus - _LEAD_S, stimulus + length_s)

    def hides(self, onset: float) -> bool:
        return self.start <= onset <= self.stop + EMG_RECOVERY_S


def within(times: Times, blanks: Sequence[Blank]) -> Mask:
    inside = np.zeros(len(times), bool)
    first, last = times.min(initial=np.inf), times.max(initial=-np.inf)
    for blank in blanks:
        if blank.start <= last and first <= blank.stop:
            inside |= (times >= blank.start) & (times <= blank.stop)
    return inside


def blanked(chunk: Signal, times: Times, blanks: Sequence[Blank]) -> Signal:
    """To the onset detector this is a dropout, which is in no resting level."""
    inside = within(times, blanks)
    return np.where(inside, np.nan, chunk) if inside.any() else chunk


def voluntary(movements: Sequence[Movement], blanks: Sequence[Blank]) -> list[Movement]:
    """Those that no stimulus can have evoked."""
    return [m for m in movements if not any(blank.hides(m.onset) for blank in blanks)]


def without_repeats(movements: Sequence[Movement], blanks: Sequence[Blank]) -> list[Movement]:
    """A blank cuts a movement in two. This leaves out the second part."""
    kept: list[Movement] = []
    for movement in movements:
        cuts = (blank.start for blank in blanks if blank.hides(movement.onset))
        if not (kept and any(kept[-1].end > cut - _CUT_S for cut in cuts)):
            kept.append(movement)
    return kept
