"""Whether calibration has enough movements, when it is looked at after every run.

Stopping at the first good score would flatter it in two ways, and each is allowed for.

Significance: each p is multiplied by the number of looks that the plan allows (Bonferroni).

The criterion: calibration stops early only if the movements still to come would probably leave the
verdict standing, even for a decoder that is only just at the criterion (stochastic curtailment).
However many looks there are, a decoder that truly misses the criterion then passes at most
1 / `SURE` times as often as one that is just at it would with one look at the end.
"""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import scipy

from ...models.judging.catch_trials import MOST_FIRED
from ...models.judging.scoring import Score, Verdict

SURE = 0.8
_TELLING = 30
"""With fewer movements, a poor score is no reason to give up."""
_ROUNDING = 1e-9


class Call(StrEnum):
    ENOUGH = "enough"
    MORE = "more"
    FUTILE = "futile"
    """More of the same would not help, or the plan allows no more."""


@dataclass(frozen=True)
class Advice:
    call: Call
    text: str


def is_useless(score: Score) -> bool:
    """Feedback from such a decoder would have nothing to do with the intention to move."""
    return score.verdict == Verdict.CHANCE or score.reads_something_else


def allowing_for(score: Score, looks: int) -> Score:
    if score.catch and score.verdict == Verdict.USABLE:
        p_value = min(1.0, score.catch.p_value * looks)
        score = replace(score, catch=replace(score.catch, p_value=p_value))
    return score.judged(min(1.0, score.p_value * looks))


def advise(score: Score, helpful: int | None, step: int, runs_left: int) -> Advice:
    """`helpful` is the learning curve's number of further movements, and `step` a run's."""
    left = step * runs_left
    if score.reads_something_else:
        return Advice(Call.FUTILE, "Stop here: it follows something else than the intention.")
    if score.verdict == Verdict.USABLE:
        more = next(n for n in range(0, left + 1, step) if _holds(score, n, left - n) >= SURE)
        if not more:
            return Advice(Call.ENOUGH, "Enough: the decoder is usable.")
        return Advice(Call.MORE, f"About {more} more: it looks usable, but that may be luck.")
    if not left:
        return Advice(Call.FUTILE, "Stop here: the plan has no further run, and it is not usable.")
    if helpful == 0 and score.movements >= _TELLING:
        return Advice(Call.FUTILE, "Stop here: it is not usable, and more are unlikely to help.")
    more = min(left, step * max(1, math.ceil((helpful or 0) / step)))
    return Advice(Call.MORE, f"About {more} more: it is not usable yet.")


def _holds(score: Score, alike: int, doubtful: int) -> float:
    """The chance that its weakest figure still meets the criterion after further movements.

    Of those, `alike` go as the ones so far did, and `doubtful` only just as the criterion asks.
    """
    if not doubtful:
        return 1.0
    wanted, accuracy, have = score.criterion, score.deciding_accuracy, score.movements
    growth, total = 1 + alike / have, have + alike + doubtful

    def room(share: float, count: float) -> int:
        return math.floor(share * total - count * growth + _ROUNDING)

    failures: list[tuple[float, float]] = [(wanted.max_late_per_movement, score.late)]
    if accuracy:
        failures.append((1 - wanted.min_balanced_accuracy, have * (1 - accuracy.balanced)))
    if not (accuracy and score.cued):
        failures.append((1 - wanted.min_hit_rate, have - score.hits))
    chances = [
        scipy.stats.binom.cdf(room(share, count), doubtful, min(1.0, share))
        for share, count in failures
    ]
    false_each = wanted.max_false_per_minute * score.minutes / have
    chances.append(scipy.stats.poisson.cdf(room(false_each, score.false), false_each * doubtful))
    if catch := score.catch:
        each = catch.trials / have
        spare = room(MOST_FIRED * each, catch.fired)
        chances.append(scipy.stats.binom.cdf(spare, round(each * doubtful), MOST_FIRED))
    return float(min(chances))
