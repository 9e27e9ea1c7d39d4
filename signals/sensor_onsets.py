"""Movements from a switch, an inertial sensor or a joint angle. Each needs a whole run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from .arrays import Floats, Signal, Times
from .filters import band
from .gaps import after_gap, stretches
from .onsets import Movement
from .published_onsets import finite, merged, true_runs
from .streaming import ZeroPhase

LEAST_MOTION_HZ = 10.0
_BOUNCE_S = 0.05
_NEAR_LEVEL, _AT_LEVELS = 0.15, 0.95
_MOTION_HZ = 5.0
_PEAK, _START = 0.2, 0.05
"""Of the fastest movements."""
_NOISE_PEAK, _NOISE_START = 8.0, 3.0
_LULL_S = 0.3
_SHORTEST_S = 0.15
_BACK = 0.4
"""A return leaves at most this part of the way out."""


def is_switch(values: Floats) -> bool:
    """Whether nearly all of a channel lies at one of two levels, and some of it at each."""
    values = values[np.isfinite(values)]
    if len(values) < 2 or values.min() == values.max():
        return False
    from_level = np.minimum(values - values.min(), values.max() - values)
    return bool(np.mean(from_level < _NEAR_LEVEL * np.ptp(values)) >= _AT_LEVELS)


def switch_onsets(values: Floats, times: Times, each_way: bool) -> list[Movement]:
    """From when a switch leaves the level that it mostly has, until it is back.

    With `each_way`, as under a seat, every change is a movement. The samples may be irregular.
    """
    values, times = values[np.isfinite(values)], times[np.isfinite(values)]
    if len(values) < 2:
        return []
    high = values > (values.min() + values.max()) / 2
    lasts_s = np.abs(np.diff(times, append=times[-1]))
    away = high ^ (lasts_s[high].sum() > lasts_s[~high].sum())
    back = np.append(times[1:], times[-1]).tolist()
    spans = (Movement(float(times[a]), back[b]) for a, b in zip(*true_runs(away), strict=True))
    spans = merged(spans, _BOUNCE_S)
    # A stream that is sent only on a change begins with one.
    first = times[0] if np.any(high[1:] == high[:-1]) else -np.inf
    if each_way:
        ends = [span.end for span in spans if span.end < times[-1] or not away[-1]]
        spans = [Movement(time) for time in sorted([*(span.onset for span in spans), *ends])]
    return [span for span in spans if span.onset > first]


def motion_onsets(
    values: Signal, times: Times, rate_hz: float, is_speed: Sequence[bool], return_s: float
) -> list[Movement]:
    """From when the sensor starts to move until it is still, wherever it is and however it lies.

    A gyroscope gives a speed. An angle, a position or an accelerometer's tilt gives a pose. A
    return to the pose from before, begun within `return_s`, is part of the same movement. One that
    is under way at the first sample, or at the first after a gap, has no onset.
    """
    values, speed = finite(values), np.zeros(values.shape)
    rows = np.array(is_speed, bool)
    parts = list(stretches(after_gap(times, rate_hz)))
    for part in parts:
        if part.stop - part.start > rate_hz:
            smooth = ZeroPhase(band(None, min(_MOTION_HZ, rate_hz / 4), rate_hz)).push(
                values[:, part]
            )
            speed[~rows, part] = np.gradient(smooth[~rows], axis=1)
            speed[rows, part] = smooth[rows] - np.median(smooth[rows], axis=1, keepdims=True)
    # Each channel counts by how far it rises above its own noise, whatever its unit.
    widest = scipy.ndimage.maximum_filter1d(np.abs(speed), round(rate_hz / 4), axis=1)
    noise, fastest = np.quantile(widest, [0.15, 0.995], axis=1, keepdims=True)
    scale = np.maximum(noise, 0.005 * fastest)
    speed = np.divide(speed, scale, out=np.zeros_like(speed), where=scale > 0)
    effort = np.abs(speed).max(axis=0)
    peak = np.quantile(effort, 0.995)
    found = []
    for a, b in zip(*true_runs(effort > max(_START * peak, _NOISE_START)), strict=True):
        if effort[a : b + 1].max() > max(_PEAK * peak, _NOISE_PEAK):
            found.append(Movement(float(times[a]), float(times[b])))
    lasting = [m for m in merged(found, _LULL_S) if m.end - m.onset >= _SHORTEST_S]
    unseen = {float(times[part.start]) for part in parts}
    return [m for m in _with_returns(lasting, speed, times, return_s) if m.onset not in unseen]


def _with_returns(
    movements: list[Movement], speed: Signal, times: Times, return_s: float
) -> list[Movement]:
    joined: list[Movement] = []
    out = None
    for movement in movements:
        within = speed[:, (times >= movement.onset) & (times <= movement.end)]
        way = within.sum(axis=1)
        if out is not None and np.linalg.norm(out + way) < _BACK * np.linalg.norm(out):
            if movement.onset - joined[-1].end < return_s:
                movement = replace(joined.pop(), offset=movement.end)
            joined.append(movement)
            out = None
        else:
            joined.append(movement)
            farthest = np.linalg.norm(np.cumsum(within, axis=1), axis=0).max()
            out = way if np.linalg.norm(way) > _BACK * farthest else None
    return joined
