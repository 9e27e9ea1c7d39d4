"""The virtual participant's EEG with its true onsets, without a protocol, a file or any EMG."""

from dataclasses import replace

import numpy as np

from premotor.models.runs import LabelledRun
from premotor.signals.onsets import Movement
from premotor.simulation.behaviour import Behaviour
from premotor.simulation.eeg import Brain
from premotor.simulation.montages import MONTAGES

RATE_HZ = 200.0


def performed(person, effect, channels, seed=0, marker="move/dorsiflexion"):
    rng, noise = np.random.default_rng(seed).spawn(2)
    behaviour, now = Behaviour(rng, False), 4.0
    for _ in range(20):
        behaviour.hear(marker, now, now)
        now = behaviour.acts[-1].end + 0.3
    montage = replace(MONTAGES["dorsiflexion"], eeg=channels, eeg_rate_hz=RATE_HZ)
    brain, times = Brain(montage, effect, noise, person), np.arange(0, now + 3, 1 / RATE_HZ)
    signals = np.hstack([brain.render(block, behaviour) for block in np.array_split(times, 20)])
    movements = tuple(Movement(act.onset, act.end, act.label) for act in behaviour.acts)
    return LabelledRun(1, channels, RATE_HZ, signals[:-2], times, movements, eog=signals[-2:])
