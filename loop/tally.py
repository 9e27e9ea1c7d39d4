"""The running score of a live decoder against the EMG, by the same rules as offline."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..models.matching import EARLIEST_S, LATEST_S, Outcome, covered_s, match
from ..signals.onsets import Movement
from ..signals.stimuli import Blank, parted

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

    @property
    def unjudged(self) -> int:
        """A stimulus or a dropout hid the EMG, so they may have been hits or false alarms."""
        return self.outcomes.count(Outcome.NOT_SCORED)


def tally(
    triggers: Sequence[float],
    movements: Sequence[Movement],
    start: float,
    now: float,
    blanks: Sequence[Blank] = (),
    dropouts: Sequence[Blank] = (),
) -> Tally:
    """`start` is when the decoder made its first decision. Nothing undecided is counted."""
    movements = [replace(m, offset=now) if m.offset is None else m for m in movements]
    hidden = [Movement(b.start, b.stop) for b in (*blanks, *dropouts) if b.stop > start]
    counted = [m for m in parted(movements, blanks)[0] if m.onset >= start]
    matches = match(
        np.array(triggers, np.float64), counted, [*(set(movements) - set(counted)), *hidden]
    )
    decided = int(np.searchsorted(matches.triggers - EARLIEST_S + _DETECTION_S, now, side="right"))
    recent = (None if each == Outcome.FALSE else each for each in matches.outcomes[decided:])
    outcomes = (*matches.outcomes[:decided], *recent)
    latencies = matches.hit_latencies_s
    missed = np.isnan(matches.latencies_s) & (matches.onsets + LATEST_S < now)
    return Tally(
        movements=len(latencies) + int(missed.sum()),
        hits=len(latencies),
        false=outcomes.count(Outcome.FALSE),
        late=outcomes.count(Outcome.LATE),
        minutes=(now - start - covered_s(hidden, start, now)) / 60,
        median_latency_s=float(np.median(latencies)) if latencies else None,
        outcomes=outcomes,
    )
