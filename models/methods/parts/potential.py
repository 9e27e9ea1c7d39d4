"""A slow potential as one scalp pattern with one time course, in noise that is separable too.

A linear classifier on every channel at every lag has channels × lags weights to learn from a few
dozen movements. This has channels + lags.
"""

import numpy as np

from ....signals.arrays import Floats
from .linear import shrunk_to_diagonal

_SPATIAL_SHRINKAGE = 0.005
"""Small, because what neighbouring channels do not share is under 1 % of their variance."""
_TEMPORAL_SHRINKAGE = 0.01
_ROUNDS = 2


def whiteners(noise: Floats) -> tuple[Floats, Floats]:
    """For centred (examples, channels, lags): `spatial @ noise @ temporal` is white.

    Each covariance is estimated from the noise whitened by the other (the flip-flop algorithm).
    The first n whitened lags depend on the first n lags only.
    """
    _, channels, lags = noise.shape
    # With the lags first, each step is one large product and not thousands of small ones.
    by_lag = np.ascontiguousarray(np.moveaxis(noise, 2, 0)).reshape(lags, -1)
    white, spatial, temporal = by_lag, np.eye(channels), np.eye(lags)
    for done in range(_ROUNDS):
        if done:
            white = (by_lag.reshape(-1, channels) @ spatial.T).reshape(lags, -1)
        temporal = _whitener(white.T, _TEMPORAL_SHRINKAGE).T
        spatial = _whitener((temporal.T @ by_lag).reshape(-1, channels), _SPATIAL_SHRINKAGE)
    return spatial, temporal


def sources(potential: Floats, spatial: Floats, temporal: Floats) -> Floats:
    """Spatial filters as rows. The first has the best SNR; the others hold what is left."""
    return np.linalg.svd(spatial @ potential @ temporal)[0].T @ spatial


def matched(potentials: Floats, spatial: Floats, temporal: Floats) -> Floats:
    """LDA's weights for each of (n, channels, lags), taken as one pattern with one course."""
    u, s, vt = np.linalg.svd(spatial @ potentials @ temporal, full_matrices=False)
    return spatial.T @ (u[:, :, :1] * s[:, None, :1] * vt[:, :1]) @ temporal.T


def course_weights(course: Floats, noise: Floats) -> Floats:
    """The matched filter for a time `course` in centred (examples, lags) of coloured noise."""
    covariance = shrunk_to_diagonal(noise, _TEMPORAL_SHRINKAGE)
    return np.asarray(np.linalg.solve(covariance, course), np.float64)


def _whitener(samples: Floats, shrinkage: float) -> Floats:
    factor = np.linalg.cholesky(shrunk_to_diagonal(samples, shrinkage))
    return np.asarray(np.linalg.inv(factor), np.float64)
