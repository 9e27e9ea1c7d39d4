"""Whether a scalp pattern is one that the cortex can give.

Each explanation is a family of patterns, with any size and either sign, under any reference. The
one that makes the pattern likeliest wins, so a family that can explain anything gains little.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy

from ....signals.arrays import Floats

CORTEX = "cortex"
ONE_ELECTRODE = "on one electrode alone, which no source under the skull can give"
_TILT = "growing evenly from one side of the cap to the other, as when the head or the cables move"
EYES = "growing towards the eyes"
_RIM = "growing towards the rim of the cap, over muscles and not over the motor cortex"
_ROUGH = "changing from electrode to electrode, as when cables are pulled"
_MISFIT = 0.07
"""Of the pattern's peak, on each channel: heads and caps are not as smooth as these shapes."""
_BOTH = 5.0
"""The log odds by which two explanations together have to beat each one alone."""
_LEAST_SHARE = 0.4
"""A smaller part may be only how this head differs from the shapes."""
_SIZES = np.geomspace(0.03, 30, 13)


@dataclass(frozen=True)
class Shape:
    cortical_odds: float
    """The log odds of a cortical source against the best other explanation."""
    other: str
    """That explanation, in words."""
    cortical_part: Floats | None = None
    """If the two together explain it far better than either does."""


def shape_of(pattern: Floats, error: Floats, places: Floats, known: Floats) -> Shape:
    """`known` are (channels, n) patterns that it may hold any amount of."""
    left = scipy.linalg.null_space(np.column_stack([np.ones(len(pattern)), known]).T)
    peak = np.abs(left @ (left.T @ pattern)).max()
    noise = left.T @ error @ left + (_MISFIT * peak) ** 2 * np.eye(left.shape[1])
    view = np.linalg.solve(np.linalg.cholesky(noise), left.T)
    seen, best = view @ pattern, dict[str, float]()
    families = list(_families(places))
    for name, shapes, together in families:
        likelihood = (_all_of if together else _one_of)(seen, view @ shapes)
        best[name] = max(best.get(name, -np.inf), likelihood)
    (_, sources, _), *others = families
    both, part, partner = max(
        (*_one_of_each(seen, view @ sources, view @ shapes), name)
        for name, shapes, together in others
        if not together
    )
    two_sources = _one_of_each(seen, view @ sources, view @ sources[:, ::5])[0]
    cortical = part[1] * sources[:, part[0]]
    share = np.ptp(cortical) / np.ptp(pattern - cortical)
    if both > max(two_sources, *best.values()) + _BOTH and _LEAST_SHARE < share < 1 / _LEAST_SHARE:
        return Shape(0.0, partner, cortical)
    cortex = best.pop(CORTEX)
    other = max(best, key=best.__getitem__)
    return Shape(cortex - best[other], other)


def _families(places: Floats) -> Iterator[tuple[str, Floats, bool]]:
    """Each with its (channels, shapes), and whether they add up or come one at a time."""

    def spots(centres: Floats, *widths: float) -> Floats:
        squares = np.sum((places[:, None] - centres) ** 2, axis=2)
        return np.hstack([np.exp(-0.5 * squares / width**2) for width in widths])

    grid = np.mgrid[-0.7:0.71:0.1, -0.5:0.51:0.1].reshape(2, -1).T
    motor = grid[np.hypot(grid[:, 0] / 0.72, grid[:, 1] / 0.55) <= 1]
    yield CORTEX, spots(motor, 0.22, 0.3, 0.4, 0.52), False
    yield CORTEX, spots(motor, 0.3), True

    angles, squares = np.arange(24) * np.pi / 12, np.sum(places**2, axis=1)
    ring = 1.1 * np.column_stack([np.cos(angles), np.sin(angles)])
    forward = np.exp(2.2 * (places[:, 1:] - 1))
    corners = spots(np.array([[0.85, 0.65], [-0.85, 0.65]]), 0.4, 0.55)
    # A head is round, so what is even in space flattens out towards the rim of the map.
    in_space = places * np.sinc(np.sqrt(squares) / 2.2)[:, None]
    yield _TILT, np.hstack([places @ ring[:12].T, in_space @ ring[:12].T]), False
    yield _TILT, np.hstack([places, in_space]), True
    yield (
        EYES,
        np.hstack(
            [forward, forward * places[:, :1], corners @ np.kron(np.eye(2), [[1, 1], [-1, 1]])]
        ),
        False,
    )
    yield _RIM, spots(ring, 0.3, 0.45, 0.65), False
    yield _RIM, spots(ring, 0.4), True
    yield ONE_ELECTRODE, np.eye(len(places)), False
    yield _ROUGH, np.eye(len(places)), True
    yield _ROUGH, np.diag(squares + 0.05), True


def _one_of(seen: Floats, shapes: Floats) -> float:
    """The log likelihood, over that of white noise, that it is any one of the shapes."""
    lengths = np.linalg.norm(shapes, axis=0)
    along = seen @ shapes[:, lengths > 1e-9] / lengths[lengths > 1e-9]
    variance = _SIZES[:, None] * (seen @ seen)
    each = along**2 * variance / (1 + variance) / 2 - np.log1p(variance) / 2
    return float(np.max(scipy.special.logsumexp(each, axis=1) - np.log(len(along)), initial=0))


def _one_of_each(seen: Floats, first: Floats, second: Floats) -> tuple[float, tuple[int, float]]:
    """The same, that it is one of each; and which of the `first`, with how much of it."""
    lengths = np.linalg.norm(first, axis=0) + 1e-12
    first, second = first / lengths, second / (np.linalg.norm(second, axis=0) + 1e-12)
    a, b, overlap = (seen @ first)[:, None], seen @ second, first.T @ second
    # Two shapes that are nearly the same explain nothing by their difference.
    apart = np.where(np.abs(overlap) < 0.9, 1 - overlap**2, np.inf)
    explained = (a**2 + b**2 - 2 * a * b * overlap) / apart
    row, column = np.unravel_index(explained.argmax(), explained.shape)
    amount = ((a - b * overlap) / apart)[row, column] / lengths[row]
    likelihood = (
        scipy.special.logsumexp(explained / 2) - np.log(explained.size) - np.log1p(seen @ seen)
    )
    return float(likelihood), (int(row), float(amount))


def _all_of(seen: Floats, shapes: Floats) -> float:
    """The same, that it is a sum of them."""
    axes, lengths, _ = np.linalg.svd(shapes, full_matrices=False)
    variance = _SIZES[:, None] * (seen @ seen) * lengths**2 / (lengths @ lengths + 1e-30)
    each = (seen @ axes) ** 2 * variance / (1 + variance) / 2 - np.log1p(variance) / 2
    return float(np.max(each.sum(axis=1), initial=0))
