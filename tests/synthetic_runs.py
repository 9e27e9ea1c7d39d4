"""Short runs of noise with a known effect, for tests that need no simulator."""

import numpy as np
from scipy.signal import lfilter

from premotor.models.runs import LabelledRun
from premotor.signals.onsets import Movement
from premotor.signals.scalp import positions
from premotor.simulation.shapes import spot

CHANNELS = ("F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4")


def spread(row):
    """A cortical source under that channel: its neighbours get a third."""
    return spot(positions(CHANNELS), positions(CHANNELS)[row], 0.33)


def make_run(movements=15, effect=1.0, seed=0, number=1, rate_hz=100.0, kinds=("move",)):
    """A potential at Cz and a fading 10 Hz rhythm; with two kinds, also one at C3 or C4."""
    rng = np.random.default_rng(seed)
    onsets = 4 + np.cumsum(rng.uniform(7, 10, movements))
    times = np.arange(0, onsets[-1] + 5, 1 / rate_hz)
    eeg = lfilter([1], [1, -0.9], rng.normal(size=(len(CHANNELS), len(times))))
    rhythm, made = np.ones(len(times)), []
    for index, onset in enumerate(onsets.tolist()):
        shape = effect * np.exp(-0.5 * ((times - onset) / 0.4) ** 2)
        eeg -= 20 * np.outer(spread(4), shape)
        eeg -= 20 * np.outer(spread(3 + 2 * (index % 2)), shape) * (len(kinds) > 1)
        rhythm[(times > onset - 1.2) & (times < onset + 1)] = 0.2**effect
        made.append(Movement(onset, onset + 1, kinds[index % len(kinds)]))
    eeg[4] += 4 * rhythm * np.sin(2 * np.pi * 10.3 * times)
    eeg += rng.uniform(-20_000, 20_000, (len(CHANNELS), 1))
    return LabelledRun(number, CHANNELS, rate_hz, eeg, times, tuple(made))
