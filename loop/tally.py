"""The running score of a live decoder against the EMG, by the same rules as offline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..models.matching import EARLIEST_S, LATEST_S, Outcome, match
from ..signals.onsets import Movement

_DETECTION_S = 0.5
"""How long the onset detector may need to know of a movement."""


@dataclass(frozen=True)
class Tally:
    movements: int
    hits: int
    false: int
    late: int
    minutes: float
    median_latency_s: float | None
    outcomes: tuple[Outcome | None, ...]
    """For each trigger; None while a movement could still make it a hit."""


def tally(
    triggers: Sequence[float], movements: Sequence[Movement], start: float, now: float
) -> Tally:
    """`start` is when the decoder made its first decision. Nothing undecided is counted."""
    movements = [replace(m, offset=now) if m.offset is None else m for m in movements]
    matches = match(
        np.array(triggers, np.float64),
        [m for m in movements if m.onset >= start],
        [m for m in movements if m.onset < start],
    )
    outcomes = tuple(
        None if outcome == Outcome.FALSE and now < time - EARLIEST_S + _DETECTION_S else outcome
        for time, outcome in zip(matches.triggers.tolist(), matches.outcomes, strict=True)
    )
    latencies = matches.hit_latencies_s
    missed = np.isnan(matches.latencies_s) & (matches.onsets + LATEST_S < now)
    return Tally(
        movements=len(latencies) + int(missed.sum()),
        hits=len(latencies),
        false=outcomes.count(Outcome.FALSE),
        late=outcomes.count(Outcome.LATE),
        minutes=(now - start) / 60,
        median_latency_s=float(np.median(latencies)) if latencies else None,
        outcomes=outcomes,
    )
