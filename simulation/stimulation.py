"""A functional electrical stimulator on the virtual participant's limb. In µV."""

from dataclasses import replace

import numpy as np

from ..signals.arrays import Floats, Signal, Times
from ..signals.scalp import positions
from .behaviour import Act, Behaviour
from .montages import Montage
from .shapes import bump, plateau, spot

_DELAY_S = 0.02
_TRAIN_S, _TRAIN_HZ = 0.5, 30.0
_TWITCH_S = 0.7
_EEG_SPIKE_UV, _EMG_SPIKE_UV, _M_WAVE_UV, _FELT_UV = 800.0, 5000.0, 1500.0, 10.0
_MEMORY_S = 6.0


class Stimulator:
    """Each trigger starts a train of pulses, which the amplifiers pick up and the limb obeys."""

    def __init__(self, montage: Montage, rng: np.random.Generator) -> None:
        self._starts: list[float] = []
        self._montage = montage
        self._eeg_gains = rng.uniform(0.5, 1.5, len(montage.eeg) + 2)
        self._emg_gains = rng.uniform(0.5, 1.5, len(montage.muscles))
        self._vertex = np.r_[spot(positions(montage.eeg), (0.0, 0.0), 0.4), 0.0, 0.0]

    def trigger(self, time: float, now: float) -> None:
        """Signals up to `now` have already been made."""
        recent = [start for start in self._starts if start > now - _MEMORY_S]
        self._starts = [*recent, max(time, now) + _DELAY_S]

    def eeg(self, times: Times) -> Signal:
        """The spikes, and the cortex's answer to a limb that moves."""
        felt = np.zeros(len(times))
        for start in self._starts:
            felt += plateau(times, start + 0.04, 0.2, start + _TWITCH_S + 0.2, 0.4)
        spikes = self._spikes(times, self._montage.eeg_rate_hz)
        return np.outer(self._eeg_gains, _EEG_SPIKE_UV * spikes) - np.outer(
            self._vertex, _FELT_UV * felt
        )

    def emg(self, times: Times) -> Signal:
        """The spikes, and the muscle's M-wave after each."""
        course = _EMG_SPIKE_UV * self._spikes(times, self._montage.emg_rate_hz)
        for pulse in self._pulses(times):
            wave = bump(times, pulse + 0.008, 0.002) - bump(times, pulse + 0.014, 0.002)
            course += _M_WAVE_UV * wave
        return self._emg_gains[:, None] * course

    def with_twitches(self, behaviour: Behaviour) -> Behaviour:
        """What a force or inertial sensor feels."""
        twitches = [
            Act("twitch", "", start, start, _TWITCH_S, 0.5, 0, 0, 0, 0, 0) for start in self._starts
        ]
        return replace(behaviour, acts=[*behaviour.acts, *twitches])

    def _pulses(self, times: Times) -> Floats:
        pulses = np.add.outer(self._starts, np.arange(0, _TRAIN_S, 1 / _TRAIN_HZ)).ravel()
        return pulses[(pulses > times[0] - 0.2) & (pulses < times[-1] + 0.2)]

    def _spikes(self, times: Times, rate_hz: float) -> Floats:
        """As wide as the amplifier's filter makes them, with a slow recovery."""
        course = np.zeros(len(times))
        for pulse in self._pulses(times):
            course += bump(times, pulse, 0.7 / rate_hz)
            course -= 0.05 * plateau(times, pulse, 0.002, pulse + 0.1, 0.098)
        return course


class StandInDecoder:
    """When to stimulate in a stored run, which has no decoder: at most movements, and at rest."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._answered: set[float] = set()
        self._due: list[float] = []
        self._false = rng.exponential(30.0)
        self._last = -np.inf

    def triggers(self, behaviour: Behaviour, now: float) -> list[float]:
        for act in behaviour.acts:
            if act.onset - 0.5 < now and act.onset not in self._answered:
                self._answered.add(act.onset)
                if self._rng.random() < 0.7:
                    self._due.append(act.onset + self._rng.uniform(-0.3, 0.5))
        if self._false <= now:
            self._due.append(now)
            self._false = now + self._rng.exponential(30.0)
        due = any(time <= now for time in self._due)
        self._due = [time for time in self._due if time > now]
        if not due or now - self._last < 3.0:
            return []
        self._last = now
        return [now]
