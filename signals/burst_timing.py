"""From a burst to a movement: when it really began, and when it ended."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .arrays import Floats, Indices
from .burst_levels import Amplitudes, Enveloper
from .burst_tracker import Burst
from .onsets import Movement

_RISES = (0.01, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4)
"""The rise times that are tried, in envelope windows."""
_NEGLIGIBLE = 0.07
"""Of the top of the rise. A muscle may tense a little well before it moves."""
_FOOT = 0.03
"""The onset is where the ramp has covered this much."""
_OUTLIER = 3.0
_COARSE = 4
_SHORTEST_S = 0.05


def dated(burst: Burst, frames: Amplitudes, enveloper: Enveloper) -> Movement:
    """`frames` are those from the burst's first step until it was known, or for longer."""
    window = enveloper.steps * enveloper.stride
    known = (burst.known - burst.first) * enveloper.stride - 1
    whole, fast = ((burst.weights[:, None] * part).sum(0) for part in (frames.whole, frames.fast))
    smooth = np.ones(min(len(whole), window // 5 + 1))
    is_muscle = np.convolve(fast, smooth, "same") > enveloper.least_fast * np.convolve(
        whole, smooth, "same"
    )
    index = np.flatnonzero(is_muscle & (whole > 0))
    onset = max(0, known - window)
    if len(index) > window // 2:
        onset = _rise_start(index, whole[index], max(1, len(whole) - window // 2), window)
    known = max(known, min(onset + window // 2, len(whole) - 1))
    return Movement(float(frames.starts[onset]), known_at=float(frames.ends[known]))


def ended(
    movement: Movement, burst: Burst, muscles: list[str], between: Callable[[int, int], Amplitudes]
) -> Movement:
    """With its leading muscle so far, and its end if it has one. `between` takes two steps."""
    offset = None
    if burst.end is not None:
        last = float(between(burst.end - 1, burst.end).ends[-1])
        offset = max(last, movement.onset + _SHORTEST_S)
    strength = burst.peak / (burst.threshold * burst.valley)
    return replace(movement, offset=offset, muscle=muscles[burst.leader], strength=strength)


def _rise_start(index: Indices, amplitude: Floats, stop: int, window: int) -> int:
    """The frame, before `stop`, at which a ramp most likely leaves a steady level.

    The ramp's power adds to that of the rest, so its start is found even where noise hides it.
    """
    amplitude = np.hypot(amplitude, _NEGLIGIBLE * amplitude[-window // 2 :].mean())
    early = amplitude[: max(window // 2, len(amplitude) - 3 * window)]
    base = np.minimum(early, _OUTLIER * np.median(early)).mean()
    excess = np.sqrt(np.maximum(amplitude**2 - base**2, 0))

    def likelihood(starts: Indices) -> Floats:
        costs = []
        for rise in _RISES:
            shape = np.clip((index + 1 - starts[:, None]) / (rise * window) + _FOOT, 0, 1)
            top = (shape * excess).sum(axis=1) / np.maximum((shape**2).sum(axis=1), 1e-9)
            ratio = amplitude / np.sqrt(base**2 + (top[:, None] * shape) ** 2)
            # An exponential likelihood, with a ceiling for heartbeats and pops.
            costs.append(np.minimum(ratio - np.log(ratio), _OUTLIER - math.log(_OUTLIER)).sum(1))
        return np.exp(np.min(costs) - costs).sum(axis=0)

    def middle(starts: Indices) -> int:
        cumulative = np.cumsum(likelihood(starts))
        return int(starts[np.searchsorted(cumulative, cumulative[-1] / 2)])

    rough = middle(np.arange(0, stop, _COARSE))
    return middle(np.arange(max(0, rough - window // 2), min(stop, rough + window // 2)))
