import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from premotor.signals.counters import Counting, LostSamples, counting_of, with_lost
from premotor.signals.triggers import TriggerCodes, trigger_codes


def line(*stretches):
    levels = np.concatenate([np.full(count, level, float) for level, count in stretches])
    return levels, np.arange(len(levels)) / 100


@pytest.mark.parametrize(
    ("idle", "pulse", "code"),
    [
        (0, 5, "5"),
        (-1, 5, "5"),
        (0xFF00, 0xFFCA, "202"),
        (0x10FF00, 0x10FFCA, "202"),
        (0x90FF00 - 2**24, 0x90FFCA - 2**24, "202"),
        (0xF0, 0xF3, "3"),
        (255, 5, "5"),
        (1, 0, "1"),
    ],
)
def test_codes_are_what_was_sent_whatever_the_idle_level(idle, pulse, code):
    levels, times = line((idle, 200), (pulse, 2), (idle, 198), (pulse, 1), (idle, 200))
    assert trigger_codes(levels, times) == [(2.0, code), (4.0, code)]
    assert TriggerCodes().push(levels, times) == [(2.0, code), (4.0, code)]


@pytest.mark.parametrize(
    ("stretches", "markers"),
    [
        ([(0xFF07, 3), (0xFF00, 197), (0xFF07, 3), (0xFF00, 200)], [(2.0, "7")]),
        ([(0, 200), (1, 900), (3, 200), (1, 200)], [(2.0, "1"), (11.0, "3"), (13.0, "1")]),
        ([(255, 200), (0, 200), (255, 2), (0, 500)], [(4.0, "255")]),
        ([(0x100000, 200), (0x110000, 200), (0x110004, 2), (0x100000, 300)], [(4.0, "4")]),
        ([(0, 200), (4, 2), (np.nan, 2), (4, 2), (0, 200)], [(2.0, "4")]),
    ],
)
def test_odd_lines(stretches, markers):
    assert trigger_codes(*line(*stretches)) == markers
    assert TriggerCodes().push(*line(*stretches)) == markers


@settings(max_examples=30, derandomize=True)
@given(
    st.lists(st.tuples(st.sampled_from([0, -1, 3, 255, np.nan]), st.integers(1, 150)), min_size=1),
    st.integers(1, 90),
)
def test_codes_do_not_depend_on_the_chunks(stretches, size):
    levels, times = line(*stretches)
    step, cuts = TriggerCodes(), range(0, len(times), size)
    cut = [m for n in cuts for m in step.push(levels[n : n + size], times[n : n + size])]
    assert cut == TriggerCodes().push(levels, times)


@pytest.mark.parametrize(
    "counting",
    [Counting(1, 1, 256), Counting(2, 1, 256), Counting(1, 2, 100), Counting(1, 1, 16), Counting()],
)
@pytest.mark.parametrize("size", [7, 5000])
def test_a_counter_gives_each_loss(counting, size):
    arrived = np.random.default_rng(0).random(2000) > 0.1
    arrived[:300] = True
    kept = np.flatnonzero(np.repeat(arrived, counting.samples))
    counter = kept // counting.samples * counting.step % (counting.period or 2**30)
    lost = np.diff(kept, prepend=-1) - 1
    assert counting_of(counter) == counting
    for step in (LostSamples(counting), LostSamples()):
        found = [step.push(counter[n : n + size]) for n in range(0, len(kept), size)]
        assert np.concatenate(found).tolist() == lost.tolist()
    assert np.flatnonzero(np.isfinite(with_lost(counter[None], lost))).tolist() == kept.tolist()


def test_what_does_not_count_shows_no_loss():
    noise = np.random.default_rng(0).integers(0, 200, 2000)
    for values in (noise, np.zeros(2000), noise / 7, np.full(2000, np.nan)):
        assert counting_of(values) is None
        assert not LostSamples().push(values).any()
    blanked = np.arange(1000.0)
    blanked[500:510] = np.nan
    assert not LostSamples().push(blanked).any()
