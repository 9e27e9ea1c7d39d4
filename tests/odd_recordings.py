"""XDF files as a recorder leaves them, and two systems' files with shared pulses."""

import numpy as np

from premotor.sessions.header import Header, marker_header
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role

ONSETS = np.array([8.0, 15.0, 23.0])
PULSES = np.cumsum(np.random.default_rng(3).uniform(1, 3, 14))
START_S, DRIFT = 3.217, 4e-4
"""When the second system starts, and how much longer its seconds are."""


def amplifier(names, rate_hz=250.0, name="Amp", unit="µV", sample_format="float32", **roles):
    channels = tuple(Channel(each, Role(roles.get(each, "eeg")), unit) for each in names)
    return Header(name, "EEG", rate_hz, sample_format, channels, source_id=name)


def record(path, *streams):
    """Each stream is (header, values, times of arrival[, stamps]); they arrive side by side."""
    with XdfWriter(path) as writer:
        keys = [writer.add_stream(stream[0]) for stream in streams]
        for moment in np.arange(0, max(stream[2][-1] for stream in streams) + 1, 0.5):
            for key, (_, values, times, *stamps) in zip(keys, streams, strict=True):
                due = (moment <= times) & (times < moment + 0.5)
                writer.add_samples(key, values[:, due], (stamps or [900 + times])[0][due])
    return path


def cues(times, label="go", name="Cues"):
    return marker_header(name), np.full((1, len(times)), label.encode(), object), np.array(times)


def during(times, starts, length_s):
    return ((times >= np.c_[starts]) & (times < np.c_[starts] + length_s)).any(axis=0)


def noise(channels, times, seed=0):
    return np.random.default_rng(seed).normal(0, 10, (channels, len(times)))


def muscle(times):
    return noise(1, times, 1)[0] * (0.5 + 20 * during(times, ONSETS, 1.0))


def two_systems(folder, pulses=PULSES, theirs=None):
    """EEG with the pulses as markers, less two; and a table with them in Sync, less another."""
    times, own = np.arange(7500) / 250, np.arange(26_000) / 1000
    seen = np.round(np.delete(pulses, [4, 5]) * 250) / 250
    markers = cues(seen, "S 1"), cues([2.0, 9.5, 11.0], name="Task")
    eeg = record(folder / "eeg.xdf", (amplifier(["C3", "Cz"]), noise(2, times), times), *markers)
    true = START_S + own * (1 + DRIFT)
    sync = 5 * during(true, np.delete(pulses if theirs is None else theirs, 8), 0.05)
    table = np.c_[own, muscle(true), sync + noise(1, own)[0] / 500]
    np.savetxt(folder / "emg.csv", table, "%.3f", ",", header="time,TA (uV),Sync (V)", comments="")
    return eeg, folder / "emg.csv", true
