"""Training a decoder and scoring it honestly."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np
from threadpoolctl import threadpool_limits

from ..signals.errors import InputError, listed
from ..signals.progress import Progress, silent
from ..signals.scalp import position
from .chain.trigger import TriggerRule
from .evaluation import Evaluation, Trace
from .judging.accuracy import Question, Votes
from .judging.courses import common_courses
from .judging.findings import ChannelWeight, Figure, Findings, Row
from .judging.scoring import Score, Verdict
from .methods import find_method
from .options import Options, checked
from .runs import LabelledRun
from .stored.decoder import Array, Decoder
from .stored.provenance import provenance, signature_of
from .timeline import FOLDS, Examples, thinned
from .training.crossval import STEPS, Fitted, Study, score_parts, study
from .training.learning import learning_curve
from .training.task import Task

_TRAINING_SHARE = 0.9
"""Of the progress bar."""
_POSTURES = {"stand-to-sit": "standing", "sit-to-stand": "sitting"}


def calibrate(
    runs: Sequence[LabelledRun],
    options: Options,
    session: str,
    participant: str,
    progress: Progress = silent,
) -> Evaluation:
    """The decoder is trained on all movements; its score is from folds that held them out.

    Where several are tried, each fold makes its own choice from its own training data, so the
    score is that of choosing and not that of the luckiest.
    """
    material = checked(runs, options)
    # The matrices are small: more threads only wait for each other.
    with threadpool_limits(1):
        studies, failures = _studied(material.tasks(), progress)
        progress(_TRAINING_SHARE, "Working out the chance level and the details")
        chosen = studies[choose([each.final for each in studies], len(studies[0].task.movements))]
        question = chosen.task.question
        parts = [each.parts(question) for each in studies]
        picks = [
            choose([fold.fitted for fold in folds], len(folds[0].training.movements))
            for folds in zip(*(each.folds for each in studies), strict=True)
        ]
        own = [parts[pick][fold] for fold, pick in enumerate(picks)]
        result, scored = score_parts(chosen.task, own, options.criterion)
        rows = [
            Row(
                each.task.method.name,
                score_parts(each.task, its_parts, options.criterion)[0],
                recommended=each is chosen and result.verdict != Verdict.CHANCE,
            )
            for each, its_parts in zip(studies, parts, strict=True)
        ]
        decoder = _decoder(chosen, result, session, participant)
        trace = Trace.of(chosen.timeline, chosen.on_one_threshold())
        evaluation = Evaluation(
            decoder,
            result,
            scored,
            held_out=True,
            simulated=decoder.trained_on.simulated,
            warnings=material.warnings,
            findings=_findings(chosen),
            operating_points=trace.operating_points(decoder.rule),
            channel_weights=_channel_weights(chosen),
            learning=learning_curve(chosen, result),
            comparison=(*rows, *failures),
            recommendation=_recommendation(studies, chosen, picks, result),
            trace=trace,
        )
        return (
            _with_published(evaluation, chosen.task, progress)
            if options.as_published
            else evaluation
        )


def choose(candidates: Sequence[Fitted], movements: int) -> int:
    """The first, and so the simplest, within one standard error of the best."""
    best = max(candidate.merit for candidate in candidates)
    margin = math.sqrt(max(best * (1 - best), 0) / movements)
    return next(i for i, candidate in enumerate(candidates) if candidate.merit >= best - margin)


def compare_variants(
    runs: Sequence[LabelledRun], options: Options, progress: Progress = silent
) -> list[Row]:
    """The held-out score of each variant and control that the method's paper reports."""
    method, rows = find_method(options.method), []
    for index, variant in enumerate(method.variants):
        progress(index / len(method.variants), f"Trying {variant.name}")
        changed = replace(options, settings=(*options.settings, *variant.settings.items()))
        try:
            material = checked(list(map(_shuffled, runs)) if variant.shuffled else runs, changed)
            with threadpool_limits(1):
                task = material.task(method)
                parts = study(task).parts(task.question)
            rows.append(Row(variant.name, score_parts(task, parts, options.criterion)[0]))
        except InputError as error:
            rows.append(Row(variant.name, None, str(error)))
    return rows


def _shuffled(run: LabelledRun) -> LabelledRun:
    eeg = np.random.default_rng(run.number).permuted(run.eeg, axis=1)
    return replace(run, eeg=eeg, baseline=None)


def _studied(tasks: Sequence[Task], progress: Progress) -> tuple[list[Study], list[Row]]:
    """Those that could be trained, all asked the question of the first; and the others."""
    studies, failures = [], []
    for index, task in enumerate(tasks):
        name, fits = task.method.name, count(1)

        def step(index: int = index, name: str = name, fits: count = fits) -> None:
            done = next(fits)
            fold = done // (FOLDS + 1) + 1
            testing = f"Testing {name} on held-out movements, part {fold} of {FOLDS}"
            text = testing if fold <= FOLDS else f"Training {name} on all movements"
            progress(_TRAINING_SHARE * (index + done / STEPS) / len(tasks), text)

        progress(_TRAINING_SHARE * index / len(tasks), f"Filtering the EEG for {name}")
        try:
            studies.append(study(replace(task, question=tasks[0].question), step))
        except InputError as error:
            failures.append(Row(name, None, str(error)))
    if not studies:
        raise InputError(failures[0].problem)
    return studies, failures


def _decoder(chosen: Study, result: Score, session: str, participant: str) -> Decoder:
    task, readout = chosen.task, chosen.final.readout
    setup, signature = readout.setup, signature_of(chosen)
    return Decoder(
        method=task.method.name,
        channels=setup.channels,
        rate_hz=setup.rate_hz,
        unit="µV",
        classes=task.classes,
        settings=dict(setup.settings),
        window_s=task.outlines[0].window_s,
        settle_s=task.settle_s,
        rule=TriggerRule.at(chosen.final.threshold, setup.decisions_hz),
        false_budget_per_minute=task.false_budget_per_minute,
        scaling=readout.scaling,
        score=result,
        trained_on=provenance(task.runs, setup.channels[0], session, participant),
        arrays={name: Array.of(array) for name, array in setup.arrays.items()},
        signature=signature,
        trained_levels=signature.usual,
    )


def _findings(chosen: Study) -> Findings:
    task = chosen.task
    method = find_method(task.method.name)
    own = method.findings(chosen) if method.findings else Findings()
    postures, notes = _within_postures(chosen), [*task.notes, *own.notes]
    if postures:
        notes.append(
            "Sitting and standing alternate, so the posture alone gives away which movement comes "
            "next. The figures within each posture do not profit from that."
        )
    if any(run.paradigm == "sit-stand-cued" for run in task.runs):
        notes.append(
            "The time before each onset holds the brain's response to the beep, so this decoder "
            "may not work for movements made without one."
        )
    return replace(
        own,
        figures=(*own.figures, *postures),
        time_courses=(*common_courses(chosen.timeline, chosen.probabilities), *own.time_courses),
        notes=tuple(notes),
    )


def _within_postures(chosen: Study) -> list[Figure]:
    """Movement against the rest that came before it, for each of the two transitions."""
    timeline = chosen.timeline
    coming = np.empty(len(timeline.run), object)
    for index, run in enumerate(timeline.runs):
        rows, labels = timeline.run == index, np.array([*(m.label for m in run.movements), ""])
        ends = [movement.end for movement in run.movements]
        coming[rows] = labels[np.searchsorted(ends, timeline.features.times[rows])]
    figures = []
    for label, posture in _POSTURES.items():
        within = Examples(timeline, coming == label)
        votes = Votes.of(Question.WHETHER, within, chosen.probabilities)
        if len(np.unique(votes.truth)) == 2:
            name = f"Movement against rest, {posture}"
            figures.append(Figure.share(f"within_{posture}", name, float(votes.balanced())))
    return figures


def _channel_weights(chosen: Study) -> tuple[ChannelWeight, ...]:
    setup, features = chosen.final.readout.setup, chosen.timeline.features
    sample = features.values[thinned(np.flatnonzero(features.settled), 500)]
    weights = chosen.task.method.weights(setup, sample)
    return tuple(
        ChannelWeight(name, float(weight / (weights.max() or 1)), position(name))
        for name, weight in zip(setup.channels, weights, strict=True)
    )


def _recommendation(
    studies: Sequence[Study], chosen: Study, picks: Sequence[int], result: Score
) -> str:
    if len(studies) == 1:
        return ""
    if result.verdict == Verdict.CHANCE:
        return "No decoder is recommended: choosing among them did no better than chance."
    name = chosen.task.method.name
    others = dict.fromkeys(
        studies[pick].task.method.name for pick in picks if studies[pick] is not chosen
    )
    text = f"{name} is recommended: the simplest that does about as well as the best."
    if others:
        text += (
            f" With some movements held out the choice fell on {listed(others)}, and the result "
            "counts those, so it differs from the table."
        )
    return text


def _with_published(evaluation: Evaluation, task: Task, progress: Progress) -> Evaluation:
    problem = f"{task.method.name} is from none of the papers."
    if published := find_method(task.method.name).published:
        progress(0.95, "Following the paper's own procedure")
        try:
            return replace(evaluation, published=published(task))
        except InputError as error:
            problem = str(error)
    warning = f"There is no figure as published: {problem}"
    return replace(evaluation, warnings=(*evaluation.warnings, warning))
