"""Simulated force, inertial and manipulandum signals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..paradigms.center_out import TARGETS
from ..signals.arrays import Floats, Signal, Times
from ..signals.channels import Channel, Role
from .behaviour import Behaviour
from .shapes import plateau, rise

_REACH_M = 0.15
_GRAVITY = 9.81
_MECHANICAL_DELAY_S = 0.06


@dataclass(frozen=True)
class Sensor:
    name: str
    type: str
    rate_hz: float
    channels: tuple[Channel, ...]
    noise: float
    measure: Callable[[Times, Behaviour], Signal]


def uprightness(times: Times, behaviour: Behaviour) -> Floats:
    """1 standing, 0 sitting."""
    upright = np.full(len(times), float(behaviour.stood))
    for act in behaviour.acts:
        if act.kind == "sit-stand":
            sign = 1 if act.label == "sit-to-stand" else -1
            upright += sign * rise(times, act.onset, act.duration_s)
    return upright.clip(0, 1)


def _force(times: Times, behaviour: Behaviour) -> Signal:
    force = np.full(len(times), 2.0)
    for act in behaviour.acts:
        start = act.onset + _MECHANICAL_DELAY_S
        force += 60 * act.vigour * plateau(times, start, 0.3, act.end + 0.1, 0.5)
    return force[None]


def _trunk(times: Times, behaviour: Behaviour) -> Signal:
    """The trunk leans forward and back in each transition."""

    def lean(at: Times) -> Floats:
        angle = np.zeros(len(at))
        for act in behaviour.acts:
            half_s = act.duration_s / 2
            start = act.onset + _MECHANICAL_DELAY_S
            angle += 0.6 * act.vigour * plateau(at, start, half_s, start + act.duration_s, half_s)
        return angle

    step_s, still = 0.01, np.zeros(len(times))
    heights = [0.4 * uprightness(times + n * step_s, behaviour) for n in (-1, 0, 1)]
    upward = _GRAVITY + np.diff(heights, 2, axis=0)[0] / step_s**2
    turning = (lean(times) - lean(times - step_s)) / step_s
    angle = lean(times)
    return np.array([upward * np.sin(angle), still, upward * np.cos(angle), still, turning, still])


def _hand(times: Times, behaviour: Behaviour) -> Signal:
    """Out to the target, a short stay, and back."""
    position = np.zeros((2, len(times)))
    for act in behaviour.acts:
        if act.kind == "center-out":
            start = act.onset + _MECHANICAL_DELAY_S
            path = plateau(times, start, 0.3 * act.duration_s, act.end, 0.35 * act.duration_s)
            position += _REACH_M * np.outer(TARGETS[act.label], path)
    return position


def _channels(unit: str, *names: str) -> tuple[Channel, ...]:
    return tuple(Channel(name, Role.MOTION, unit) for name in names)


SENSORS = {
    "force": Sensor(
        "Virtual force", "Force", 200.0, (Channel("Force", Role.FORCE, "N"),), 0.15, _force
    ),
    "imu": Sensor(
        "Virtual IMU",
        "IMU",
        128.0,
        _channels("m/s²", "AccX", "AccY", "AccZ") + _channels("rad/s", "GyroX", "GyroY", "GyroZ"),
        0.02,
        _trunk,
    ),
    "manipulandum": Sensor(
        "Virtual manipulandum", "Position", 200.0, _channels("m", "X", "Y"), 1e-4, _hand
    ),
}
