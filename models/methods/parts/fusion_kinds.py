"""How `fusion` tells movements apart: by where the potential lies, and where the rhythms fade."""

from dataclasses import dataclass

import numpy as np
import scipy

from ....signals.arrays import Floats
from ...chain.features import flattened
from ...chain.setup import Arrays, Setup
from ...timeline import Cases
from ...training.recipe import Classifier
from . import linear, potential
from .fusion_features import RHYTHM_SHRINKAGE, courses_and_powers


@dataclass(frozen=True)
class Noise:
    """All that training needs of it, which is far smaller than its examples."""

    spatial: Floats
    temporal: Floats
    powers: Floats
    """Their shrunk covariance."""

    @classmethod
    def of(cls, setup: Setup, centred: Floats) -> "Noise":
        courses, powers = courses_and_powers(setup, centred)
        covariance = linear.shrunk_to_diagonal(powers, RHYTHM_SHRINKAGE)
        return cls(*potential.whiteners(courses), covariance)


def train(setup: Setup, cases: Cases, rest: tuple[Floats, Noise] | None = None) -> Arrays:
    """Centred `rest` says more of the noise than a few movements can."""
    means = linear.class_means(cases.X, cases.y, setup.kinds)
    centred = rest[0] if rest else cases.X - means[cases.y - 1]
    noise, centre = rest[1] if rest else Noise.of(setup, centred), means.mean(axis=0)
    own_courses, own_powers = courses_and_powers(setup, means - centre)
    slow = potential.matched(own_courses, noise.spatial, noise.temporal)
    fast = np.linalg.solve(noise.powers, own_powers.T).T.astype(np.float64, copy=False)
    fast = fast.reshape(len(slow), slow.shape[1], -1)
    weights = []
    for part, own, spread_over in (
        (slow, own_courses, np.concatenate([slow, 0 * fast], axis=2)),
        (fast, own_powers, np.concatenate([0 * slow, fast], axis=2)),
    ):
        bias = -np.sum(flattened(own) * flattened(part), axis=1) / 2
        spread = np.std(centred @ flattened(spread_over).T) or 1.0
        weights.append(linear.packed(flattened(part), bias) / spread)
    return {"kind_centre": centre, "kind_courses": weights[0], "kind_powers": weights[1]}


def tune(setup: Setup, cases: Cases, rest: tuple[Floats, Noise] | None = None) -> Arrays:
    """The share of each sign, from how well it does on held-out movements."""
    if setup.settings["rhythms"] == "off":
        return {"kind_shares": np.array([1.0, 0.0])}
    signs, truth = [], []
    for training, held_out in cases.folds():
        signs.append(_signs(setup.learned(train(setup, training, rest)), held_out.X))
        truth.append(np.eye(setup.kinds)[held_out.y - 1] - 1 / setup.kinds)
    held = np.hstack(signs)
    held -= held.mean(axis=2, keepdims=True)
    shares = scipy.optimize.nnls(held.reshape(2, -1).T, np.vstack(truth).ravel())[0]
    return {"kind_shares": shares / shares.sum() if shares.any() else np.full(2, 0.5)}


def scores(setup: Setup, X: Floats) -> Floats:
    return (setup.arrays["kind_shares"][:, None, None] * _signs(setup, X)).sum(axis=0)


def _signs(setup: Setup, X: Floats) -> Floats:
    """(2, decisions, kinds)"""
    courses, powers = courses_and_powers(setup, X - setup.arrays["kind_centre"])
    slow = linear.apply(setup.arrays["kind_courses"], flattened(courses))
    return np.array([slow, linear.apply(setup.arrays["kind_powers"], powers)])


KINDS = Classifier(tune=tune, train=train, scores=scores, settings={"baseline_s": 0.0})
