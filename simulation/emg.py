"""Simulated surface EMG, in µV."""

import numpy as np

from ..signals.arrays import Floats, Signal, Times
from ..signals.filters import SosFilter, band
from ..signals.muscles import is_calf, side_of
from .behaviour import Act, Behaviour
from .eeg import MAINS_HZ
from .montages import Montage
from .person import Person
from .sensors import uprightness
from .shapes import Recurring, bump, plateau, white

_RESTING_UV = 6.0
_STANDING_UV = 22.0
_BURST_UV = 250.0


class Body:
    def __init__(self, montage: Montage, rng: np.random.Generator, person: Person) -> None:
        self._person = person
        self._muscles, rate_hz = montage.muscles, montage.emg_rate_hz
        shape = (len(self._muscles), 1)
        self._noise, heart = rng.spawn(2)
        self._beats = Recurring(heart, 0.72, 0.08)
        self._filter = SosFilter(band(25, 200, rate_hz))
        self._unit_scale = np.sqrt(rate_hz / 2 / 175)
        self._resting = _RESTING_UV * rng.uniform(0.8, 1.3, shape)
        self._heart = rng.uniform(80, 250, shape)
        self._hum = rng.uniform(10, 40, shape)
        self._offsets = rng.uniform(-2000, 2000, shape)
        self._calves = np.array([[is_calf(muscle)] for muscle in self._muscles])

    def render(self, times: Times, behaviour: Behaviour) -> Signal:
        person = self._person
        level = self._resting * (1 + 0.15 * np.sin(times / 7))
        if person.tone_uv:
            waver = 0.25 * np.sin(times / 1.3) + 0.15 * np.sin(times / 0.47 + 1)
            level = level + person.tone_uv * (1 + waver)
        level = level + _STANDING_UV * self._calves * uprightness(times, behaviour)
        for act in behaviour.acts:
            if act.onset < times[-1] and act.end > times[0]:
                # Recruitment starts abruptly, then builds up.
                burst = plateau(times, act.onset, person.recruitment_s, act.end, 0.45)
                burst += 0.15 * plateau(times, act.onset, 0.02, act.end, 0.1)
                size_uv = _BURST_UV * person.strength * act.vigour
                level = level + size_uv * np.outer(self._shares(act), burst)
        emg = self._unit_scale * self._filter.push(white(self._noise, len(level), len(times)))
        heart = np.zeros(len(times))
        for beat in self._beats.near(times, 0.2):
            heart += bump(times, beat, 0.008) - 0.6 * bump(times, beat + 0.025, 0.01)
        hum = np.sin(2 * np.pi * MAINS_HZ * times) + 0.3 * np.sin(6 * np.pi * MAINS_HZ * times)
        return level * emg + self._heart * heart + self._hum * hum + self._offsets

    def _shares(self, act: Act) -> Floats:
        """How much each muscle takes part."""
        if act.kind == "reach":
            return np.array(
                [1.0 if side_of(m) in (act.label, None) else 0.02 for m in self._muscles]
            )
        return np.where(self._calves[:, 0], 0.5, 1.0)
