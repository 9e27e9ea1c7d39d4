"""Linear classifiers as plain arrays: (features + 1, outputs), with the bias in the last row."""

import numpy as np
import scipy

from ....signals.arrays import Floats, Indices
from ....signals.errors import InputError

_RIDGE = 1e-6
_TINY = 1e-12


def packed(coef: np.ndarray, intercept: np.ndarray | float) -> Floats:
    """From scikit-learn's `coef_` and `intercept_`."""
    return np.vstack([coef.T, intercept])


def one_per_class(weights: Floats) -> Floats:
    """For two classes scikit-learn gives a single column, which is for the second."""
    return np.hstack([-weights, weights]) / 2 if weights.shape[1] == 1 else weights


def apply(weights: Floats, X: Floats) -> Floats:
    if X.shape[1] != len(weights) - 1:
        raise ValueError(f"{X.shape[1]} features for {len(weights) - 1} weights")
    # Not a matrix product: BLAS rounds differently for different numbers of rows.
    X = np.ascontiguousarray(X)
    outputs = np.empty((len(X), weights.shape[1]))
    for index, column in enumerate(weights.T):
        outputs[:, index] = (X * column[:-1]).sum(axis=1)
    return outputs + weights[-1]


def reliance(weights: Floats, X: Floats) -> Floats:
    """Each feature's squared weight, in units of its own spread."""
    return np.sum(weights[:-1] ** 2, axis=1) * X.var(axis=0)


def standardised(X: Floats) -> tuple[Floats, Floats]:
    """The z-scores, and the (mean, spread) that gave them."""
    scale = np.array([X.mean(axis=0), X.std(axis=0)])
    scale[1, scale[1] == 0] = 1
    return z_scored(X, scale), scale


def z_scored(X: Floats, scale: Floats) -> Floats:
    return (X - scale[0]) / scale[1]


def shrunk_to_diagonal(centred: Floats, shrinkage: float) -> Floats:
    """The covariance of (examples, features), with every correlation reduced by this share."""
    covariance = centred.T @ centred / len(centred)
    return (1 - shrinkage) * covariance + np.diag(shrinkage * covariance.diagonal() + _TINY)


def ledoit_wolf(centred: Floats) -> Floats:
    """As scikit-learn's, with one product of the examples where that takes three."""
    examples, features = centred.shape
    covariance = centred.T @ centred / examples
    target = np.trace(covariance) / features * np.eye(features)
    distance = np.sum((covariance - target) ** 2)
    error = (np.mean(np.sum(centred**2, axis=1) ** 2) - np.sum(covariance**2)) / examples
    share = min(error / distance, 1) if distance else 0
    return (1 - share) * covariance + share * target


def kind_lda(X: Floats, kind: Indices, kinds: int) -> Floats:
    """LDA with one shrunk covariance pooled over the kinds, which count from 1."""
    means = class_means(X, kind, kinds)
    residuals, (_, spread) = standardised(X - means[kind - 1])
    covariance = ledoit_wolf(residuals) + _RIDGE * np.eye(X.shape[1])
    coef = np.linalg.solve(covariance, (means / spread).T).T / spread
    return packed(coef, -np.sum(coef * means, axis=1) / 2)


def class_means(X: Floats, kind: Indices, kinds: int) -> Floats:
    if len(np.unique(kind)) < kinds:
        raise InputError(
            "A kind of movement has no usable EEG left when some movements are held out. "
            "Record more, with the kinds of movement mixed."
        )
    return np.array([X[kind == k].mean(axis=0) for k in range(1, kinds + 1)])


def canonical_variates(X: Floats, kind: Indices, kinds: int) -> tuple[Floats, Floats, Floats]:
    """The eigenvalues, the axes (features, kinds - 1), and each feature's discriminant power.

    The power is its squared within-class correlation with the variates, weighted by their
    eigenvalues, as a share of the total (Galán et al. 2007).
    """
    means = class_means(X, kind, kinds)[kind - 1]
    within, between = (part.T @ part / len(X) for part in (X - means, means - X.mean(axis=0)))
    # A common average reference leaves the scatter one rank short.
    within += _RIDGE * np.trace(within) / len(within) * np.eye(len(within))
    values, axes = scipy.linalg.eigh(between, within)
    values, axes = values[::-1][: kinds - 1], axes[:, ::-1][:, : kinds - 1]
    correlation = within @ axes / np.sqrt(np.diag(within))[:, None]
    power = correlation**2 @ values
    return values, axes, power / power.sum()
