import numpy as np
import pytest

from premotor.signals.bursts import BurstDetector
from premotor.signals.channels import Channel, Role
from premotor.signals.cursor import cursor_movements
from premotor.signals.errors import InputError
from premotor.signals.muscles import Muscles
from premotor.signals.onsets import OnsetDetector, resting_level
from premotor.signals.stored_bursts import StoredBursts, baseline_level

RATE_HZ = 1000.0
TIMES = np.arange(20_000) / RATE_HZ


def emg(*bursts, times=TIMES, level=5.0, seed=0):
    """One muscle: noise on an offset, twenty times as strong in each (start, stop)."""
    active = sum((times >= start) & (times < stop) for start, stop in bursts)
    noise = np.random.default_rng(seed).standard_normal((1, len(times)))
    return 20_000 + noise * level * (1 + 19 * active)


def hum(hz, microvolts):
    return microvolts * (np.sin(2 * np.pi * hz * TIMES) + 0.3 * np.sin(6 * np.pi * hz * TIMES))


@pytest.fixture(params=[OnsetDetector, BurstDetector, StoredBursts])
def detect(request):
    def movements(values, times=TIMES, rate_hz=RATE_HZ, floor=None):
        detector = request.param(["TA", "VL"][: len(values)], rate_hz, floor)
        detector.push(values, times)
        detector.finish()
        return detector.movements

    return movements


@pytest.fixture
def onsets(detect):
    return lambda *given: pytest.approx([m.onset for m in detect(*given)], abs=0.041)


@pytest.mark.parametrize("rate_hz", [125.0, 250.0, 1000.0, 2048.0])
def test_onset_and_end_are_dated_back_and_known_soon(detect, rate_hz):
    times = np.arange(12 * rate_hz) / rate_hz
    found = detect(emg((4, 5), (8, 10), times=times), times, rate_hz)
    assert [m.onset for m in found] == pytest.approx([4, 8], abs=0.04)
    assert [m.offset for m in found] == pytest.approx([5, 10], abs=0.2)
    assert all(0.15 < m.known_at - m.onset < 0.4 for m in found)


@pytest.mark.parametrize("scale", [1e-6, 1e3])
def test_the_unit_does_not_matter(onsets, scale):
    assert onsets(scale * emg((4, 5))) == [4]


def test_heartbeats_are_not_movements_nor_the_start_of_one_that_follows(onsets):
    phase = (TIMES + 0.5) % 0.7 - 0.35
    beats = 400 * np.exp(-0.5 * (phase / 0.012) ** 2) * np.sin(2 * np.pi * 25 * phase)
    assert onsets(emg((5, 6), (12, 13)) + beats) == [5, 12]


@pytest.mark.parametrize("hz", [50, 49.9, 60])
def test_mains_hum_neither_hides_nor_makes_movements(onsets, hz):
    assert onsets(emg((5, 6), (11, 12)) + hum(hz, 300)) == [5, 11]
    swelling = np.interp(TIMES, [7, 9, 13, 15], [0.02, 1, 1, 0.02])
    assert onsets(emg((5, 6), (11, 12)) + swelling * hum(hz, 300)) == [5, 11]


@pytest.mark.parametrize("levels", [(2, 60), (60, 2)])
def test_the_threshold_follows_a_changing_baseline(onsets, levels):
    assert onsets(emg((3, 4), (17, 18), level=np.geomspace(*levels, len(TIMES)))) == [3, 17]


@pytest.mark.parametrize("tonic", [30, 45, 60])
def test_a_muscle_that_stays_tense_ends_its_movement_and_can_move_again(detect, tonic):
    level = np.select([TIMES < 4, TIMES < 6, TIMES < 12, TIMES < 14], [5, 300, tonic, 600], 5)
    found = detect(emg(level=level))
    assert [m.onset for m in found] == pytest.approx([4, 12], abs=0.04)
    assert [m.offset for m in found] == pytest.approx([6, 14], abs=0.3)


def test_a_held_or_slowly_fading_contraction_is_one_whole_movement(detect):
    level = np.interp(TIMES, [3, 3.01, 8, 8.01, 12, 12.01, 16], [5, 300, 300, 5, 5, 300, 5])
    held, fading = detect(emg(level=level))
    assert held.offset == pytest.approx(8, abs=0.2)
    assert fading.offset > 15


def test_a_lasting_step_becomes_the_new_rest(detect):
    found = detect(emg((17, 18), level=np.where(TIMES < 3, 5, 50)))
    assert [m.onset for m in found] == pytest.approx([3, 17], abs=0.04)


def test_muscles_that_overlap_are_one_movement_led_by_the_stronger(detect):
    weak = emg(level=np.where((TIMES > 4) & (TIMES < 5), 45, 5))
    found = detect(np.vstack([weak, emg((4.5, 6), (10, 11), seed=1)]))
    assert [(round(m.onset, 1), round(m.end), m.muscle) for m in found] == [
        (4, 6, "VL"),
        (10, 11, "VL"),
    ]


@pytest.mark.parametrize("value", [0.0, 187_500.0, np.nan])
def test_a_dead_channel_finds_nothing_and_hides_nothing(detect, value):
    dead = np.full((1, len(TIMES)), value)
    assert detect(dead) == []
    (movement,) = detect(np.vstack([dead, emg((4, 5))]))
    assert (round(movement.onset, 1), movement.muscle) == (4, "VL")


@pytest.mark.parametrize(
    ("value", "seconds"),
    [(np.nan, 0.15), (187_500.0, 0.15), (0.0, 0.5), (np.nan, 2.0), (187_500.0, 6.0)],
)
def test_a_dropout_is_no_movement_and_the_next_one_is_found(onsets, value, seconds):
    values = emg((3, 4), (15, 16)) + hum(50, 200)
    values[:, (13 - seconds <= TIMES) & (TIMES < 13)] = value
    assert onsets(values) == [3, 15]


def test_scattered_lost_samples_change_nothing(onsets):
    values = emg((4, 5), (9, 10))
    values[:, ::37] = np.nan
    assert onsets(values) == [4, 9]


def test_a_gap_ends_a_movement_and_its_step_is_not_one(detect):
    values = emg((4, 7), (14, 15)) + 5000 * (TIMES > 7)
    kept = (TIMES < 5) | (TIMES > 9)
    found = detect(values[:, kept], TIMES[kept])
    assert [m.onset for m in found] == pytest.approx([4, 14], abs=0.04)
    assert found[0].offset == pytest.approx(5, abs=0.03)


def test_onsets_follow_a_clock_that_was_set_back(onsets):
    assert onsets(emg((8, 9), (14, 15)), TIMES - 10 * (TIMES >= 10)) == [8, 4]


def test_a_baseline_run_keeps_the_threshold_from_sinking(detect, onsets):
    twitch = emg(level=np.where((TIMES > 8) & (TIMES < 9), 8, 1))
    assert onsets(twitch) == [8]
    assert detect(twitch, floor=resting_level(emg(), TIMES, RATE_HZ)) == []
    assert detect(twitch, floor=baseline_level(emg(), TIMES, RATE_HZ)) == []


@pytest.mark.parametrize("resting_level", [resting_level, baseline_level])
def test_a_dropout_does_not_lower_the_resting_level(resting_level):
    values = emg()
    whole = resting_level(values, TIMES, RATE_HZ)
    values[:, 5000:12_000] = np.nan
    assert resting_level(values, TIMES, RATE_HZ) == pytest.approx(whole, rel=0.05)
    assert resting_level(values[:, :10], TIMES[:10], RATE_HZ).tolist() == [0]


def test_slow_emg_is_refused():
    with pytest.raises(InputError, match="50 Hz is too slow"):
        OnsetDetector(["TA"], 50)


def test_bursts_on_different_streams_are_merged():
    muscles = Muscles()
    muscles.add_stream("a", [Channel("Cz", Role.EEG, ""), Channel("TA", Role.EMG, "")], RATE_HZ)
    muscles.add_stream("b", [Channel("VL", Role.EMG, "")], 250)
    muscles.add_stream("c", [Channel("Cz", Role.EEG, "")], 10)
    muscles.push("a", np.vstack([emg((15, 16)), emg((4, 5))]), TIMES)
    muscles.push("b", emg((4.5, 7), (10, 11), times=TIMES[::4]), TIMES[::4])
    assert muscles.push("c", emg(), TIMES) is None
    assert [(round(m.onset), round(m.end)) for m in muscles.movements()] == [(4, 7), (10, 11)]


def test_the_cursor_gives_onset_and_movement_time():
    times = np.arange(600) / 60
    x = np.interp(times, [2, 2.8, 4, 4.5, 7, 7.1], [0, 1, 1, 0, 0, 0.1])
    x[30] = np.nan
    found = cursor_movements(np.array([x, np.zeros(600)]), times, least_distance=0.18)
    spans = [time for m in found for time in (m.onset, m.offset)]
    assert spans == pytest.approx([2, 2.8, 4, 4.5], abs=0.04)


@pytest.mark.parametrize("samples", [0, 1, 100])
def test_a_still_cursor_has_no_movements(samples):
    assert cursor_movements(np.zeros((2, samples)), np.arange(samples) / 60, 0.18) == []
