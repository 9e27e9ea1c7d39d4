"""A method's settings, and all that one decoder knows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...signals.arrays import Floats, Indices
from ...signals.errors import InputError
from ...signals.filters import SosFilter
from ...signals.streaming import ZeroPhase

Value = float | str
Settings = Mapping[str, Value]
Arrays = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Setting:
    default: Value
    meaning: str
    choices: tuple[Value, ...] = ()
    limits: tuple[float, float] = (0, 0)
    """For a number without `choices`."""
    before: Value | None = None
    """What it amounts to in a decoder file from before there was this setting."""

    @property
    def allowed(self) -> str:
        if self.choices:
            return ", ".join(map(spelled, self.choices))
        return f"{self.limits[0]:g} to {self.limits[1]:g}"

    def checked(self, name: str, value: Value) -> Value:
        try:
            parsed = value if isinstance(self.default, str) else float(value)
        except ValueError:
            parsed = value
        in_range = isinstance(parsed, float) and self.limits[0] <= parsed <= self.limits[1]
        if parsed in self.choices if self.choices else in_range:
            return parsed
        raise InputError(f'The setting {name} cannot be "{spelled(value)}". Use {self.allowed}.')


def spelled(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def decision_rate(default_hz: float) -> Setting:
    return Setting(default_hz, "decisions a second", limits=(8, 50))


@dataclass(frozen=True)
class Setup:
    settings: Settings
    channels: tuple[str, ...]
    rate_hz: float
    kinds: int
    """How many kinds of movement it tells apart; 1 if it only says that there is one."""
    arrays: Arrays = field(default_factory=dict)
    """What has been learned so far."""
    zero_phase: bool = False
    """Only for the papers' own procedures."""

    @property
    def decisions_hz(self) -> float:
        return self.number("decisions_hz")

    def number(self, name: str) -> float:
        return float(self.settings[name])

    def indices(self, name: str) -> Indices:
        """A learned array of whole numbers."""
        return self.arrays[name].astype(np.intp)

    def learned(self, arrays: Arrays) -> "Setup":
        plain = {name: np.asarray(array, np.float64) for name, array in arrays.items()}
        return replace(self, arrays={**self.arrays, **plain})

    def filter(self, *sections: Floats) -> SosFilter | ZeroPhase:
        return (ZeroPhase if self.zero_phase else SosFilter)(*sections)
