"""Which triggers are hits, late or false."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ..signals.arrays import Floats, Indices, Mask, Times
from ..signals.onsets import Movement

EARLIEST_S = -1.0
LATEST_S = 0.5
AFTER_END_S = 1.5

Span = tuple[float, float]
HIT_WINDOW_S: Span = (EARLIEST_S, LATEST_S)


class Outcome(StrEnum):
    HIT = "hit"
    LATE = "late"
    FALSE = "false"
    NOT_SCORED = "not scored"


@dataclass(frozen=True)
class Matches:
    triggers: Times
    outcomes: tuple[Outcome, ...]
    onsets: Times
    latencies_s: Floats
    """For each onset; NaN if it was missed."""

    @property
    def hit_latencies_s(self) -> list[float]:
        return self.latencies_s[~np.isnan(self.latencies_s)].tolist()

    @property
    def late(self) -> int:
        return self.outcomes.count(Outcome.LATE)

    @property
    def false(self) -> int:
        return self.outcomes.count(Outcome.FALSE)


def near_movement(
    times: Times, movements: Sequence[Movement], window_s: Span = HIT_WINDOW_S
) -> Mask:
    """Where a trigger would not be false."""
    spans = sorted((m.onset + window_s[0], m.end + AFTER_END_S) for m in movements)
    starts, stops = np.array([(-np.inf, np.nan), *spans]).T
    return times <= np.fmax.accumulate(stops)[np.searchsorted(starts, times, side="right") - 1]


def first_hits(triggers: Times, onsets: Times, window_s: Span = HIT_WINDOW_S) -> Indices:
    """For each onset, the first of the sorted triggers in its window, or -1.

    A trigger catches one movement only, even where two windows overlap.
    """
    first = np.searchsorted(triggers, onsets + window_s[0])
    stop = np.searchsorted(triggers, onsets + window_s[1], side="right")
    for onset in np.flatnonzero(first[1:] < stop[:-1]) + 1:
        first[onset] = max(first[onset], first[onset - 1] + (first[onset - 1] < stop[onset - 1]))
    return np.where(first < stop, first, -1)


def match(
    triggers: Times,
    movements: Sequence[Movement],
    set_aside: Sequence[Movement] = (),
    window_s: Span = HIT_WINDOW_S,
) -> Matches:
    triggers = np.sort(triggers)
    onsets = np.sort([movement.onset for movement in movements])
    hits = first_hits(triggers, onsets, window_s)
    kinds = np.array([Outcome.FALSE, Outcome.NOT_SCORED, Outcome.LATE, Outcome.HIT], object)
    kind = near_movement(triggers, set_aside, window_s).astype(np.intp)
    kind[near_movement(triggers, movements, window_s)] = 2
    kind[hits[hits >= 0]] = 3
    latencies = np.append(triggers, np.nan)[hits] - onsets
    return Matches(triggers, tuple(kinds[kind]), onsets, latencies)


def covered_s(spans: Sequence[Movement], start: float, stop: float) -> float:
    """How much of the time from `start` to `stop` lies in any of the `spans`."""
    total = 0.0
    for span in sorted(spans, key=lambda span: span.onset):
        total += max(0.0, min(span.end, stop) - max(span.onset, start))
        start = max(start, span.end)
    return total
