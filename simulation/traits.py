"""What sets a patient apart from the healthy virtual participant."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from ..signals.errors import InputError, listed
from .behaviour import Act
from .person import Person


@dataclass(frozen=True)
class Trait:
    title: str
    changes: dict[str, Any]
    """To the fields of `Person`."""


TRAITS = {
    "weak-emg": Trait("Weak, slow muscle", {"strength": 0.2, "recruitment_s": 0.6}),
    "tonic-emg": Trait("Muscle that is never quiet", {"tone_uv": 12.0}),
    "no-emg": Trait("No EMG: movement is only attempted", {"strength": 0.0}),
    "small-potential": Trait("Small brain potential", {"potential": 0.5}),
    "late-potential": Trait("Late brain potential", {"delay_s": 0.3}),
    "expectant": Trait("Strong response to a timed cue", {"expectancy_uv": 10.0}),
    "only-watches": Trait(
        "Responds to a timed cue, and does not try", {"expectancy_uv": 10.0, "tries": False}
    ),
    "fatigue": Trait("Tires after about 20 movements", {"tires": True}),
    "stimulation": Trait("Stimulated at each pulse of the outputs", {"stimulated": True}),
}

_RECOVERY_S = 300.0
_ENDURANCE = 15.0
"""The load after 20 movements at the usual pace."""


def with_traits(person: Person, names: Iterable[str]) -> Person:
    names = list(names)
    if unknown := [name for name in names if name not in TRAITS]:
        raise InputError(f'There is no trait "{unknown[0]}". There are {listed(TRAITS)}.')
    for name, trait in TRAITS.items():
        if name in names:
            person = replace(person, **trait.changes)
    return person


class Condition:
    """How the person's state changes each movement that is planned."""

    def __init__(self, person: Person) -> None:
        self._person = person
        self._load, self._since = 0.0, 0.0

    def moved(self, onset: float) -> None:
        self._load, self._since = self._load_at(onset) + 1, onset

    def shape(self, act: Act) -> Act:
        person, fresh = self._person, 1.0
        if person.tires:
            fresh = 0.5 + 0.5 * math.exp(-((self._load_at(act.onset) / _ENDURANCE) ** 2))
        return replace(
            act,
            vigour=act.vigour * fresh,
            potential_uv=act.potential_uv * person.potential * fresh,
            peak_delay_s=act.peak_delay_s + person.delay_s,
            desynchronisation=act.desynchronisation * person.potential,
            artifact=act.artifact * bool(person.strength),
        )

    def _load_at(self, time: float) -> float:
        return self._load * math.exp((self._since - time) / _RECOVERY_S)
