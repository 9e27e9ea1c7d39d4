import numpy as np
import pytest

from premotor.signals.trial_contractions import Emg, judge_trial

TIMES = np.arange(8000) / 500


def trial(size, starts=(3, 7, 11), length_s=1.0):
    """With a second muscle that stays at rest, and a third whose lead is off."""
    active = sum((start <= TIMES) & (start + length_s > TIMES) for start in starts)
    values = 5 * np.random.default_rng(0).standard_normal((3, len(TIMES)))
    values *= [1 + (size - 1) * active, np.ones(len(TIMES)), 0 * TIMES]
    return judge_trial([Emg(["TA", "SOL", "VL"], 500.0, values, TIMES)], None)


def test_the_threshold_lies_between_rest_and_the_contractions():
    strong, weak = trial(20), trial(2.8)
    assert [m.onset for m in strong.movements] == pytest.approx([3, 7, 11], abs=0.05)
    assert 20 < strong.margin < 28
    assert strong.settings.threshold == pytest.approx(strong.margin**0.5, abs=0.06)
    assert [m.margin for m in strong.muscles] == pytest.approx([strong.margin, 1.2, 0], abs=1.5)
    assert (strong.is_clear, weak.is_clear, weak.settings.threshold) == (True, False, 2.5)
    assert "thin margin" in weak.verdict()


def test_brief_contractions_set_the_length_too():
    assert trial(20, length_s=0.1).settings.movement_s == 0.1


@pytest.mark.parametrize("starts", [(), (3, 7)])
def test_too_few_contractions_set_nothing(starts):
    few = trial(20, (*starts, 99))
    assert few.settings is None
    assert f"Found {len(starts)} contractions, and 3 are needed" in few.verdict()
