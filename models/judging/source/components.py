"""The slow signals that come with the movements, each as a scalp pattern with a time course."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....signals.arrays import Floats

_DRAWS = 200
_MARGIN = 1.1
"""Over the 99th percentile of chance, which the noise's own whitening makes a little too low."""
_SHRINKAGE = 0.02
_MOST = 4
_ALIKE = 0.8
_SWING = 4.0
"""Times the power at rest."""


@dataclass(frozen=True)
class Component:
    shares: Floats
    """(movements, channels): what each movement adds to the pattern."""
    steepest: Floats
    """The same, of where the course is steep. An artifact's holds less of a potential beside it."""
    course: Floats
    """Its largest value is 1."""
    error: Floats
    """The covariance of the pattern's noise."""
    repeats: bool = True
    """Otherwise its sign changes from movement to movement."""

    @property
    def pattern(self) -> Floats:
        """In µV, at the peak of the course."""
        return self.shares.sum(axis=0)

    def through(self, matrix: Floats) -> "Component":
        """On other channels, given a matrix of (these, those)."""
        shares, steepest = self.shares @ matrix, self.steepest @ matrix
        return replace(self, shares=shares, steepest=steepest, error=matrix.T @ self.error @ matrix)

    @property
    def certain(self) -> Floats:
        """The pattern, shrunk to nothing on channels where it is within two standard errors."""
        pattern = self.pattern
        return pattern * np.maximum(0, 1 - 4 * self.error.diagonal() / (pattern**2 + 1e-12))


def repeating(epochs: Floats, rest: Floats) -> list[Component]:
    """What chance would not give in the mean of (movements, channels, steps); largest first."""
    count, channels, steps = epochs.shape
    mean = epochs.mean(axis=0)
    noise = (epochs - mean) * np.sqrt(count / (count - 1))
    # Pairs of steps are enough to find them by, and leave chance less room.
    coarse = noise[:, :, steps % 2 :].reshape(count, channels, -1, 2).mean(axis=3)
    coarse_mean = mean[:, steps % 2 :].reshape(channels, -1, 2).mean(axis=2)
    covariance = (_covariance(noise) + _covariance(rest)) / 2
    spatial = whitener(covariance)
    temporal = whitener(_covariance((spatial @ coarse).mT)).T
    white = spatial @ coarse @ temporal
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (_DRAWS, count)) / count
    by_chance = np.linalg.norm(np.tensordot(signs, white, 1), 2, axis=(1, 2))
    axes, sizes, _ = np.linalg.svd(spatial @ coarse_mean @ temporal, full_matrices=False)
    axes = axes[:, sizes > _MARGIN * np.quantile(by_chance, 0.99)][:, :_MOST]
    denoised = np.linalg.solve(spatial, axes) @ axes.T @ spatial @ mean
    components = []
    for course in np.linalg.svd(denoised, full_matrices=False)[2][: axes.shape[1]]:
        peak = course[np.abs(course).argmax()]
        scatter = np.mean(np.sum((noise @ course) ** 2, axis=1)) / np.trace(covariance)
        # Half from the usual noise, and half from these movements, which may shake the cap.
        error = (
            (covariance * scatter + _covariance((noise @ course)[:, :, None])) * peak**2 / count / 2
        )
        slope = np.diff(course)
        steepest = np.diff(epochs) @ slope * peak / count / (slope @ slope + 1e-12)
        components.append(Component(epochs @ course * peak / count, steepest, course / peak, error))
    return components


def swinging(epochs: Floats, rest: Floats, known: Sequence[Floats]) -> Component | None:
    """A pattern that swings at the end of most epochs, but not the same way each time.

    One that is much like the `known` patterns is only their size varying.
    """
    centred, quiet = epochs - epochs.mean(axis=0), np.diff(rest, axis=2)
    swings = np.diff(centred, axis=2)[:, :, -quiet.shape[2] :]
    usual = _covariance(quiet)
    spatial = whitener(usual)

    def strongest(some: Floats) -> Floats:
        return np.linalg.eigh(_covariance(some) - usual)[1][:, -1]

    def rise(pattern: Floats, some: Floats) -> Floats:
        weights = spatial.T @ spatial @ pattern
        return np.mean((weights @ some) ** 2, axis=1) / (weights @ usual @ weights)

    halves = swings[::2], swings[1::2]
    rises = [rise(strongest(one), other) for one, other in (halves, halves[::-1])]
    if np.median(np.concatenate(rises)) < _SWING:
        return None
    pattern = strongest(swings)
    others = np.reshape(known, (-1, len(pattern))).T
    if np.linalg.norm(others @ np.linalg.pinv(others) @ pattern) > _ALIKE:
        return None
    amounts = pattern @ swings
    shares = np.einsum("nct,nt->nc", swings, amounts) / np.sum(amounts**2)
    course = np.sqrt(np.mean((pattern @ (centred - centred[:, :, :1])) ** 2, axis=0))
    error = usual * course.max() ** 2 / np.sum(amounts**2)
    shares *= course.max()
    return Component(shares, shares, course / course.max(), error, repeats=False)


def whitener(covariance: Floats) -> Floats:
    # Relative to the smallest variance, since blinks make the largest many times the others.
    floor = _SHRINKAGE * np.quantile(covariance.diagonal(), 0.25) + 1e-12
    factor = np.linalg.cholesky(covariance + floor * np.eye(len(covariance)))
    return np.asarray(np.linalg.inv(factor), np.float64)


def _covariance(epochs: Floats) -> Floats:
    """Of the second axis, about zero."""
    samples = epochs.mT.reshape(-1, epochs.shape[1])
    return samples.T @ samples / len(samples)
