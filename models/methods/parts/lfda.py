"""Local Fisher discriminant analysis (Sugiyama 2007), and a Gaussian mixture for each class."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

import numpy as np
import scipy

from ....signals.arrays import Floats, Indices
from ...chain.setup import Arrays

if TYPE_CHECKING:
    from sklearn.mixture import GaussianMixture

RIDGE = 0.1
"""Of the mean within-class variance. The samples of one epoch are near copies, so twenty movements
leave most directions with almost no scatter, and without this the axes are those directions."""
MOST_COMPONENTS = 10
FLOOR = 0.25
"""Added to the variances, of 1 on each axis: a few movements understate a class's spread."""


class Lfda:
    """The parts that do not depend on the neighbour k are worked out once."""

    def __init__(self, X: Floats, y: Indices) -> None:
        from sklearn.metrics import euclidean_distances

        self._X = X - X.mean(axis=0)
        self._classes = [self._X[y == label] for label in np.unique(y)]
        self._distances = [euclidean_distances(part, squared=True) for part in self._classes]
        self._sorted = [np.sqrt(np.sort(part, axis=1)) for part in self._distances]
        self._across = sum(
            part.T @ part * (1 - len(part) / len(X))
            + np.outer(part.sum(axis=0), part.sum(axis=0)) / len(X)
            for part in self._classes
        )

    @property
    def most_k(self) -> int:
        """Any larger k gives the same result."""
        return max(map(len, self._classes)) - 1

    def scatters(self, k: int) -> tuple[Floats, Floats]:
        """The local between-class and within-class scatter."""
        between, within = np.array(self._across), np.zeros_like(self._across)
        for part, distances, near in zip(self._classes, self._distances, self._sorted, strict=True):
            scale = near[:, min(k, len(part) - 1)]
            affinity = np.exp(-distances / (np.outer(scale, scale) + 1e-12))
            local = part.T @ (affinity.sum(axis=1)[:, None] * part - affinity @ part)
            within += local / len(part)
            between += local / len(self._X) - local / len(part)
        return between, within

    def axes(self, k: int, ridge: float = RIDGE) -> Floats:
        """(features, features), the most discriminant first, each giving variance 1."""
        between, within = self.scatters(k)
        within += (ridge * np.trace(within) / len(within) + 1e-12) * np.eye(len(within))
        axes = scipy.linalg.eigh(between, within, check_finite=False)[1][:, ::-1]
        spread = (self._X @ axes).std(axis=0)
        # With fewer examples than features some axes carry nothing; they must not be blown up.
        return axes / np.maximum(spread, 0.1 * np.median(spread) + 1e-12)


def search(
    train: tuple[Floats, Indices],
    test: tuple[Floats, Indices],
    ks: Sequence[int],
    rs: Sequence[int],
    floor: float = FLOOR,
    ridge: float = RIDGE,
) -> Floats:
    """Balanced accuracy (k, r) with one Gaussian per class.

    One eigendecomposition per k serves every r, and so does one Cholesky factor per class: the
    factor of the first r axes is the corner of the whole.
    """
    lfda, labels = Lfda(*train), np.unique(train[1])
    rows: dict[int, Floats] = {}
    for k in {min(k, lfda.most_k) for k in ks}:
        axes = lfda.axes(k, ridge)[:, : max(rs)]
        trained, tested = train[0] @ axes, test[0] @ axes
        costs = []
        for label in labels:
            own = trained[train[1] == label]
            covariance = np.cov(own.T, bias=True) + floor * np.eye(axes.shape[1])
            factor = np.linalg.cholesky(covariance)
            white = scipy.linalg.solve_triangular(factor, (tested - own.mean(axis=0)).T, lower=True)
            cost = np.cumsum(white**2 + 2 * np.log(np.diag(factor))[:, None], axis=0)
            costs.append(cost[np.array(rs) - 1])
        right = labels[np.argmin(costs, axis=0)] == test[1]
        rows[k] = np.mean([right[:, test[1] == c].mean(axis=1) for c in np.unique(test[1])], axis=0)
    return np.array([rows[min(k, lfda.most_k)] for k in ks])


class LfdaGmm:
    """Classes count from 0. `components` gives each one's K; by default BIC chooses it."""

    def __init__(
        self,
        k: int = 7,
        r: int = 20,
        components: Sequence[int] | None = None,
        floor: float = FLOOR,
        ridge: float = RIDGE,
    ) -> None:
        self.k, self.r, self.components, self.floor = k, r, components, floor
        self.ridge = ridge

    def fit(self, X: Floats, y: Indices) -> Self:
        axes = Lfda(X, y).axes(self.k, self.ridge)[:, : self.r]
        self.classes_ = np.unique(y)
        self.arrays_ = {"axes": axes}
        self.components_ = []
        for label in self.classes_:
            own = X[y == label] @ axes
            # A component needs more examples than dimensions to have a covariance at all.
            most = min(MOST_COMPONENTS, max(1, len(own) // (axes.shape[1] + 1)))
            sizes = [min(self.components[label], most)] if self.components else range(1, most + 1)
            best = min(
                (_mixture(own, size, self.floor) for size in sizes),
                key=lambda m, own=own: m.bic(own),
            )
            self.components_.append(best.n_components)
            self.arrays_ |= {
                f"shares{label}": np.asarray(best.weights_),
                f"means{label}": np.asarray(best.means_),
                f"whiteners{label}": np.asarray(best.precisions_cholesky_),
            }
        return self

    def predict(self, X: Floats) -> Indices:
        return log_likelihoods(self.arrays_, len(self.classes_), X).argmax(axis=1)

    def score(self, X: Floats, y: Indices) -> float:
        return float(np.mean(self.predict(X) == y))


def log_likelihoods(arrays: Arrays, classes: int, X: Floats) -> Floats:
    """(examples, classes), up to a constant."""
    projected = X @ arrays["axes"]
    columns = []
    for label in range(classes):
        whiteners = arrays[f"whiteners{label}"]
        white = (projected - arrays[f"means{label}"][:, None]) @ whiteners
        heights = np.log(arrays[f"shares{label}"]) + np.log(whiteners.diagonal(0, 1, 2)).sum(axis=1)
        columns.append(
            scipy.special.logsumexp(heights[:, None] - np.sum(white**2, axis=2) / 2, axis=0)
        )
    return np.column_stack(columns)


def _mixture(X: Floats, size: int, floor: float) -> "GaussianMixture":
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    with warnings.catch_warnings():
        # A mixture that has not quite converged is still a density, and BIC judges it.
        warnings.simplefilter("ignore", ConvergenceWarning)
        start = "kmeans" if size > 1 else "random"
        return GaussianMixture(size, reg_covar=floor, init_params=start, random_state=0).fit(X)
