import numpy as np
import pytest

from premotor.signals.sensor_onsets import is_switch, motion_onsets, switch_onsets

TIMES = np.arange(3000) / 100
NOISE = np.random.default_rng(0).standard_normal((4, len(TIMES)))
PRESSED = ((TIMES >= 5) & (TIMES < 6)) | ((TIMES >= 15) & (TIMES < 18))


def spans(movements, within=0.011):
    return pytest.approx([time for m in movements for time in (m.onset, m.end)], abs=within)


@pytest.mark.parametrize(("idle", "pressed"), [(0, 1), (5, 0), (254, 255)])
def test_a_switch_may_idle_at_either_level_and_bounce(idle, pressed):
    values = np.where(PRESSED, pressed, idle) + 0.01 * NOISE[0]
    values[[501, 503]], values[602], values[900] = idle, pressed, np.nan
    assert is_switch(values)
    assert spans(switch_onsets(values, TIMES, each_way=False)) == [5, 6.03, 15, 18]


def test_under_a_seat_each_change_is_a_movement():
    found = switch_onsets(1.0 * (PRESSED | (TIMES < 2)), TIMES, each_way=True)
    assert [m.onset for m in found] == pytest.approx([2, 5, 6, 15, 18])


def test_a_switch_may_send_only_its_changes():
    found = switch_onsets(np.array([1.0, 0, 1, 0]), np.array([5, 6, 15, 18.0]), each_way=False)
    assert spans(found) == [5, 6, 15, 18]


@pytest.mark.parametrize("values", [NOISE[0], TIMES, 0 * TIMES, np.nan * TIMES])
def test_other_channels_are_no_switches(values):
    assert not is_switch(values)


def foot():
    """A flick at 5 s, and a lift at 15 s that is held until 18 s."""
    angle = np.interp(TIMES, [5, 5.4, 5.8, 15, 15.5, 18, 18.5], [0, 0.4, 0, 0, 0.4, 0.4, 0])
    turning = 0.1 + np.gradient(angle, TIMES)
    return np.array([9.8 * np.sin(angle), 9.8 * np.cos(angle), 0 * angle, turning]) + 0.02 * NOISE


@pytest.mark.parametrize("rows", [[0, 1, 2], [3], [0, 1, 2, 3]])
def test_an_inertial_sensor_gives_each_movement_with_its_return(rows):
    is_speed = [row == 3 for row in rows]
    found = motion_onsets(foot()[rows], TIMES, 100.0, is_speed, return_s=3.0)
    assert spans(found, 0.1) == [5, 5.8, 15, 18.5]
    found = motion_onsets(foot()[rows], TIMES, 100.0, is_speed, return_s=0.0)
    assert spans(found, 0.1) == [5, 5.8, 15, 15.5, 18, 18.5]


@pytest.mark.parametrize("kept", [TIMES > 5.2, (TIMES < 3) | (TIMES > 5.2)])
def test_a_movement_whose_start_was_not_recorded_has_no_onset(kept):
    found = motion_onsets(foot()[:3, kept], TIMES[kept], 100.0, [False] * 3, return_s=3.0)
    assert spans(found, 0.1) == [15, 18.5]


@pytest.mark.parametrize("values", [NOISE, 0 * NOISE, np.nan * NOISE, NOISE + 99 * (TIMES > 12)])
def test_a_still_sensor_has_no_movements_nor_has_a_step_across_a_gap(values):
    kept = (TIMES < 10) | (TIMES > 14)
    assert motion_onsets(values[:, kept], TIMES[kept], 100.0, [False] * 4, 3.0) == []
