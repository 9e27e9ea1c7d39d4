"""Training a decoder and scoring it honestly."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..signals.cores import Step, side_by_side
from ..signals.errors import InputError, listed
from ..signals.progress import Progress, silent
from .evaluation import Evaluation
from .explanation import channel_weights, findings_of
from .judging.accuracy import Question
from .judging.attribution import Attribution, Cause
from .judging.findings import Row
from .judging.scoring import Criterion, Score, Verdict
from .judging.source.examination import examine, measured
from .methods import find_method
from .methods.method import Method
from .options import CUE_WINDOW_S, Material, Options, checked
from .runs import LabelledRun
from .stored.decoder import Array, Decoder
from .stored.provenance import provenance, signature_of
from .timeline import FOLDS
from .training.cleaning import without_artifacts
from .training.crossval import STEPS, Study, study
from .training.learning import learning_curve
from .training.task import Task

_TRAINING_SHARE = 0.9
"""Of the progress bar."""
_WAITING_AFTER_CUES = ("reach", "center-out")


def calibrate(
    runs: Sequence[LabelledRun],
    options: Options,
    session: str,
    participant: str,
    progress: Progress = silent,
) -> Evaluation:
    """The decoder is trained on all movements; its score is from folds that held them out.

    A comparison never changes which decoder this is. Its rows are in `others`.
    """
    material = checked(runs, options)
    _check_window(material)
    methods, done, rows = material.methods(), [], []
    for index, method in enumerate(methods):

        def told(fraction: float, text: str, index: int = index) -> None:
            progress((index + fraction) / len(methods), text)

        try:
            # The matrices are small: more threads only wait for each other.
            with threadpool_limits(1), method.cores():
                each = _calibrated(material, method, session, participant, told)
        except InputError as error:
            if not done:
                raise
            rows.append(Row(method.name, None, str(error)))
        else:
            done.append(_picked_from(each, len(methods)) if done else each)
            first_is_usable = len(done) == 1 and each.score.verdict == Verdict.USABLE
            rows.append(Row(method.name, done[-1].score, recommended=first_is_usable))
    return replace(
        done[0],
        comparison=tuple(rows),
        others=tuple(done[1:]),
        recommendation=_recommendation(rows),
    )


def _check_window(material: Material) -> None:
    start, stop = CUE_WINDOW_S
    for run in material.runs if material.window_s == CUE_WINDOW_S else ():
        if run.cued and not run.rests and run.paradigm in _WAITING_AFTER_CUES:
            raise InputError(
                f"Run {run.number} is self-paced: in {run.paradigm} the participant waits after "
                f"each cue, so {start:g} to {stop:g} s after it holds the response to the screen "
                "and not the attempt. Take the onsets from the EMG, the cursor or a sensor, or set "
                "the window after each cue (--window) to where the attempts are."
            )


def _calibrated(
    material: Material, method: Method, session: str, participant: str, progress: Progress
) -> Evaluation:
    task = material.task(method)
    progress(0.0, f"Filtering the EEG for {method.name}")
    studied, source = _on_the_brain(task, material.options.criterion, progress)
    result, scored = studied.scored(material.options.criterion)
    result = replace(result, source=source).judged()
    jobs = [
        lambda _: _decoder(studied, result, session, participant),
        lambda _: findings_of(studied),
        lambda _: None if result.reads_something_else else learning_curve(studied, result),
    ]
    (decoder, findings, learning), trace = side_by_side(jobs), studied.trace()
    evaluation = Evaluation(
        decoder,
        result,
        scored,
        held_out=True,
        simulated=decoder.trained_on.simulated,
        warnings=material.warnings,
        findings=findings,
        operating_points=trace.operating_points(decoder.rule.threshold),
        channel_weights=channel_weights(studied),
        learning=learning,
        trace=trace,
    )
    wanted = material.options.as_published
    return _with_published(evaluation, task, progress) if wanted else evaluation


def _on_the_brain(
    task: Task, criterion: Criterion, progress: Progress
) -> tuple[Study, Attribution]:
    """Train, find out what it reads, and train again if that was partly an artifact."""
    name, reads = task.method.name, task.method.reads(task.setup.settings)
    looked_at = task.runs, task.outlines, task.setup.channels
    studied = before = ready = None
    # Only a decoder that is judged by its triggers must first show when it fires.
    if task.question == Question.WHEN:
        jobs: list[Callable[[Step], Any]] = [partial(study, task), lambda _: measured(*looked_at)]
        studied, ready = side_by_side(jobs, _steps(name, progress))
        before = studied.scored(criterion)[0]
    progress(
        _TRAINING_SHARE if studied else 0, "Checking whether it reads the brain or an artifact"
    )
    found = examine(*looked_at, reads, before, ready=ready)
    source, ready = found.attribution(), None
    if source.cause == Cause.MIXED:
        studied, steps = None, _steps(f"{name} without the artifact", progress)
        try:
            return study(without_artifacts(task, found), steps), found.removed(before)
        except InputError:
            source = found.not_removable()
    return studied or study(task, _steps(name, progress)), source


def _steps(name: str, progress: Progress) -> Step:
    fits = count(1)

    def step() -> None:
        done = next(fits)
        fold = done // (FOLDS + 1) + 1
        testing = f"Testing {name} on held-out movements, part {fold} of {FOLDS}"
        text = testing if fold <= FOLDS else f"Training {name} on all movements"
        progress(_TRAINING_SHARE * done / STEPS, text)

    return step


def _picked_from(evaluation: Evaluation, tried: int) -> Evaluation:
    """Whoever saves another row has looked at all of them, and its file says so."""
    score = replace(evaluation.score, compared=tried)
    return replace(evaluation, score=score, decoder=replace(evaluation.decoder, score=score))


def _recommendation(rows: Sequence[Row]) -> str:
    if len(rows) == 1:
        return ""
    name = rows[0].name
    if rows[0].recommended:
        return f"{name} is recommended. The best of the others owes part of its score to luck."
    usable = [row.name for row in rows if row.score and row.score.verdict == Verdict.USABLE]
    if not usable:
        return "No decoder is recommended: none meets the criterion."
    return (
        f"{name} misses the criterion, which is met by {listed(usable)}. One of {len(rows)} may do "
        "so by luck: save it, and test it on a new run before you rely on it."
    )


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
                score, _ = study(material.task(method)).scored(options.criterion)
            rows.append(Row(variant.name, score))
        except InputError as error:
            rows.append(Row(variant.name, None, str(error)))
    return rows


def _shuffled(run: LabelledRun) -> LabelledRun:
    eeg = np.random.default_rng(run.number).permuted(run.eeg, axis=1)
    return replace(run, eeg=eeg, baseline=None)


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
        rule=replace(task.rule, threshold=chosen.final.threshold),
        false_budget_per_minute=task.false_budget_per_minute,
        scaling=readout.scaling,
        score=result,
        trained_on=provenance(task.runs, setup.channels[0], session, participant),
        arrays={name: Array.of(array) for name, array in setup.arrays.items()},
        signature=signature,
        trained_levels=signature.usual,
    )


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
