"""The virtual participant: markers in, streams out."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..paradigms.protocol import Protocol
from ..sessions.header import Header, Origin, marker_header
from ..signals.arrays import Signal, Times
from ..signals.channels import Channel, Role
from .behaviour import Behaviour
from .eeg import EOG, Brain
from .emg import Body
from .montages import MONTAGES, MOVES_UNASKED
from .person import Person
from .sensors import SENSORS
from .shapes import white
from .stimulation import StandInDecoder, Stimulator
from .traits import Condition

TRUTH = marker_header("Virtual truth", Origin.TRUTH, simulated=True)


@dataclass
class Device:
    """An amplifier or sensor, whose own crystal runs a little fast or slow."""

    header: Header
    render: Callable[[Times, Behaviour], Signal]
    drift: float
    samples: int = 0


class Participant:
    """Time runs from 0. The head is the `person`'s; the seed sets noise and behaviour."""

    def __init__(
        self,
        paradigm: str,
        seed: int,
        effect: float,
        slip_rate: float = 1.0,
        person: Person | None = None,
    ) -> None:
        montage = MONTAGES[paradigm]
        self.person = person = person or Person()
        behaviour, head, limb, sensor_noise, pulses, luck = np.random.default_rng(seed).spawn(6)
        self._condition = Condition(person)
        self.behaviour = Behaviour(behaviour, paradigm in MOVES_UNASKED, slip_rate)
        self.behaviour.shape, self.behaviour.tries = self._condition.shape, person.tries
        self._brain, self._body = Brain(montage, effect, head, person), Body(montage, limb, person)
        self._stimulator = Stimulator(montage, pulses) if person.stimulated else None
        self.stand_in_decoder = StandInDecoder(luck)
        self.now = 0.0
        eeg = [Channel(name, Role.EEG, "µV") for name in montage.eeg]
        eeg += [Channel(name, Role.EOG, "µV") for name in EOG]
        emg = [Channel(name, Role.EMG, "µV") for name in montage.muscles]
        self.devices = [
            Device(
                _header("Virtual EEG", "EEG", montage.eeg_rate_hz, eeg),
                self._eeg,
                drift=30e-6,
            ),
            Device(
                _header("Virtual EMG", "EMG", montage.emg_rate_hz, emg),
                self._emg,
                drift=-45e-6,
            ),
        ]
        if montage.sensor:
            sensor = SENSORS[montage.sensor]

            def measure(times: Times, behaviour: Behaviour) -> Signal:
                noise = white(sensor_noise, len(sensor.channels), len(times))
                moving = self._moving(behaviour)
                if self._stimulator:
                    moving = self._stimulator.with_twitches(moving)
                return sensor.measure(times, moving) + sensor.noise * noise

            header = _header(sensor.name, sensor.type, sensor.rate_hz, list(sensor.channels))
            self.devices.append(Device(header, measure, drift=15e-6))

    def instruct(self, protocol: Protocol) -> None:
        """Tell it how long to wait, where the protocol's timings are not the paper's."""
        self.behaviour.instructions = protocol.settings

    def hear(self, marker: str, time: float) -> None:
        self.behaviour.hear(marker, time, self.now)

    def stimulate(self, time: float) -> None:
        """A pulse of the outputs, which does nothing unless it wears a stimulator."""
        if self._stimulator:
            self._stimulator.trigger(time, self.now)

    def live_until(self, time: float) -> list[tuple[float, str]]:
        """Let time pass, and return the true onsets in it. `sample` must follow within 3 s."""
        self.behaviour.live_on(self.now)
        onsets = [(a.onset, a.label) for a in self.behaviour.acts if self.now < a.onset <= time]
        for onset, _ in onsets:
            self._condition.moved(onset)
        self.now = time
        return onsets

    def sample(self, device: Device) -> tuple[Signal, Times]:
        """What the device has measured since it was last asked."""
        rate_hz = device.header.rate_hz * (1 + device.drift)
        due = math.floor(self.now * rate_hz) + 1
        times = np.arange(device.samples, due) / rate_hz
        device.samples = due
        if len(times) == 0:
            return np.empty((len(device.header.channels), 0)), times
        return device.render(times, self.behaviour), times

    def _eeg(self, times: Times, behaviour: Behaviour) -> Signal:
        eeg = self._brain.render(times, behaviour)
        return eeg + self._stimulator.eeg(times) if self._stimulator else eeg

    def _emg(self, times: Times, behaviour: Behaviour) -> Signal:
        emg = self._body.render(times, self._moving(behaviour))
        return emg + self._stimulator.emg(times) if self._stimulator else emg

    def _moving(self, behaviour: Behaviour) -> Behaviour:
        """What the body does of it. One that cannot move stays seated."""
        return behaviour if self.person.strength else replace(behaviour, acts=[], stood=False)


def _header(name: str, kind: str, rate_hz: float, channels: list[Channel]) -> Header:
    return Header(name, kind, rate_hz, "float32", tuple(channels), simulated=True)
