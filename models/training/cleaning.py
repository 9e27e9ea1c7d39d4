"""Taking an artifact out of what a decoder reads, in training and live alike."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...signals.arrays import Floats, Indices, Signal
from ...signals.errors import InputError
from ..chain.features import FeatureStep
from ..chain.setup import Setup
from ..judging.attribution import Sign
from ..judging.source.examination import Examined
from ..runs import LabelledRun
from ..timeline import Allowed
from .recipe import Front, Recipe
from .task import Task

REMOVED = "removed"
"""The array of scalp patterns, (channels, patterns), that are projected out."""


def removed(setup: Setup) -> Floats | None:
    return setup.arrays.get(REMOVED)


def cleaned(method: Recipe) -> Recipe:
    """The method, on EEG without the patterns that its setup holds."""
    return replace(method, features=partial(_Projected, method.features))


def without_artifacts(task: Task, found: Examined) -> Task:
    """Raises an InputError if nothing would be left to read."""
    method, changes = task.method, dict(task.setup.settings)
    unwanted = set(found.loose_electrodes)
    if found.tense and Sign.RHYTHMS in method.reads(changes):
        # Each electrode has muscle noise of its own, which no projection removes.
        changes |= method.without_rhythms or {}
        unwanted |= set(() if method.without_rhythms else found.tense)
    channels = [name for name in task.setup.channels if name not in unwanted]
    if len(channels) <= found.spread_patterns:
        raise InputError("No channel is free of the artifact.")
    if found.spread_patterns:
        method = replace(cleaned(method), prepare=partial(_prepare, method, found))
    window_s, budget = task.outlines[0].window_s, task.false_budget_per_minute
    return replace(
        Task.of(method, task.runs, channels, changes, window_s, budget), notes=task.notes
    )


def _prepare(
    method: Recipe, found: Examined, setup: Setup, runs: Sequence[LabelledRun], allowed: Allowed
) -> Front:
    """Like all else, the patterns are learned from the training movements alone."""
    own = method.prepare(setup, runs, allowed) if method.prepare else Front()
    onsets = [run.outline().onsets for run in runs]
    usable = [allowed(index, times) for index, times in enumerate(onsets)]
    seen = {
        index: np.append(own.seen.get(index, []), times[usable[index]])
        for index, times in enumerate(onsets)
    }
    patterns = found.patterns(setup.channels, np.concatenate(usable))
    return Front({**own.arrays, REMOVED: patterns}, seen)


class _Projected:
    def __init__(self, step: Callable[[Setup], FeatureStep], setup: Setup) -> None:
        self._step, self._patterns = step(setup), setup.arrays[REMOVED]
        self._amounts = np.linalg.pinv(self._patterns)

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        return self._step.push(chunk - self._patterns @ (self._amounts @ chunk))
