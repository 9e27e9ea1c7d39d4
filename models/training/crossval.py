"""Fitting on some movements and predicting others, whole movements at a time and in time order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ...signals.arrays import Floats, Indices
from ...signals.errors import InputError
from ..chain.decisions import Readout, Scaling, evidence_of, likeliest_kind, moving
from ..chain.setup import Setup
from ..judging.accuracy import Question, Votes, accuracy, class_names
from ..judging.scoring import Criterion, Score, ScoredRun, Triggers, matched, score
from ..timeline import FOLDS, REST, Examples, Timeline, in_folds
from .task import Task

STEPS = (FOLDS + 1) ** 2
"""How many classifiers one study trains."""
_THRESHOLD_CANDIDATES = 400
_MIN_REST_S = 5.0
_LEAST_SLOPE = 1e-3
"""With no effect the best slope may be zero or negative; the evidence still keeps its order."""


@dataclass(frozen=True)
class Fitted:
    readout: Readout
    threshold: float
    merit: float
    """The hit rate or balanced accuracy on folds of its own training data."""


@dataclass(frozen=True)
class Fold:
    training: Examples
    held_out: Examples
    fitted: Fitted


@dataclass(frozen=True)
class Part:
    """What the decoder of one fold did on its held-out stretch."""

    triggers: list[Triggers]
    votes: Votes


@dataclass(frozen=True)
class Study:
    """A method trained on all movements, and tested on each fold by a decoder that lacked it."""

    task: Task
    timeline: Timeline
    final: Fitted
    folds: tuple[Fold, ...]
    probabilities: Floats
    """Held out: (classes, decisions)."""

    def on_one_threshold(self) -> Floats:
        """The probabilities, with each fold's odds scaled so that its threshold is the final one.

        Moving that threshold then moves each fold's alike, starting from the score itself.
        """
        scaled = self.probabilities.copy()
        for fold in self.folds:
            own, final = np.clip([fold.fitted.threshold, self.final.threshold], 1e-12, 1 - 1e-12)
            scaled[1:, fold.held_out.within] *= final / (1 - final) * (1 - own) / own
        return scaled / scaled.sum(axis=0)

    def parts(self, question: Question) -> list[Part]:
        thresholds = np.ones(len(self.timeline.run))
        for fold in self.folds:
            thresholds[fold.held_out.within] = fold.fitted.threshold
        fired = self.timeline.fire(moving(self.probabilities) > thresholds)
        return [
            Part(
                triggers_at(
                    self.timeline,
                    fired[fold.held_out.within[fired]],
                    self.probabilities,
                    self.task.classes,
                ),
                Votes.of(question, fold.held_out, self.probabilities),
            )
            for fold in self.folds
        ]


def study(task: Task, step: Callable[[], None] = lambda: None) -> Study:
    """`step` is called after each classifier."""
    front = task.front(task.movements[:0])
    setup = task.setup.learned(front.arrays)
    timeline = task.timeline(setup)
    probabilities = np.full((len(task.classes), len(timeline.run)), np.nan)
    folds = []
    for movements in in_folds(task.movements):
        own_setup, own = setup, timeline
        if not all(task.allowed(movements, *seen).all() for seen in front.seen.items()):
            own_setup = task.setup.learned(task.front(movements).arrays)
            own = task.timeline(own_setup)
        training, held_out = own.everything().split(movements)
        fitted = fit(task, own_setup, training, step)
        decoded = fitted.readout.probabilities(own.features, held_out.within)
        probabilities[:, held_out.within] = decoded[:, held_out.within]
        folds.append(Fold(training, held_out, fitted))
    final = fit(task, setup, timeline.everything(), step)
    return Study(task, timeline, final, tuple(folds), probabilities)


def fit(
    task: Task, setup: Setup, examples: Examples, step: Callable[[], None] = lambda: None
) -> Fitted:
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
    most_false = task.false_budget_per_minute * examples.within.sum() / timeline.decisions_hz / 60
    threshold = _threshold(timeline, moving(probabilities), most_false)
    merit = _merit(task.question, examples, probabilities, threshold)
    return Fitted(Readout(method, trained(examples), scaling), threshold, merit)


def fit_scaling(evidence: Floats, label: Indices) -> Scaling:
    """A logistic curve for movement and a softmax temperature for its kind, classes balanced."""
    from sklearn.linear_model import LogisticRegression

    spread = float(evidence[:, 0].std()) or 1.0
    curve = LogisticRegression(class_weight="balanced").fit(evidence[:, :1] / spread, label > REST)
    slope, intercept = float(np.ravel(curve.coef_)[0]), float(np.ravel(curve.intercept_)[0])
    if slope < _LEAST_SLOPE:
        slope, intercept = _LEAST_SLOPE, -_LEAST_SLOPE * float(evidence[:, 0].mean()) / spread
    if evidence.shape[1] == 1:
        return Scaling(slope / spread, intercept)

    kind, scores = label[label > REST] - 1, evidence[label > REST, 1:]
    kind_spread = float(scores.std(axis=1).mean()) or 1.0

    def loss(kind_slope: float) -> float:
        right = scipy.special.log_softmax(kind_slope * scores / kind_spread, axis=1)[
            np.arange(len(kind)), kind
        ]
        return -float(np.average(right, weights=1 / np.bincount(kind)[kind]))

    best = scipy.optimize.minimize_scalar(loss, bounds=(_LEAST_SLOPE, 5), method="bounded")
    return Scaling(slope / spread, intercept, float(best["x"]) / kind_spread)  # pyright: ignore[reportIndexIssue]


def triggers_at(
    timeline: Timeline, fired: Indices, probabilities: Floats, classes: Sequence[str]
) -> list[Triggers]:
    kinds = likeliest_kind(probabilities[:, fired])
    return [
        Triggers(times, tuple(classes[int(kind)] for kind in kinds[timeline.run[fired] == index]))
        for index, times in enumerate(timeline.per_run(fired))
    ]


def score_parts(
    task: Task, parts: Sequence[Part], criterion: Criterion
) -> tuple[Score, list[ScoredRun]]:
    triggers = [
        Triggers(np.concatenate([t.times for t in run]), sum((t.labels for t in run), ()))
        for run in zip(*(part.triggers for part in parts), strict=True)
    ]
    votes = Votes.joined([part.votes for part in parts])
    classified = accuracy(votes, class_names(task.question, task.classes))
    return score(task.outlines, triggers, criterion, task.question, classified)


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
    """Come down from the top, and stop before the false triggers exceed the budget."""
    resting = probability[timeline.resting & ~np.isnan(probability)]
    candidates = np.quantile(resting, 1 - np.geomspace(1e-5, 0.5, _THRESHOLD_CANDIDATES))
    threshold = float(resting.max())
    for candidate in candidates:
        if timeline.resting[timeline.fire(probability > candidate)].sum() > most_false:
            break
        threshold = float(candidate)
    return min(threshold, 1.0)


def _merit(
    question: Question, examples: Examples, probabilities: Floats, threshold: float
) -> float:
    if question != Question.WHEN:
        return float(Votes.of(question, examples, probabilities).balanced())
    timeline = examples.timeline
    triggers = timeline.per_run(timeline.fire(moving(probabilities) > threshold))
    hits = sum(len(matches.hit_latencies_s) for matches in map(matched, timeline.runs, triggers))
    return hits / len(examples.movements)
