"""LPP-LDA, after Xu et al. 2014, as the peer of `fusion` on the same chain and the same folds.

The last 2 s of Cz under a large Laplacian, at 0.05-3 Hz, are reduced by locality preserving
projections and classified by LDA. Only the paper's abstract was at hand, so the epochs and filters
are those of Monteiro 2017, who used the same group's recordings, and the neighbours and dimensions
are usual values.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import kneighbors_graph

from premotor.models.chain.setup import Arrays, Setup
from premotor.models.methods import MATCHED_FILTER
from premotor.models.methods.parts import linear, mrcp
from premotor.models.timeline import REST, Examples
from premotor.signals.arrays import Floats

NEIGHBOURS = 5
KEPT = 0.6
"""Of the dimensions."""
MOST_EXAMPLES = 600


def projections(X: Floats) -> Floats:
    """(features, features): the axes along which neighbours stay nearest come first."""
    distance = kneighbors_graph(X, NEIGHBOURS, mode="distance")
    distance.data = np.exp(-(distance.data**2) / np.mean(distance.data**2))
    affinity = distance.maximum(distance.T)
    spread = X.T @ (np.asarray(affinity.sum(axis=1)) * X)
    # At 20 Hz, samples of a 3 Hz band are nearly collinear.
    ridge = 1e-6 * np.trace(spread) / len(spread) * np.eye(len(spread))
    return linalg.eigh(spread - X.T @ (affinity @ X) + ridge, spread + ridge)[1]


def _train(setup: Setup, examples: Examples) -> Arrays:
    spatial = {"spatial": mrcp.learn_template(setup, examples, "laplacian-cz")["spatial"]}
    X, y = examples.labelled(MOST_EXAMPLES)
    X = mrcp.surrogate(setup.learned(spatial), X)
    axes = projections(X - X.mean(axis=0))[:, : round(KEPT * X.shape[1])]
    lda = LinearDiscriminantAnalysis(priors=[0.5, 0.5]).fit(X @ axes, y > REST)
    return spatial | {"weights": linear.packed(lda.coef_ @ axes.T, lda.intercept_)}


LPP_LDA = replace(
    MATCHED_FILTER,
    name="lpp-lda",
    settings=mrcp.SETTINGS,
    tune=None,
    findings=None,
    train=_train,
    evidence=lambda setup, X: linear.apply(setup.arrays["weights"], mrcp.surrogate(setup, X)),
)
