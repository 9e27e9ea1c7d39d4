"""A decoder with its score and all that explains it; and scoring a stored one on other runs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..signals.errors import InputError, counted, listed
from .judging.catch_trials import Follows
from .judging.courses import common_courses
from .judging.findings import ChannelWeight, Findings, LearningCurve, OperatingPoint, Published, Row
from .judging.scoring import Score, ScoredRun
from .judging.source.examination import examine
from .judging.trace import Trace
from .runs import LabelledRun
from .stored.decoder import Decoder
from .training.cleaning import removed
from .training.task import Task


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
    others: tuple["Evaluation", ...] = ()
    """Those of the comparison, any of which can be saved instead."""
    recommendation: str = ""
    variants: tuple[Row, ...] = ()
    published: Published | None = None
    trace: Trace | None = None


def with_threshold(evaluation: Evaluation, threshold: float) -> Evaluation:
    """The same decoder with another threshold, and a score that is marked as optimistic."""
    trace, old = evaluation.trace, evaluation.score
    if trace is None or not 0 <= threshold <= 1:
        raise InputError("The threshold must be from 0 to 1, and the decoder freshly scored.")
    new, runs = trace.scored(threshold, old.criterion, old.question)
    kept = {"accuracy": old.accuracy, "source": old.source, "compared": old.compared}
    # Trying thresholds must not turn a chance result into a significant one.
    p_value = old.p_value if old.deciding_accuracy else max(new.p_value, old.p_value)
    if new.catch and old.catch and old.catch.follows == Follows.SCREEN:
        kept["catch"] = replace(new.catch, p_value=max(new.catch.p_value, old.catch.p_value))
    new = replace(new, threshold_moved=True, **kept).judged(p_value)
    rule = replace(evaluation.decoder.rule, threshold=threshold)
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
        decoder.rule,
        decoder.false_budget_per_minute,
    )


def with_source(decoder: Decoder, task: Task, result: Score) -> Score:
    """For a decoder that is taken as it is: whatever it was cleaned of counts as removed."""
    setup = decoder.readout().setup
    reads = task.method.reads(setup.settings)
    found = examine(task.runs, task.outlines, setup.channels, reads, result, removed(setup))
    return replace(result, source=found.of_stored(decoder.score.source)).judged()


def evaluate(decoder: Decoder, runs: Sequence[LabelledRun]) -> Evaluation:
    """Run the decoder, as it is, over whole runs."""
    task, readout = task_of(decoder, runs), decoder.readout()
    timeline = task.timeline(readout.setup)
    if not timeline.features.settled.any():
        raise InputError(
            f"The decoder made no decision: it needs {decoder.settle_s:g} s on end in which none "
            f"of {listed(decoder.channels)} is flat or missing. Check those channels."
        )
    probabilities = readout.probabilities(timeline.features)
    trace = Trace.of(timeline, probabilities, decoder.classes)
    result, scored = trace.scored(decoder.rule.threshold, decoder.score.criterion, task.question)
    result = with_source(decoder, task, result)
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
    return Evaluation(
        decoder,
        result,
        scored,
        held_out=not (seen or centred),
        simulated=decoder.trained_on.simulated or any(run.simulated for run in runs),
        warnings=tuple(warnings),
        findings=Findings(time_courses=tuple(common_courses(timeline, probabilities))),
        operating_points=trace.operating_points(decoder.rule.threshold),
        trace=trace,
    )
