"""A decoder with its score and all that explains it; and scoring a stored one on other runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import scipy

from ..signals.arrays import Floats
from ..signals.errors import InputError, counted, listed
from .chain.decisions import moving
from .chain.trigger import TriggerRule
from .judging.accuracy import Votes, accuracy, class_names
from .judging.courses import common_courses
from .judging.findings import ChannelWeight, Findings, LearningCurve, OperatingPoint, Published, Row
from .judging.scoring import Score, ScoredRun, matched, score
from .runs import LabelledRun
from .stored.decoder import Decoder
from .timeline import Timeline
from .training.crossval import triggers_at
from .training.task import Task

_THRESHOLDS = 60


@dataclass(frozen=True, eq=False)
class Trace:
    """The probabilities that were scored, without their features; enough to try any threshold."""

    timeline: Timeline
    probabilities: Floats

    @classmethod
    def of(cls, timeline: Timeline, probabilities: Floats) -> "Trace":
        features = replace(timeline.features, values=np.empty((len(timeline.run), 0)))
        return cls(replace(timeline, features=features), probabilities)

    def operating_points(self, rule: TriggerRule) -> tuple[OperatingPoint, ...]:
        """From the lowest threshold to the highest, with the rule's own among them."""
        timeline, probability = self.timeline, moving(self.probabilities)
        low, high = scipy.special.logit(np.nanquantile(probability, [0.5, 1]).clip(1e-9, 1 - 1e-9))
        thresholds = np.unique(
            [rule.threshold, *scipy.special.expit(np.linspace(low, high, _THRESHOLDS))]
        )
        minutes = sum(run.recorded_s for run in timeline.runs) / 60
        points = []
        for threshold in thresholds.tolist():
            triggers = timeline.per_run(timeline.fire(probability > threshold, rule))
            matches = list(map(matched, timeline.runs, triggers))
            latencies = [latency for run in matches for latency in run.hit_latencies_s]
            points.append(
                OperatingPoint(
                    threshold,
                    len(latencies) / len(timeline.kinds),
                    sum(run.false for run in matches) / minutes,
                    float(np.median(latencies)) if latencies else None,
                )
            )
        return tuple(points)


@dataclass(frozen=True)
class Evaluation:
    decoder: Decoder
    score: Score
    runs: list[ScoredRun]
    held_out: bool
    simulated: bool
    warnings: tuple[str, ...] = ()
    findings: Findings = field(default_factory=Findings)
    operating_points: tuple[OperatingPoint, ...] = ()
    channel_weights: tuple[ChannelWeight, ...] = ()
    learning: LearningCurve | None = None
    comparison: tuple[Row, ...] = ()
    """Each decoder that was tried, with its own held-out score."""
    recommendation: str = ""
    variants: tuple[Row, ...] = ()
    published: Published | None = None
    trace: Trace | None = None


def with_threshold(evaluation: Evaluation, threshold: float) -> Evaluation:
    """The same decoder with another threshold, and a score that is marked as optimistic."""
    trace, old = evaluation.trace, evaluation.score
    if trace is None or not 0 <= threshold <= 1:
        raise InputError("The threshold must be from 0 to 1, and the decoder freshly scored.")
    rule, timeline = replace(evaluation.decoder.rule, threshold=threshold), trace.timeline
    fired = timeline.fire(moving(trace.probabilities) > threshold, rule)
    triggers = triggers_at(timeline, fired, trace.probabilities, evaluation.decoder.classes)
    new, runs = score(timeline.runs, triggers, old.criterion, old.question, old.accuracy)
    # Trying thresholds must not turn a chance result into a significant one.
    new = replace(new, threshold_moved=True).judged(max(new.p_value, old.p_value))
    decoder = replace(evaluation.decoder, rule=rule, score=new)
    return replace(evaluation, decoder=decoder, score=new, runs=runs)


def task_of(decoder: Decoder, runs: Sequence[LabelledRun]) -> Task:
    """The decoder's own question, asked of other runs."""
    for run in runs:
        decoder.check_rate(run.rate_hz, f"run {run.number}")
    if not any(run.movements for run in runs):
        raise InputError(
            "No movement was found to score the decoder against. Check the EMG channel."
        )
    if decoder.window_s is None and any(run.cued for run in runs):
        raise InputError(
            "This decoder is scored against onsets, and these runs have only cues. "
            "Calibrate on them instead, or take their movements from EMG."
        )
    readout, question = decoder.readout(), decoder.score.question
    outlines = tuple(run.outline(decoder.window_s) for run in runs)
    return Task(
        decoder.recipe(),
        readout.setup,
        tuple(runs),
        outlines,
        decoder.classes,
        question,
        decoder.settle_s,
        decoder.false_budget_per_minute,
    )


def evaluate(decoder: Decoder, runs: Sequence[LabelledRun]) -> Evaluation:
    """Run the decoder, as it is, over whole runs."""
    task, readout = task_of(decoder, runs), decoder.readout()
    outlines, question = task.outlines, task.question
    timeline = task.timeline(readout.setup)
    if not timeline.features.settled.any():
        raise InputError(
            f"The decoder made no decision: it needs {decoder.settle_s:g} s on end in which none "
            f"of {listed(decoder.channels)} is flat or missing. Check those channels."
        )
    probabilities = readout.probabilities(timeline.features)
    fired = timeline.fire(moving(probabilities) > decoder.rule.threshold, decoder.rule)
    votes = Votes.of(question, timeline.everything(), probabilities)
    result, scored = score(
        outlines,
        triggers_at(timeline, fired, probabilities, decoder.classes),
        decoder.score.criterion,
        question,
        accuracy(votes, class_names(question, decoder.classes)),
    )
    numbers = {run.fingerprint(decoder.channels[0]): str(run.number) for run in runs}
    seen = [number for key, number in numbers.items() if key in decoder.fingerprints]
    rests = {run.fingerprint for run in decoder.recentred.on.runs} if decoder.recentred else set()
    centred = [number for key, number in numbers.items() if key in rests]
    warnings = [sentence for run in runs for sentence in run.losses(decoder.channels)]
    if seen:
        warnings.append(
            f"The decoder was trained on run {listed(seen)}, so these figures are optimistic. "
            f"Held out, it caught {decoder.score.hits} of "
            f"{counted(decoder.score.movements, 'movement')}."
        )
    elif centred:
        warnings.append(
            f"The decoder was re-centred on the rest in run {listed(centred)}, so its false alarms "
            "there are optimistic."
        )
    trace = Trace.of(timeline, probabilities)
    return Evaluation(
        decoder,
        result,
        scored,
        held_out=not (seen or centred),
        simulated=decoder.trained_on.simulated or any(run.simulated for run in runs),
        warnings=tuple(warnings),
        findings=Findings(time_courses=tuple(common_courses(timeline, probabilities))),
        operating_points=trace.operating_points(decoder.rule),
        trace=trace,
    )
