from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from synthetic_runs import make_run

from premotor.models.judging.accuracy import Question, Votes, accuracy
from premotor.models.judging.scoring import Criterion, Triggers, Verdict, score
from premotor.models.matching import Outcome, match, near_movement
from premotor.signals.onsets import Movement


@pytest.mark.parametrize(
    ("trigger", "outcome"),
    [
        (8.99, "false"),
        (9.0, "hit"),
        (10.5, "hit"),
        (10.51, "late"),
        (13.5, "late"),
        (13.51, "false"),
    ],
)
def test_the_edges_of_the_windows(trigger, outcome):
    assert match(np.array([trigger]), [Movement(10, 12)]).outcomes == (Outcome(outcome),)


def test_only_the_first_trigger_is_the_hit_and_gives_the_latency():
    matches = match(np.array([10.2, 9.5]), [Movement(10, 11), Movement(20, 21)])
    assert matches.outcomes == (Outcome.HIT, Outcome.LATE)
    np.testing.assert_array_equal(matches.latencies_s, [-0.5, np.nan])


def test_one_trigger_catches_one_of_two_close_movements():
    matches = match(np.array([10.2]), [Movement(10, 10.3), Movement(10.8, 11)])
    assert len(matches.hit_latencies_s) == 1


def test_a_trigger_near_a_movement_set_aside_is_not_scored():
    matches = match(np.array([20.0]), [Movement(10, 11)], [Movement(20, 21)])
    assert matches.outcomes == (Outcome.NOT_SCORED,)


@pytest.mark.parametrize(
    ("caught", "false", "verdict"),
    [(14, 2, "usable"), (13, 2, "unreliable"), (20, 9, "unreliable"), (1, 9, "chance")],
)
def test_counts_and_verdict(caught, false, verdict):
    run = make_run(20)
    onsets = np.array([movement.onset for movement in run.movements])
    triggers = np.concatenate([onsets[:caught] - 0.25, onsets[:false] + 4])
    result, _ = score([run.outline()], [Triggers(triggers)], Criterion())
    assert (result.hits, result.false, result.verdict) == (caught, false, Verdict(verdict))
    assert result.false_per_minute == pytest.approx(false / (run.times[-1] / 60))
    assert result.median_latency_s == pytest.approx(-0.25)
    expected = len(triggers) * 1.5 / run.times[-1]
    assert result.chance_level == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("late", "verdict"), [(4, "usable"), (5, "unreliable")])
def test_more_than_one_late_trigger_in_five_movements_misses_the_criterion(late, verdict):
    run = make_run(20).outline()
    triggers = np.concatenate([run.onsets[:5] - 0.1, run.onsets[5:] + 0.1, run.onsets[:late] + 2.2])
    result, _ = score([run], [Triggers(triggers)], Criterion())
    assert (result.late, result.verdict, result.early_rate) == (late, verdict, 0.25)


def test_a_verdict_by_accuracy_also_needs_its_triggers(decoder):
    by_accuracy = replace(decoder.score, question=Question.STATE)
    assert by_accuracy.judged().verdict == Verdict.USABLE
    assert replace(by_accuracy, hits=3).shortfalls == ["caught"]
    assert replace(by_accuracy, hits=3, cued=True).shortfalls == []
    assert replace(by_accuracy, false=30, late=9, cued=True).shortfalls == ["false", "late"]


def test_rest_is_the_time_in_which_a_trigger_would_be_false(run, decoder):
    """Each movement lasts 1 s, and takes 1 s before and 1.5 s after; the filters settle for 5 s."""
    rest_s = run.times[-1] - 3.5 * len(run.movements) - 5
    assert 60 * decoder.score.rest_minutes == pytest.approx(rest_s, abs=0.5)
    assert replace(decoder.score, false=3).false_per_minute_of_rest == pytest.approx(
        180 / rest_s, rel=0.01
    )


def test_intervals_against_tables(decoder):
    result = replace(decoder.score, movements=20, hits=17, false=3, minutes=2.0)
    assert result.hit_rate_interval == pytest.approx((0.6396, 0.9476), abs=1e-4)
    assert result.false_per_minute_interval == pytest.approx((0.6187 / 2, 8.7673 / 2), abs=1e-4)


def test_a_gap_is_not_recorded_time(run):
    times = np.where(run.times > 50, run.times + 600, run.times)
    assert replace(run, times=times).recorded_s == pytest.approx(run.times[-1], abs=0.02)


def test_cross_validated_noise_beats_chance_one_time_in_twenty():
    """Permuting the held-out labels alone would give about one in ten."""
    rng, fold, found = np.random.default_rng(0), np.repeat(np.arange(5), 12), 0
    truth = np.arange(60) % 2
    for _ in range(400):
        X = rng.normal(size=(60, 30))
        evidence = (X @ X.T * (fold[:, None] != fold)) @ (2 * truth - 1)
        votes = Votes(truth, np.eye(2)[(evidence > 0).astype(int)], fold)
        found += accuracy(votes, ("rest", "move")).p_value < 0.05
    assert 0.02 <= found / 400 <= 0.07


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 12)), max_size=6))
def test_a_time_is_near_movements_in_any_order_even_one_within_another(spans):
    times = np.arange(-3, 46, 0.5)
    movements = [Movement(onset, onset + length) for onset, length in spans]
    near = [any(m.onset - 1 <= time <= m.end + 1.5 for m in movements) for time in times]
    assert near_movement(times, movements).tolist() == near
