import pytest

from premotor.loop.tally import tally
from premotor.signals.onsets import Movement
from premotor.signals.stimuli import Blank, without_repeats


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


def test_a_twitch_confirms_no_trigger_and_a_dropout_makes_none_false():
    blanks = [Blank.after(time + 0.02, 1.0) for time in (10.0, 20.0, 30.0)]
    twitches = [Movement(10.05, 11.0), Movement(21.8, 22.5)]
    movements = [*twitches, Movement(29.7, 30.0), Movement(31.9, 32.5)]
    triggers = [10.0, 20.0, 30.0, 41.0, 50.0]
    result = tally(triggers, movements, 0.0, 60.0, blanks, [Blank(40.0, 43.0)])
    assert result.outcomes == ("not scored", "not scored", "hit", "not scored", "false")
    assert (result.hits, result.movements, result.unjudged) == (1, 1, 3)
    assert result.minutes * 60 == pytest.approx(60 - 3 * 1.03 - 3, abs=0.1)
    assert without_repeats(movements, blanks) == movements[:3]
