"""Held-out accuracy over time, against chance."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...signals.arrays import Floats, Indices
from ..chain.decisions import likeliest_kind, moving
from ..timeline import Timeline
from .accuracy import widened
from .findings import TimeCourse
from .scoring import SIGNIFICANCE

IN_A_ROW = 5
_DRAWS = 500


def course(
    name: str, zero: str, times_s: Floats, accuracy: Floats, by_chance: Floats
) -> TimeCourse:
    """`by_chance` is (draws, times). One limit serves all times, so looking at many is allowed."""
    limit = float(np.quantile(by_chance.max(axis=1), 1 - SIGNIFICANCE))
    above = sliding_window_view(accuracy > limit, IN_A_ROW).all(axis=1)
    return TimeCourse(
        name,
        zero,
        tuple(times_s.round(4).tolist()),
        tuple(accuracy.tolist()),
        tuple(by_chance.mean(axis=0).tolist()),
        limit,
        round(float(times_s[above.argmax()]), 4) if above.any() else None,
    )


def share(right: np.ndarray, rows: Indices) -> Floats:
    """Over the movements that have a decision: from (..., movements, times) to (..., times)."""
    return np.sum(right & (rows >= 0), axis=-2) / np.maximum(np.sum(rows >= 0, axis=0), 1)


def kind_course(
    name: str, zero: str, times_s: Floats, said: Indices, rows: Indices, kinds: Indices
) -> TimeCourse:
    """`said` is the kind decoded at each of `rows`, (movements, times)."""
    permuted = np.random.default_rng(0).permuted(np.tile(kinds, (_DRAWS, 1)), axis=1)
    accuracy = share(said == kinds[:, None], rows)
    by_chance = widened(share(said == permuted[:, :, None], rows))
    return course(name, zero, times_s, accuracy, by_chance)


def common_courses(timeline: Timeline, probabilities: Floats) -> list[TimeCourse]:
    """How often the decoder says "movement", and how often it names the right one."""
    window_s = timeline.runs[0].window_s
    zero, (start, stop) = ("cue", window_s) if window_s else ("onset", (-2.0, 0.0))
    times_s = np.arange(start - 1, stop + 1.55, 0.1, dtype=np.float64)
    rows = timeline.rows_at(times_s)
    says = moving(probabilities) > 0.5
    shifts = np.random.default_rng(0).integers(len(says), size=(_DRAWS, 1, 1))
    by_chance = share(says[(rows + shifts) % len(says)], rows)
    courses = [course("Movement detected", zero, times_s, share(says[rows], rows), by_chance)]
    if len(probabilities) > 2:
        said = likeliest_kind(probabilities)[rows]
        courses.append(kind_course("Right kind", zero, times_s, said, rows, timeline.kinds))
    return courses
