"""How accuracy grows with the number of movements, and whether more would help."""

import math

import numpy as np
import scipy

from ...signals.arrays import Floats, Mask
from ...signals.errors import InputError
from ..judging.accuracy import Question
from ..judging.findings import LearningCurve
from ..judging.scoring import Score, Verdict
from ..timeline import REST
from .crossval import Fold, Study, check_examples

_FRACTIONS = (0.25, 0.5, 0.75, 1.0)
_ENOUGH = 30
_WORTHWHILE = 0.02
"""The least gain in AUC."""
_STEP = 10


def learning_curve(study: Study, score: Score) -> LearningCurve:
    """Each fold's decoder again, trained on its first movements only."""
    sizes, areas = [], []
    for fraction in _FRACTIONS:
        points = [point for fold in study.folds if (point := _trained_on(study, fold, fraction))]
        if len(points) > len(study.folds) / 2:
            size, area = np.mean(points, axis=0).tolist()
            sizes.append(round(size))
            areas.append(area)
    return LearningCurve(tuple(sizes), tuple(areas), *more_movements(sizes, areas, score))


def more_movements(sizes: list[int], areas: list[float], score: Score) -> tuple[int, str]:
    have = score.movements
    lacking = _STEP * math.ceil((_ENOUGH - have) / _STEP)
    if score.verdict == Verdict.CHANCE:
        if lacking <= 0:
            return 0, f"{have} movements show no effect, so more of the same are unlikely to help."
        return lacking, f"{have} movements are too few to tell. About {lacking} more would show."
    if len(sizes) < 2:
        more = max(_STEP, lacking)
        return more, f"Too few movements are usable for a forecast. About {more} more may help."
    # For a linear classifier 1/d'^2 falls as a + b/n.
    separation = scipy.stats.norm.ppf(np.clip(areas, 0.55, 0.999))
    design = np.column_stack([np.ones(len(sizes)), 1 / np.array(sizes)])
    a, b = scipy.optimize.nnls(design * separation[:, None] ** 3, separation)[0]
    totals = have + np.arange(0, 2 * have + 1, _STEP)
    expected = scipy.stats.norm.cdf((a + b / totals) ** -0.5)
    gain = expected - expected[0]
    if gain[-1] < _WORTHWHILE:
        return 0, "Accuracy has levelled off, so more movements are unlikely to help much."
    enough = int(np.argmax(gain >= 2 / 3 * gain[-1]))
    more = int(totals[enough] - have)
    return more, f"Accuracy is still rising. About {more} more movements should help, at a guess."


def _area(truth: Mask, said: Floats) -> float:
    """Under the ROC curve."""
    ranks = scipy.stats.rankdata(said)[truth]
    return float((ranks.mean() - (len(ranks) + 1) / 2) / np.sum(~truth))


def _trained_on(study: Study, fold: Fold, fraction: float) -> tuple[int, float] | None:
    """The number of movements and the held-out AUC; None if they are too few."""
    method, setup = study.task.method, fold.fitted.readout.setup
    training = fold.training.only(fold.training.first_of_each_kind(fraction))
    try:
        check_examples(study.task, training)
        if method.tune and method.tunes_on_few:
            setup = setup.learned(method.tune(setup, training))
        setup = setup.learned(method.train(setup, training))
    except InputError:
        return None
    X, y = fold.held_out.labelled(most=500)
    if len(np.unique(y)) < 2:
        return None
    evidence = method.evidence(setup, X)
    if study.task.question != Question.WHICH:
        pairs = [(y > REST, evidence[:, 0])]
    else:
        scores, y = evidence[y > REST, 1:], y[y > REST]
        scores = scores - scores.mean(axis=1, keepdims=True)
        pairs = [(y == kind, scores[:, kind - 1]) for kind in np.unique(y)]
    areas = [_area(truth, said) for truth, said in pairs if 0 < truth.mean() < 1]
    return (len(training.movements), float(np.mean(areas))) if areas else None
