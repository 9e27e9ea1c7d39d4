"""What the burst detector does beyond the first one. test_onsets.py has what they share."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from premotor.signals.bursts import BurstDetector
from premotor.signals.onset_settings import AUTOMATIC, OnsetSettings
from premotor.signals.stored_bursts import StoredBursts

RATE_HZ = 500.0
TIMES = np.arange(12_000) / RATE_HZ
BRIEF = OnsetSettings(movement_s=0.1)
both = pytest.mark.parametrize("kind", [BurstDetector, StoredBursts])


def emg(starts=(), length_s=1.0, size=15.0, seed=0):
    active = sum((start <= TIMES) & (start + length_s > TIMES) for start in starts)
    return shaped(1 + (size - 1) * active, seed)


def shaped(level, seed=0):
    return 5 * level * np.random.default_rng(seed).standard_normal((1, len(TIMES)))


def artifacts():
    """A heart, a 3 mV pop at 7 s, and a cable that swings from 13 s."""
    phase = (TIMES + 0.2) % 0.8 - 0.4
    heart = -600 * phase / 0.012 * np.exp(-0.5 * (phase / 0.012) ** 2)
    pop = 3000 * (TIMES >= 7) * np.exp(-np.abs(TIMES - 7) / 0.05)
    since = np.maximum(TIMES - 13, 0)
    return heart + pop + 2000 * np.sin(2 * np.pi * 18 * since) * np.exp(-since / 0.15)


def detector(kind, values, chosen=AUTOMATIC, cuts=()):
    finder = kind(["TA", "VL", "BF", "Calf"][: len(values)], RATE_HZ, settings=chosen)
    for part in np.split(np.arange(len(TIMES)), sorted(cuts)):
        finder.push(values[:, part], TIMES[part])
    finder.finish()
    return finder


def onsets(*arguments, within=0.05):
    return pytest.approx([m.onset for m in detector(*arguments).movements], abs=within)


@both
def test_a_weak_muscle_is_found_and_a_given_threshold_is_obeyed(kind):
    weak = emg([4, 10, 16], size=3.5)
    assert onsets(kind, weak, within=0.1) == [4, 10, 16]
    assert onsets(kind, weak, OnsetSettings(threshold=6)) == []


@both
@pytest.mark.parametrize(("chosen", "length_s"), [(AUTOMATIC, 1.0), (BRIEF, 0.1)])
def test_pops_knocks_and_heartbeats_are_no_movements(kind, chosen, length_s):
    assert onsets(kind, emg() + artifacts(), chosen) == []
    assert onsets(kind, emg([4.6, 10.2, 16.6], length_s) + artifacts(), chosen) == [4.6, 10.2, 16.6]


def test_a_stored_run_of_brief_movements_needs_no_telling():
    finder = detector(StoredBursts, emg([3, 6.4, 9, 14, 17.7], 0.1))
    assert [m.onset for m in finder.movements] == pytest.approx([3, 6.4, 9, 14, 17.7], abs=0.03)
    assert finder.settings.movement_s == 0.1
    assert onsets(StoredBursts, emg(np.arange(1, 23, 0.8), 0.1)) == []


@both
def test_a_slow_ramp_is_dated_to_its_foot(kind):
    ramp = shaped(np.interp(TIMES, [5, 8, 9, 9.5], [1, 20, 20, 1]))
    assert onsets(kind, ramp, within=0.15) == [5]


@both
def test_quick_repeats_stay_apart(kind):
    assert onsets(kind, emg([4, 5, 6, 7], 0.6)) == [4, 5, 6, 7]


@both
def test_a_held_contraction_is_not_split_by_a_sag_or_by_another_muscle(kind):
    held = shaped(
        np.interp(TIMES, [4, 4.01, 5, 5.5, 8, 8.2, 11, 11.1], [1, 40, 40, 14, 14, 35, 35, 1])
    )
    (movement,) = detector(kind, np.vstack([held, emg([7], 0.5, 8, seed=1)])).movements
    assert (movement.onset, movement.offset) == pytest.approx((4, 11.1), abs=0.1)


@both
def test_long_movements_may_pause(kind):
    halting = emg([4, 6.8], 2.0)
    assert onsets(kind, halting) == [4, 6.8]
    assert onsets(kind, halting, OnsetSettings(movement_s=5)) == [4]


def test_a_stored_run_may_begin_just_before_a_movement_or_within_one():
    assert onsets(StoredBursts, emg([0.45, 6])) == [0.45, 6]
    assert onsets(StoredBursts, emg([-1, 6], 3.0)) == [6]


def test_the_strong_side_does_not_hide_the_weak_one_nor_make_twitches_count():
    strong, weak = np.arange(2, 22, 4.0), np.arange(4, 23, 4.0)
    sides = np.vstack([emg(strong, 0.7, 60), emg(weak, 0.7, 4, seed=1)])
    assert onsets(StoredBursts, sides, within=0.1) == sorted([*strong, *weak])
    assert onsets(StoredBursts, emg(strong, 0.7, 60) + emg([12], 0.7, 5, seed=1)) == list(strong)


@both
@settings(max_examples=8, deadline=None, derandomize=True)
@given(cuts=st.lists(st.integers(0, len(TIMES)), max_size=30))
def test_the_chunks_do_not_matter(kind, cuts):
    values = np.vstack([emg([4, 15]) + artifacts(), emg([10], 3, 5, seed=1)])
    values[1, 9000:9300] = np.nan
    assert detector(kind, values, cuts=cuts).movements == detector(kind, values).movements


@both
@pytest.mark.parametrize("samples", [0, 1, 7, 120])
def test_a_moment_between_gaps_has_no_movements(kind, samples):
    finder = kind(["TA"], RATE_HZ)
    for start in (0, 10):
        finder.push(emg()[:, :samples], start + TIMES[:samples])
    finder.finish()
    assert finder.movements == []


def test_what_is_known_live_does_not_depend_on_what_follows():
    values = emg([4, 10, 16])
    for movement in detector(BurstDetector, values).movements:
        live, until = BurstDetector(["TA"], RATE_HZ), movement.known_at >= TIMES
        live.push(values[:, until], TIMES[until])
        assert (live.movements[-1].onset, live.movements[-1].offset) == (movement.onset, None)


@both
def test_standing_is_no_movement_just_because_sitting_follows(kind):
    level = np.select([TIMES < 18, TIMES < 20], [5, 40], 1)
    assert onsets(kind, shaped(level)) == [18]


@both
@settings(max_examples=4, deadline=None, derandomize=True)
@given(cuts=st.lists(st.integers(0, len(TIMES)), max_size=30))
def test_a_weak_patient_stands_up_and_sits_down_under_the_calfs_tone(kind, cuts):
    """No burst is three times the standing calf, and the calf is over 30 % of each."""
    thigh = [emg([5, 13], 1.5, 12, seed) for seed in range(3)]
    calf = shaped(np.where((TIMES > 5) & (TIMES < 14), 5, 1), seed=3)
    values = np.vstack([*thigh, calf])
    found = detector(kind, values, cuts=cuts).movements
    assert [m.onset for m in found] == pytest.approx([5, 13], abs=0.05)
    assert [m.end for m in found] == pytest.approx([6.5, 14.5], abs=0.2)
    assert found == detector(kind, values).movements
