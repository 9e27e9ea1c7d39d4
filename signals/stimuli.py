"""What a stimulus or a dropout hides, live and in stored runs: the signals, and the onsets."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Mask, Signal, Times
from .onsets import Movement

USUAL_BLANK_S = 1.0
LEAST_BLANK_S = 0.5
"""Longer than any loss that is bridged or taken for jitter, so that the filters start afresh."""
LONGEST_BLANK_S = 30.0
EMG_RECOVERY_S = 1.5
"""After a blank, until the onset detector can tell a new movement from one that goes on."""
DROPOUT_S = 0.25
"""A shorter loss of the EMG hides no movement."""
_LEAD_S = 0.01
"""For jitter in the timestamps."""
_DATING_S = 0.03
"""How early the burst detector may date the edge of a blank."""
SMEAR_S = 0.2
"""Likewise for the rules and sensors that filter in both directions."""
_CUT_S = 0.5
"""How long before a blank the detector may date the end of a movement that it cuts."""


@dataclass(frozen=True)
class Blank:
    start: float
    stop: float

    @classmethod
    def after(cls, stimulus: float, length_s: float) -> "Blank":
        return cls(stimulus - _LEAD_S, stimulus + length_s)

    @property
    def recovered(self) -> float:
        """From here on an onset is voluntary again."""
        return self.stop + EMG_RECOVERY_S


def within(times: Times, blanks: Sequence[Blank]) -> Mask:
    """Blanks are always in order."""
    inside = np.zeros(len(times), bool)
    first, last = times.min(initial=np.inf), times.max(initial=-np.inf)
    for blank in blanks[bisect_left(blanks, first, key=lambda blank: blank.stop) :]:
        if blank.start <= last:
            inside |= (times >= blank.start) & (times <= blank.stop)
    return inside


def blanked(chunk: Signal, times: Times, blanks: Sequence[Blank]) -> Signal:
    """To the onset detector this is a dropout, which is in no resting level."""
    inside = within(times, blanks)
    return np.where(inside, np.nan, chunk) if inside.any() else chunk


def parted(
    movements: Sequence[Movement], blanks: Sequence[Blank], margin_s: float = _DATING_S
) -> tuple[list[Movement], list[Movement]]:
    """Those that no stimulus can have evoked, and the others.

    `margin_s` is how early an onset may be dated.
    """
    pairs = list(zip(movements, _cuts(movements, blanks, margin_s), strict=True))
    return [m for m, cut in pairs if cut is None], [m for m, cut in pairs if cut is not None]


def without_repeats(movements: Sequence[Movement], blanks: Sequence[Blank]) -> list[Movement]:
    """A blank cuts a movement in two. This leaves out the second part."""
    kept: list[Movement] = []
    for movement, cut in zip(movements, _cuts(movements, blanks), strict=True):
        if not (kept and cut is not None and kept[-1].end > cut - _CUT_S):
            kept.append(movement)
    return kept


def _cuts(
    movements: Sequence[Movement], blanks: Sequence[Blank], margin_s: float = _DATING_S
) -> Iterator[float | None]:
    """For each movement, the start of the blank that hides its onset."""
    starts = [blank.start - margin_s for blank in blanks]
    for movement in movements:
        last = bisect_right(starts, movement.onset) - 1
        hidden = last >= 0 and movement.onset <= blanks[last].recovered
        yield blanks[last].start if hidden else None


class DeadEmg:
    """Where a stream's EMG is missing or flat in every muscle."""

    def __init__(self) -> None:
        self._found: list[Blank] = []
        self._alive: float | None = None
        self._last: Signal | None = None

    @property
    def dropouts(self) -> list[Blank]:
        """Also the time before its first signal, and all that follows its last."""
        if self._alive is None:
            return []
        return [*self._found, Blank(self._alive, math.inf)]

    def push(self, chunk: Signal, times: Times) -> None:
        before = chunk[:, :1] if self._last is None else self._last
        self._last = chunk[:, -1:].copy()
        with np.errstate(invalid="ignore"):
            alive = times[(np.abs(np.diff(chunk, prepend=before)) > 0).any(axis=0)]
        if len(alive):
            edges = np.append(-math.inf if self._alive is None else self._alive, alive)
            breaks = np.flatnonzero(np.diff(edges) > DROPOUT_S)
            self._found += [Blank(*edges[at : at + 2].tolist()) for at in breaks]
            self._alive = float(alive[-1])
