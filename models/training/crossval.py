"""Fitting on some movements and predicting others, whole movements at a time and in time order."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from ...signals.arrays import Floats, Indices, Mask
from ...signals.cores import Step, side_by_side
from ...signals.errors import InputError
from ..chain.decisions import Readout, Scaling, evidence_of, moving
from ..chain.setup import Setup
from ..judging.scoring import Criterion, Score, ScoredRun
from ..judging.trace import Trace
from ..timeline import FOLDS, REST, Examples, Timeline, in_folds
from .catch_threshold import above_catch_trials
from .task import Task

STEPS = (FOLDS + 1) ** 2
"""How many classifiers one study trains."""
_THRESHOLD_CANDIDATES = 60
_AROUND_BUDGET = np.geomspace(0.6, 1 / 0.6, 5)
_MIN_REST_S = 5.0
_LEAST_SLOPE = 1e-3
"""With no effect the best slope may be zero or negative; the evidence still keeps its order."""


@dataclass(frozen=True)
class Fitted:
    readout: Readout
    threshold: float


@dataclass(frozen=True)
class Fold:
    training: Examples
    held_out: Examples
    fitted: Fitted


@dataclass(frozen=True)
class Study:
    """A method trained on all movements, and tested on each fold by a decoder that lacked it."""

    task: Task
    timeline: Timeline
    final: Fitted
    folds: tuple[Fold, ...]
    probabilities: Floats
    """Held out: (classes, decisions)."""

    def trace(self) -> Trace:
        """With each fold's odds scaled so that its threshold is the final one.

        Moving that threshold then moves each fold's alike, starting from the score itself.
        """
        scaled = self.probabilities.copy()
        for fold in self.folds:
            own, final = np.clip([fold.fitted.threshold, self.final.threshold], 1e-12, 1 - 1e-12)
            scaled[1:, fold.held_out.within] *= final / (1 - final) * (1 - own) / own
        return self._trace(scaled / scaled.sum(axis=0))

    def scored(self, criterion: Criterion) -> tuple[Score, list[ScoredRun]]:
        thresholds = np.ones(len(self.timeline.run))
        for fold in self.folds:
            thresholds[fold.held_out.within] = fold.fitted.threshold
        return self._trace(self.probabilities).scored(thresholds, criterion, self.task.question)

    def _trace(self, probabilities: Floats) -> Trace:
        folds = [fold.held_out.within for fold in self.folds]
        return Trace.of(self.timeline, probabilities, self.task.classes, folds)


def study(task: Task, step: Step = lambda: None) -> Study:
    """`step` is called after each classifier."""
    front = task.front(task.movements[:0])
    setup = task.setup.learned(front.arrays)
    timeline = task.timeline(setup)
    probabilities = np.full((len(task.classes), len(timeline.run)), np.nan)

    def held_out_of(movements: Indices, step: Step) -> Fold:
        own_setup, own = setup, timeline
        if not all(task.allowed(movements, *seen).all() for seen in front.seen.items()):
            own_setup = task.setup.learned(task.front(movements).arrays)
            own = task.timeline(own_setup)
        training, held_out = own.everything().split(movements)
        fitted = fit(task, own_setup, training, step)
        decoded = fitted.readout.probabilities(own.features, held_out.within)
        probabilities[:, held_out.within] = decoded[:, held_out.within]
        return Fold(training, held_out, fitted)

    def of_all(step: Step) -> Fold:
        everything = timeline.everything()
        return Fold(everything, everything, fit(task, setup, everything, step))

    jobs = [partial(held_out_of, movements) for movements in in_folds(task.movements)]
    with task.method.cores():
        *folds, final = side_by_side([*jobs, of_all], step)
    return Study(task, timeline, final.fitted, tuple(folds), probabilities)


def fit(task: Task, setup: Setup, examples: Examples, step: Step = lambda: None) -> Fitted:
    """Learn everything from `examples`.

    The probabilities and the threshold come from inner folds, because a classifier's evidence on
    its own training data is too confident.
    """
    method, timeline = task.method, examples.timeline
    check_examples(task, examples)
    if method.tune:
        setup = setup.learned(method.tune(setup, examples))

    def trained(training: Examples) -> Setup:
        check_examples(task, training)
        arrays = method.train(setup, training)
        step()
        return setup.learned(arrays)

    evidence = evidence_of(method, setup, timeline.features, np.zeros_like(examples.within))
    for training, held_out in examples.folds():
        rows = held_out.within
        evidence[rows] = evidence_of(method, trained(training), timeline.features, rows)[rows]
    rows = examples.rows()
    scaling = fit_scaling(evidence[rows], timeline.label[rows])
    probabilities = scaling.probabilities(evidence)
    most_false = task.false_budget_per_minute * timeline.minutes(examples.within)
    threshold = _threshold(timeline, moving(probabilities), most_false)
    threshold = above_catch_trials(timeline, moving(probabilities), threshold)
    return Fitted(Readout(method, trained(examples), scaling), threshold)


def fit_scaling(evidence: Floats, label: Indices) -> Scaling:
    """A logistic curve for movement and a softmax temperature for its kind, classes balanced."""
    spread = float(evidence[:, 0].std()) or 1.0
    slope, intercept = logistic_curve(evidence[:, 0] / spread, label > REST)
    if slope < _LEAST_SLOPE:
        slope, intercept = _LEAST_SLOPE, -_LEAST_SLOPE * float(evidence[:, 0].mean()) / spread
    if evidence.shape[1] == 1:
        return Scaling(slope / spread, intercept)
    moved = label > REST
    return Scaling(slope / spread, intercept, softmax_slope(evidence[moved, 1:], label[moved] - 1))


def logistic_curve(x: Floats, so: Mask) -> tuple[float, float]:
    """As scikit-learn's with balanced classes, whose import takes longer than most training."""
    weights = np.where(so, 0.5 / so.sum(), 0.5 / np.sum(~so))
    signed, penalty = (
        np.where(so, 1, -1) * np.array([x, np.ones_like(x)]),
        np.array([1, 0]) / len(x),
    )

    def loss(line: Floats) -> tuple[float, Floats]:
        margin = line @ signed
        value = penalty @ line**2 / 2 - weights @ scipy.special.log_expit(margin)
        return float(value), penalty * line - signed @ (weights * scipy.special.expit(-margin))

    slope, intercept = scipy.optimize.minimize(loss, np.zeros(2), jac=True, tol=1e-7).x
    return float(slope), float(intercept)


def softmax_slope(scores: Floats, kind: Indices) -> float:
    """What turns held-out (examples, kinds) scores into log probabilities; kinds count from 0."""
    spread = float(scores.std(axis=1).mean()) or 1.0

    def loss(slope: float) -> float:
        logs = scipy.special.log_softmax(slope * scores / spread, axis=1)
        right = logs[np.arange(len(kind)), kind]
        return -float(np.average(right, weights=1 / np.bincount(kind)[kind]))

    best = scipy.optimize.minimize_scalar(loss, bounds=(_LEAST_SLOPE, 5), method="bounded")
    return float(best["x"]) / spread  # pyright: ignore[reportIndexIssue]


def check_examples(task: Task, examples: Examples) -> None:
    timeline, rows = examples.timeline, examples.rows()
    _, first = np.unique(timeline.epoch[rows], return_index=True)
    epochs = np.bincount(timeline.label[rows[first]], minlength=len(task.classes))
    if epochs[1:].sum() < 2:
        raise InputError(
            "Too few movements have usable EEG around them: gaps or missing samples are too "
            "frequent. Untick the channels with missing samples, or record another run."
        )
    if epochs[1:].min() < 2:
        raise InputError(
            f'Too few "{task.classes[1 + int(epochs[1:].argmin())]}" movements are left to learn '
            "from when some are held out. Record more, with the kinds of movement mixed."
        )
    resting = examples.within & timeline.resting & timeline.features.settled
    if epochs[REST] < 2 or resting.sum() < _MIN_REST_S * timeline.decisions_hz:
        raise InputError(
            "There is too little rest between the movements to learn from. "
            "Record again with at least 5 s of rest after each movement."
        )


def _threshold(timeline: Timeline, probability: Floats, most_false: float) -> float:
    """Where the false triggers reach the budget.

    A calibration has only a handful of them, so the thresholds for somewhat fewer and somewhat
    more are averaged in.
    """
    odds = scipy.special.logit(probability.clip(1e-15, 1 - 1e-15))
    resting = odds[timeline.resting & ~np.isnan(odds)]
    candidates = np.quantile(resting, 1 - np.geomspace(1e-5, 0.5, _THRESHOLD_CANDIDATES))
    counts = []
    for each in candidates:
        counts.append(timeline.resting[timeline.fire(odds > each)].sum())
        if counts[-1] > most_false * _AROUND_BUDGET[-1]:
            break
    # Rising strictly, as interpolation needs.
    rising = np.log(np.maximum.accumulate(counts) + 0.5) + 1e-6 * np.arange(len(counts))
    found = np.interp(np.log(most_false * _AROUND_BUDGET), rising, candidates[: len(counts)])
    return float(scipy.special.expit(found.mean()))
