"""Simulated EEG and EOG, in µV."""

import numpy as np
import scipy

from ..signals.arrays import Floats, Signal, Times
from ..signals.filters import SosFilter, band
from ..signals.scalp import positions
from .artifacts import Artifacts
from .behaviour import Act, Behaviour
from .expectancy import expectancy
from .montages import Montage
from .person import Person
from .shapes import Recurring, bump, plateau, rise, spot, white

EOG = ("HEOG", "VEOG")
MAINS_HZ = 50.0

_BACKGROUND_UV = 4.2
"""Amplitude density at 1 Hz, per √Hz. With the shares below it gives the spectrum and spatial
covariance of a real recording (docs/simulation.md)."""
_SHARED, _REGIONAL = 0.66, 0.337
_REGION_SIZE = 0.95

_FOCUS = {
    ("dorsiflexion", "dorsiflexion"): (0.0, 0.0),
    ("sit-stand", "sit-to-stand"): (0.0, 0.0),
    ("sit-stand", "stand-to-sit"): (0.0, 0.0),
    ("reach", "left"): (0.4, 0.05),
    ("reach", "right"): (-0.4, 0.05),
    ("center-out", "up"): (-0.25, 0.25),
    ("center-out", "down"): (-0.25, -0.25),
    ("center-out", "left"): (0.0, 0.0),
    ("center-out", "right"): (-0.5, 0.0),
}
"""Where on the scalp each movement's potential is largest."""
_NETWORK = (((0.0, 0.4), 1), ((0.0, -0.4), -1), ((-0.5, 0.0), 0.5), ((0.5, 0.0), 0.5))
"""Where standing up differs from sitting down. Bulea 2014 decoded them as well from frontal, motor
and parietal channels, and confused them with each other no more than with rest. So the two
potentials lie as far apart as each lies from none."""
_WANDER_S = 170.0
_RHYTHM_SOURCES = ((-0.5, 0.0), (0.0, 0.0), (0.5, 0.0), (0.0, -0.9))
"""Left, foot and right motor cortex, then the visual cortex."""


class Brain:
    """With `effect` 0 and no artifacts, the output does not depend on the behaviour at all."""

    def __init__(
        self, montage: Montage, effect: float, rng: np.random.Generator, person: Person
    ) -> None:
        self._effect, self._person = effect, person
        self._positions = positions(montage.eeg)
        self._channels, rate_hz = len(montage.eeg), montage.eeg_rate_hz
        self._noise, blinks, glances, own = rng.spawn(4)
        self._wander_phase = own.uniform(0, 2 * np.pi)
        self._artifacts = Artifacts(person.artifacts, self._positions, rate_hz, own)
        self._blinks = Recurring(blinks, 1.0, 7.0)
        self._glances = Recurring(glances, 2.0, 12.0)
        self._offsets = rng.uniform(-20_000, 20_000, (self._channels + len(EOG), 1))
        self._hum = rng.uniform(2, 10, (self._channels + len(EOG), 1))
        self._cable_sway = rng.normal(size=self._channels) * np.hypot(*self._positions.T) ** 2

        regional = np.array([self._spot(centre, _REGION_SIZE) for centre in self._positions])
        self._mixing = np.linalg.cholesky(
            _SHARED + _REGIONAL * regional + person.electrode_noise * np.eye(self._channels)
        )
        self._pink = _noise_filter(_pink_sections(rate_hz), self._channels + len(EOG))
        sources = len(_RHYTHM_SOURCES)
        self._rhythm_maps = np.array([self._spot(centre, 0.35) for centre in _RHYTHM_SOURCES]).T
        self._rhythms = [
            (
                _noise_filter(band(low, high, rate_hz), sources),
                person.rhythm_size
                * np.array(amplitudes_uv)[:, None]
                * np.sqrt(rate_hz / 2 / (high - low)),
            )
            for low, high, amplitudes_uv in (
                (9, 12, (2.5, 1.2, 2.5, 8)),
                (17, 24, (1.2, 0.8, 1.2, 1)),
            )
        ]
        forward = np.exp(2.2 * (self._positions[:, 1] - 1))
        self._eye_maps = np.array([0.5 * forward * self._positions[:, 0], 0.5 * forward]).T

    def render(self, times: Times, behaviour: Behaviour) -> Signal:
        channels, sources = self._channels, len(_RHYTHM_SOURCES)
        noise = white(self._noise, channels + len(EOG) + 2 * sources, len(times))
        out = self._person.noise * _BACKGROUND_UV * self._pink.push(noise[: -2 * sources])
        out[:channels] = self._mixing @ out[:channels]
        eeg = out[:channels]

        acts = [a for a in behaviour.acts if a.onset - 3 < times[-1] and a.end + 3 > times[0]]
        rhythms = sum(
            scale * filter.push(source)
            for (filter, scale), source in zip(
                self._rhythms, np.split(noise[-2 * sources :], 2), strict=True
            )
        )
        eeg += self._rhythm_maps @ (rhythms * self._rhythm_gain(times, acts))
        for act in acts:
            eeg += self._effect * self._movement(times, act)
        eeg += self._effect * self._responses(times, behaviour)
        if behaviour.moments:
            size_uv = self._effect * self._person.expectancy_uv
            eeg += size_uv * expectancy(times, behaviour.moments, self._positions)

        eyes = self._eyes(times, behaviour)
        eeg += self._eye_maps @ eyes
        out[channels:] += eyes
        out += self._artifacts.render(times, acts)
        return out + self._offsets + self._hum * np.sin(2 * np.pi * MAINS_HZ * times)

    def _spot(self, centre: Floats | tuple[float, float], size: float) -> Floats:
        return spot(self._positions, centre, size)

    def _pattern(self, act: Act) -> Floats:
        person = self._person
        centre = np.add(_FOCUS[act.kind, act.label], person.shift)
        pattern = 0.1 + 0.9 * self._spot(centre, person.width)
        if act.kind == "sit-stand":
            own = np.sum(
                [sign * self._spot(np.add(at, person.shift), 0.3) for at, sign in _NETWORK], 0
            )
            own -= pattern * (own @ pattern) / (pattern @ pattern)
            own *= np.linalg.norm(pattern) / max(np.linalg.norm(own), 1e-6) / np.sqrt(3)
            pattern = (pattern + (own if act.label == "sit-to-stand" else -own)) * np.sqrt(3) / 2
        return person.polarity * person.size * pattern

    def _movement(self, times: Times, act: Act) -> Signal:
        """The movement-related cortical potential, and the artifact of the movement itself."""
        peak = act.onset + act.peak_delay_s + self._person.jitter_s * act.lateness
        readiness = 0.3 * plateau(
            times, act.onset - act.preparation_s, act.preparation_s, peak + 0.8, 0.7
        )
        steep_s = min(0.7, max(0.1, peak - act.planned))
        motor = 0.7 * plateau(times, peak - steep_s, steep_s, peak + 0.8, 0.7)
        rebound = 0.25 * plateau(times, peak + 0.5, 0.5, peak + 2.5, 1.5)
        potential = np.outer(self._pattern(act), act.potential_uv * (rebound - readiness - motor))
        sway_uv = (40.0 if act.kind == "sit-stand" else 3.0) * act.artifact
        sway = plateau(times, act.onset + 0.1, 0.3, act.end, 0.4) * np.sin(9 * (times - act.onset))
        return potential + np.outer(self._cable_sway, sway_uv * sway)

    def _rhythm_gain(self, times: Times, acts: list[Act]) -> Signal:
        """Alpha and beta fade over the cortex that moves, from before the onset."""
        wander = self._person.wander * np.sin(2 * np.pi * times / _WANDER_S + self._wander_phase)
        gain = np.tile(np.exp(wander), (len(_RHYTHM_SOURCES), 1))
        for act in acts:
            distance = np.array(_RHYTHM_SOURCES) - _FOCUS[act.kind, act.label]
            share = np.exp(-0.5 * np.sum(distance**2, axis=1) / 0.5**2)
            lead_s = 0.75 * act.preparation_s
            course = plateau(times, act.onset - lead_s, lead_s, act.end + 1.0, 1.0)
            depth = self._person.fading * act.desynchronisation
            gain *= (1 - depth * np.outer(share, course)) ** self._effect
        return gain

    def _responses(self, times: Times, behaviour: Behaviour) -> Signal | float:
        """N1 and P2: over the vertex after a beep, at the back after a picture."""
        total: Signal | float = 0.0
        for stimulus in behaviour.stimuli:
            if times[0] - 0.5 < stimulus.time < times[-1]:
                wave = 5 * bump(times, stimulus.time + 0.19, 0.035)
                wave -= 7 * bump(times, stimulus.time + 0.1, 0.02)
                centre = (0.0, 0.15) if stimulus.sound else (0.0, -0.9)
                total = total + self._spot(centre, 0.5)[:, None] * wave
        return total

    def _eyes(self, times: Times, behaviour: Behaviour) -> Signal:
        """Horizontal and vertical EOG."""
        eyes = np.zeros((2, len(times)))
        for blink in self._blinks.near(times, 0.6):
            eyes[1] += 220 * bump(times, blink, 0.07)
        for glance in self._glances.near(times, 1.5):
            eyes[0] += 60 * np.sin(1000 * glance) * plateau(times, glance, 0.05, glance + 1, 0.05)
        for stimulus in behaviour.stimuli:
            if any(stimulus.gaze):
                look = rise(times, stimulus.time + 0.25, 0.05) - rise(
                    times, stimulus.time + 5, 0.05
                )
                eyes += self._effect * 120 * np.outer(stimulus.gaze, look)
        return eyes


def _pink_sections(rate_hz: float) -> Floats:
    """Poles and zeros in turn, for a power that falls as 1/f^1.3; unit density at 1 Hz."""
    poles_hz = 0.1 * 6.0 ** np.arange(5)
    poles_hz = poles_hz[poles_hz < rate_hz / 4]
    poles, zeros = (np.exp(-2 * np.pi * hz / rate_hz) for hz in (poles_hz, poles_hz * 6**0.65))
    sections = np.asarray(scipy.signal.zpk2sos(zeros, poles, 1.0))
    _, response = scipy.signal.sosfreqz(sections, [1.0], fs=rate_hz)
    sections[0, :3] *= np.sqrt(rate_hz / 2) / np.abs(response).item()
    return sections


def _noise_filter(sections: Floats, channels: int) -> SosFilter:
    """A filter that starts from silence, not from the first random sample held for ever."""
    filter = SosFilter(sections)
    filter.push(np.zeros((channels, 1)))
    return filter
