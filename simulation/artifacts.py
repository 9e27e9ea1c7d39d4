"""Artifacts that repeat with each movement, and so tempt a decoder. In µV, at size 1."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..signals.arrays import Floats, Signal, Times
from ..signals.errors import InputError, listed
from ..signals.filters import SosFilter, band
from .behaviour import Act
from .shapes import plateau, spot, white


@dataclass(frozen=True)
class Artifact:
    pattern: Callable[[Floats], Floats]
    """Given the channels' positions."""
    start_s: float
    """From the onset."""
    rise_s: float
    muscle: bool = False
    """It is noise above 20 Hz, of its own at each electrode."""


def _temples(places: Floats) -> Floats:
    return 40 * (spot(places, (-1.0, 0.1), 0.5) + spot(places, (1.0, 0.1), 0.5))


def _one_electrode(places: Floats) -> Floats:
    return 60 * np.eye(len(places))[np.argmin(np.linalg.norm(places - (0.5, 0.0), axis=1))]


ARTIFACTS = {
    "jaw": Artifact(_temples, -0.3, 0.2, muscle=True),
    "glance": Artifact(lambda p: 50 * np.exp(2.2 * (p[:, 1] - 1)) * p[:, 0], -0.4, 0.05),
    "cable": Artifact(_one_electrode, -0.1, 0.25),
    "sway": Artifact(lambda p: 60 * (p[:, 1] + 0.3), -0.3, 0.6),
}
_GLANCE_EOG_UV = 100.0


class Artifacts:
    def __init__(
        self, sizes: Mapping[str, float], places: Floats, rate_hz: float, rng: np.random.Generator
    ) -> None:
        if unknown := [name for name in sizes if name not in ARTIFACTS]:
            raise InputError(f'There is no artifact "{unknown[0]}". There are {listed(ARTIFACTS)}.')
        self._rng = rng
        self._hiss = SosFilter(band(20, 110, rate_hz))
        self._hiss_scale = np.sqrt(rate_hz / 2 / 90)
        self._parts = [
            (ARTIFACTS[name], size * np.r_[ARTIFACTS[name].pattern(places), _eog(name)])
            for name, size in sizes.items()
        ]

    def render(self, times: Times, acts: Sequence[Act]) -> Signal | float:
        """The EEG channels, then the horizontal and the vertical EOG."""
        total: Signal | float = 0.0
        for artifact, pattern in self._parts:
            course = np.zeros(len(times))
            for act in acts:
                start = act.onset + artifact.start_s
                course += act.vigour * plateau(times, start, artifact.rise_s, act.end, 0.4)
            if artifact.muscle:
                noise = white(self._rng, len(pattern), len(times))
                course = course * self._hiss_scale * self._hiss.push(noise)
            total = total + pattern[:, None] * course
        return total


def _eog(name: str) -> tuple[float, float]:
    return _GLANCE_EOG_UV * (name == "glance"), 0.0
