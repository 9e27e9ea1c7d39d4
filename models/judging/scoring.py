"""Scoring a decoder against movements, with a chance level and a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np
import scipy

from ...signals.arrays import Floats, Times
from ..matching import Matches, Outcome, first_hits, match
from ..runs import Outline
from .accuracy import Accuracy, Question
from .attribution import Attribution, Cause
from .catch_trials import CatchTrials, Follows

SIGNIFICANCE = 0.05
_SHIFTS = 1999


class Shortfall(StrEnum):
    ARTIFACT = "artifact"
    CATCH = "catch-trials"
    ACCURACY = "accuracy"
    CAUGHT = "caught"
    FALSE = "false"
    LATE = "late"


class Verdict(StrEnum):
    USABLE = "usable"
    UNRELIABLE = "unreliable"
    CHANCE = "chance"


@dataclass(frozen=True)
class Criterion:
    """What the clinician asks of a usable decoder."""

    min_hit_rate: float = 0.7
    max_false_per_minute: float = 2.0
    min_balanced_accuracy: float = 0.7
    max_late_per_movement: float = 0.2


@dataclass(frozen=True)
class Score:
    verdict: Verdict
    criterion: Criterion
    movements: int
    hits: int
    late: int
    false: int
    minutes: float
    latencies_s: tuple[float, ...]
    chance_level: float
    """Of what the verdict rests on: the hit rate of shifted triggers, or balanced accuracy."""
    p_value: float
    question: Question = Question.WHEN
    accuracy: Accuracy | None = None
    named_right: int | None = None
    """The hits that named the right kind of movement, for a decoder that names it."""
    cued: bool = False
    """Hits and latencies are counted from cues, not from onsets."""
    threshold_moved: bool = False
    """The threshold was set after seeing these very movements, so the figures are optimistic."""
    rest_minutes: float | None = None
    """The part of `minutes` in which a trigger would have been false."""
    which: Accuracy | None = None
    """Of the kind of movement, just before its onset, for a decoder that names it."""
    source: Attribution = field(default_factory=Attribution)
    compared: int = 1
    """It was picked from among so many decoders, which flatters it if they are several."""
    timed: bool = False
    """Its movements are attempts, and their onsets the moments that a timed cue set."""
    catch: CatchTrials | None = None
    unmoved: int = 0
    """Trials in which no movement was found. Their time is not among `minutes`."""
    unjudged: int = 0
    """Triggers near a stimulus, an EMG dropout, or a movement or trial that does not count."""

    @property
    def follows(self) -> Follows | None:
        return self.catch and self.catch.follows

    @property
    def reads_something_else(self) -> bool:
        """Than the intention to move, so that neither more movements nor a threshold would help."""
        return self.source.cause == Cause.ARTIFACT or self.follows == Follows.SCREEN

    @property
    def deciding_accuracy(self) -> Accuracy | None:
        """The accuracy, if the verdict rests on it and not on the triggers."""
        return None if self.question == Question.WHEN else self.accuracy

    @property
    def shortfalls(self) -> list[Shortfall]:
        """Where it misses the criterion. Without onsets, accuracy stands in for the hits."""
        wanted, accuracy = self.criterion, self.deciding_accuracy
        missed = {
            Shortfall.ARTIFACT: self.source.cause == Cause.ARTIFACT,
            Shortfall.CATCH: self.follows not in (None, Follows.INTENTION),
            Shortfall.ACCURACY: accuracy and accuracy.balanced < wanted.min_balanced_accuracy,
            Shortfall.CAUGHT: self.hit_rate < wanted.min_hit_rate and not (accuracy and self.cued),
            Shortfall.FALSE: self.false_per_minute > wanted.max_false_per_minute,
            Shortfall.LATE: self.late / self.movements > wanted.max_late_per_movement,
        }
        return [shortfall for shortfall, so in missed.items() if so]

    def judged(self, p_value: float | None = None) -> "Score":
        """With the verdict that follows from its figures, or from them and another p."""
        p_value = self.p_value if p_value is None else p_value
        verdict = Verdict.UNRELIABLE if self.shortfalls else Verdict.USABLE
        return replace(
            self, p_value=p_value, verdict=verdict if p_value < SIGNIFICANCE else Verdict.CHANCE
        )

    @property
    def false_per_minute_of_rest(self) -> float | None:
        return self.false / self.rest_minutes if self.rest_minutes else None

    @property
    def early_rate(self) -> float | None:
        """The share of the movements that were caught before their onset."""
        return None if self.cued else sum(s < 0 for s in self.latencies_s) / self.movements

    @property
    def hit_rate(self) -> float:
        return self.hits / self.movements

    @property
    def false_per_minute(self) -> float:
        return self.false / self.minutes

    @property
    def median_latency_s(self) -> float | None:
        return float(np.median(self.latencies_s)) if self.latencies_s else None

    @property
    def hit_rate_interval(self) -> tuple[float, float]:
        """Wilson, 95 %."""
        return share_interval(self.hits, self.movements)

    @property
    def false_per_minute_interval(self) -> tuple[float, float]:
        """Exact Poisson, 95 %."""
        return rate_interval(self.false, self.minutes)


@dataclass(frozen=True)
class ScoredRun:
    number: int
    matches: Matches
    labels: tuple[str, ...] = ()
    """The class of each trigger."""


@dataclass(frozen=True)
class Triggers:
    """Those of one run, in time order."""

    times: Times
    labels: tuple[str, ...] = ()


def score(
    runs: Sequence[Outline],
    triggers: Sequence[Triggers],
    criterion: Criterion,
    question: Question = Question.WHEN,
    accuracy: Accuracy | None = None,
) -> tuple[Score, list[ScoredRun]]:
    scored = [
        ScoredRun(run.number, matched(run, fired.times), fired.labels)
        for run, fired in zip(runs, triggers, strict=True)
    ]
    latencies = [latency for run in scored for latency in run.matches.hit_latencies_s]
    movements = sum(len(run.movements) for run in runs)
    if question != Question.WHEN and accuracy:
        chance_level, p_value = accuracy.chance_level, accuracy.p_value
    else:
        question, chance_hits = Question.WHEN, _shifted_hits(runs, triggers)
        chance_level = float(chance_hits.mean() / movements)
        p_value = float((1 + np.sum(chance_hits >= len(latencies))) / (1 + _SHIFTS))
    result = Score(
        verdict=Verdict.CHANCE,
        criterion=criterion,
        movements=movements,
        hits=len(latencies),
        late=sum(run.matches.late for run in scored),
        false=sum(run.matches.false for run in scored),
        minutes=sum(run.scored_s for run in runs) / 60,
        latencies_s=tuple(latencies),
        chance_level=chance_level,
        p_value=p_value,
        question=question,
        accuracy=accuracy,
        named_right=_named_right(runs, triggers),
        cued=runs[0].window_s is not None,
        timed=any(run.timed for run in runs),
        catch=_catch_trials(runs, scored),
        unmoved=sum(run.unmoved for run in runs),
        unjudged=sum(run.matches.outcomes.count(Outcome.NOT_SCORED) for run in scored),
    )
    return result.judged(), scored


def _catch_trials(runs: Sequence[Outline], scored: Sequence[ScoredRun]) -> CatchTrials | None:
    """Only the attempts of runs with a timed cue are set against them."""
    counts = []
    for run, matches in zip(runs, (each.matches for each in scored), strict=True):
        if run.catches is not None:
            fired = first_hits(matches.triggers, np.array(run.catches), run.hit_window_s) >= 0
            counts.append([len(fired), fired.sum(), len(run.onsets), len(matches.hit_latencies_s)])
    return CatchTrials.of(*np.sum(counts, axis=0).tolist()) if counts else None


def share_interval(hits: int, movements: int) -> tuple[float, float]:
    interval = scipy.stats.binomtest(hits, movements).proportion_ci(method="wilson")
    return float(interval.low), float(interval.high)


def rate_interval(false: int, minutes: float) -> tuple[float, float]:
    low = scipy.stats.gamma.ppf(0.025, false) if false else 0.0
    high = scipy.stats.gamma.ppf(0.975, false + 1)
    return float(low / minutes), float(high / minutes)


def matched(run: Outline, triggers: Times) -> Matches:
    return match(triggers, run.movements, run.set_aside, run.hit_window_s)


def _named_right(runs: Sequence[Outline], triggers: Sequence[Triggers]) -> int | None:
    kinds = {movement.label for run in runs for movement in run.movements}
    said = {label for fired in triggers for label in fired.labels}
    if len(kinds) < 2 or not said or not said <= kinds:
        return None
    return sum(
        fired.labels[hit] == movement.label
        for run, fired in zip(runs, triggers, strict=True)
        for movement, hit in zip(
            run.movements, first_hits(fired.times, run.onsets, run.hit_window_s), strict=True
        )
        if hit >= 0
    )


def _shifted_hits(runs: Sequence[Outline], triggers: Sequence[Triggers]) -> Floats:
    """Hits when each run's triggers are rotated in time, which keeps their number and rhythm."""
    rng = np.random.default_rng(0)
    hits = np.zeros(_SHIFTS)
    for run, fired in zip(runs, triggers, strict=True):
        start, length, onsets = run.span_s[0], run.span_s[1] - run.span_s[0], run.onsets
        for shift, fraction in enumerate(rng.random(_SHIFTS)):
            shifted = np.sort(start + (fired.times - start + fraction * length) % length)
            hits[shift] += np.count_nonzero(first_hits(shifted, onsets, run.hit_window_s) >= 0)
    return hits
