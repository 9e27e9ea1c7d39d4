"""What a calibration shows beyond its score: figures, courses, notes and channel weights."""

from dataclasses import replace

import numpy as np

from ..signals.scalp import position
from .judging.accuracy import Question, Votes
from .judging.courses import common_courses
from .judging.findings import ChannelWeight, Figure, Findings
from .methods import find_method
from .timeline import Examples, thinned
from .training.crossval import Study

_POSTURES = {"stand-to-sit": "standing", "sit-to-stand": "sitting"}


def findings_of(chosen: Study) -> Findings:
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


def channel_weights(chosen: Study) -> tuple[ChannelWeight, ...]:
    setup, features = chosen.final.readout.setup, chosen.timeline.features
    sample = features.values[thinned(np.flatnonzero(features.settled), 500)]
    weights = chosen.task.method.weights(setup, sample)
    return tuple(
        ChannelWeight(name, float(weight / (weights.max() or 1)), position(name))
        for name, weight in zip(setup.channels, weights, strict=True)
    )
