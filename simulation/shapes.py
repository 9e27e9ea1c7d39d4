"""Time courses that the simulated signals are built from."""

import numpy as np

from ..signals.arrays import Floats, Signal, Times


def rise(times: Times, start: float, duration_s: float) -> Floats:
    """From 0 to 1 with minimum jerk, as limbs move."""
    part = np.clip((times - start) / duration_s, 0, 1)
    return part**3 * (10 - 15 * part + 6 * part**2)


def plateau(times: Times, start: float, rise_s: float, stop: float, fall_s: float) -> Floats:
    """Leaves 0 at `start`, and is back at 0 at `stop`."""
    return rise(times, start, rise_s) * (1 - rise(times, stop - fall_s, fall_s))


def bump(times: Times, peak: float, width_s: float) -> Floats:
    return np.exp(-0.5 * ((times - peak) / width_s) ** 2)


def spot(places: Floats, centre: Floats | tuple[float, float], size: float) -> Floats:
    """A source on the scalp: 1 at its centre."""
    return np.exp(-0.5 * np.sum((places - centre) ** 2, axis=1) / size**2)


def white(rng: np.random.Generator, channels: int, samples: int) -> Signal:
    """Drawn sample by sample, so that it is the same however time is cut."""
    return rng.standard_normal((samples, channels)).T


class Recurring:
    """Times of something that keeps happening, such as a heartbeat or a blink."""

    def __init__(self, rng: np.random.Generator, least_s: float, spread_s: float) -> None:
        self._interval = lambda: least_s + rng.exponential(spread_s)
        self._times: list[float] = []

    def near(self, times: Times, reach_s: float) -> list[float]:
        if not self._times:
            self._times.append(times[0] + self._interval())
        while self._times[-1] < times[-1] + reach_s:
            self._times.append(self._times[-1] + self._interval())
        self._times = [time for time in self._times if time > times[0] - reach_s]
        return self._times[:-1]
