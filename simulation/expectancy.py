"""The brain's response to a timed cue itself, which comes whether or not an attempt follows."""

from collections.abc import Sequence

import numpy as np

from ..signals.arrays import Floats, Signal, Times
from .shapes import plateau, spot

_RISE_S, _HOLD_S, _FALL_S = 1.0, 0.2, 0.7


def expectancy(times: Times, moments: Sequence[float], places: Floats) -> Signal:
    """A negative wave of 1 µV over the vertex as each ring closes, like a movement's potential."""
    wave = np.zeros(len(times))
    for moment in moments:
        wave += plateau(times, moment - _RISE_S, _RISE_S, moment + _HOLD_S + _FALL_S, _FALL_S)
    return -spot(places, (0.0, 0.1), 0.4)[:, None] * wave
