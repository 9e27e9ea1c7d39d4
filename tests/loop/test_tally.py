import pytest

from premotor.loop.tally import tally
from premotor.signals.onsets import Movement


def test_nothing_undecided_is_counted():
    assert tally([10.0], [], 5.0, now=11.0).outcomes == (None,)
    assert tally([10.0], [], 5.0, now=11.6).false == 1
    assert tally([], [Movement(10.0)], 5.0, now=10.4).movements == 0
    assert tally([], [Movement(10.0)], 5.0, now=10.6).movements == 1


def test_hits_late_and_false_follow_the_offline_rules():
    movements = [Movement(4.5, 5.5), Movement(10.0, 11.0), Movement(20.0, 21.0), Movement(30.0)]
    result = tally([5.2, 9.8, 15.0, 20.8, 34.0], movements, 5.0, now=35.0)
    assert result.outcomes == ("not scored", "hit", "false", "late", "late")
    assert (result.hits, result.movements, result.false, result.minutes) == (1, 3, 1, 0.5)
    assert result.median_latency_s == pytest.approx(-0.2)
