"""Counters, trigger channels and clocks of live streams."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from premotor.sessions.header import Header
from premotor.signals.channels import Channel, Role
from premotor.streams.foreign_clock import ForeignClock
from premotor.streams.reading import Reading

CHANNELS = (
    Channel("Cz", Role.EEG, "mV"),
    Channel("N", Role.COUNTER, ""),
    Channel("T", Role.TRIGGER, ""),
)
HEADER = Header("Amp", "EEG", 200.0, "float32", CHANNELS)


@given(st.lists(st.integers(0, 1900), max_size=8), st.sampled_from([0, -1, 0xFF00]))
def test_losses_and_codes_keep_their_times_however_the_stream_is_cut(cuts, idle):
    numbers = np.r_[0:500, 502:795, 810:1200, 1320:2000]
    levels = np.where((numbers >= 1000) & (numbers < 1004), max(idle, 0) + 5, idle)
    values, times = np.vstack([numbers, numbers % 200, levels]), numbers / 200
    reading, chunks, codes = Reading(HEADER), [], []
    for part in np.split(np.arange(len(numbers)), sorted(cuts)):
        codes += reading.markers(values[:, part], times[part])
        chunks.append(reading.signal(values[:, part], times[part]))
    signal, filled = (np.concatenate(part, axis=-1) for part in zip(*chunks, strict=True))
    # The long loss stays a gap.
    np.testing.assert_allclose(filled, np.r_[0:1200, 1320:2000] / 200)
    assert np.flatnonzero(np.isnan(signal[0])).tolist() == [500, 501, *range(795, 810)]
    assert (signal[0, 810], reading.losses.samples) == (810_000, 137)
    assert [(code.time, code.label) for code in codes] == [(5.0, "5")]


def test_a_counter_that_the_stamps_contradict_makes_no_loss():
    numbers, zeros = np.arange(4000), np.zeros(4000)
    skips = np.cumsum(np.where(np.random.default_rng(0).random(4000) < 0.3, 4, 1))
    for counter in (numbers + 5000 * (numbers > 900), skips):
        reading = Reading(HEADER)
        signal, _ = reading.signal(np.vstack([zeros, counter, zeros]), numbers / 200)
        assert (signal.shape[1], reading.losses.samples) == (4000, 0)


def test_a_counter_that_starts_again_after_a_silence_shows_a_gap_and_no_loss():
    counter, times = np.r_[0:1081, 0:500] % 256, np.r_[0:1081, 1600:2100] / 200
    reading = Reading(HEADER)
    signal, _ = reading.signal(np.tile(counter, (3, 1)), times)
    assert (signal.shape[1], reading.losses.samples) == (1581, 0)


@pytest.mark.parametrize(
    ("off_s", "tied", "words"),
    [(-1, False, None), (-10, False, "10 s behind"), (-300, True, "arrival"), (90, True, "ahead")],
)
def test_a_clock_that_is_seconds_off_is_doubted_but_a_backlog_is_not(off_s, tied, words):
    clock = ForeignClock(HEADER)
    clock.push(np.array([1000.0 + off_s]), 0.0, 1000.0, 1000.0)
    clock.push(np.array([1000.1 + off_s]), 0.0, 1100.0, 1100.0)
    assert clock.offset_s == (-off_s if tied else None)
    assert words in clock.doubt if words else clock.doubt is None
