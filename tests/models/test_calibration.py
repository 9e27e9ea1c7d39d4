from dataclasses import replace

import numpy as np
import pytest
from synthetic_runs import make_run

from premotor.models.calibration import calibrate
from premotor.models.evaluation import evaluate
from premotor.models.judging.scoring import Verdict
from premotor.models.options import Options
from premotor.signals.errors import InputError
from premotor.signals.onsets import Movement


def calibrated_on(*runs, **options):
    return calibrate(runs, Options("slow-lda", **options), "session", "P01")


def test_a_clear_potential_is_found_and_carries_over_to_a_new_run(calibrated):
    assert calibrated.score.verdict == Verdict.USABLE
    fresh = evaluate(calibrated.decoder, [make_run(seed=1)])
    assert fresh.held_out
    assert fresh.score.verdict == Verdict.USABLE


def test_noise_is_chance():
    assert calibrated_on(make_run(effect=0)).score.verdict == Verdict.CHANCE


def test_held_out_triggers_do_not_depend_on_the_held_out_labels(run, calibrated):
    last_fold = run.movements[-3:]
    moved = (last_fold[0], *(Movement(m.onset - 2.5, m.end - 2.5) for m in last_fold[1:]))
    other = calibrated_on(replace(run, movements=run.movements[:-3] + moved))
    before, after = (e.runs[0].matches.triggers for e in (calibrated, other))
    start = last_fold[0].onset - 1.5
    assert len(before[before > start]) >= 3
    np.testing.assert_array_equal(after[after > start], before[before > start])


def test_scoring_on_the_training_run_is_called_optimistic(decoder, run):
    evaluation = evaluate(decoder, [run])
    assert not evaluation.held_out
    assert "optimistic" in evaluation.warnings[0]


def test_too_few_movements():
    with pytest.raises(InputError, match="Too few movements to calibrate: found 9"):
        calibrated_on(make_run(9))


def test_the_same_run_twice_is_refused(run):
    with pytest.raises(InputError, match="Runs 1 and 2 hold the same EEG"):
        calibrated_on(run, replace(run, number=2))


def test_a_missing_channel_is_named(decoder, run):
    with pytest.raises(InputError, match="run 1 has no Cz"):
        evaluate(decoder, [run.with_channels([c for c in run.channels if c != "Cz"])])


def test_another_rate_is_refused(decoder, run):
    with pytest.raises(InputError, match="needs EEG at 100 Hz, but run 1 has 200 Hz"):
        evaluate(decoder, [replace(run, rate_hz=200.0)])


def test_the_threshold_slider_starts_from_the_score_itself(calibrated):
    threshold, score = calibrated.decoder.rule.threshold, calibrated.score
    (point,) = (point for point in calibrated.operating_points if point.threshold == threshold)
    assert (point.hit_rate, point.false_per_minute) == (score.hit_rate, score.false_per_minute)


def test_lost_packets_are_bridged_and_counted(run, calibrated):
    lost = np.repeat(np.random.default_rng(0).random(len(run.times) // 4 + 1) < 0.02, 4)
    lossy = calibrated_on(replace(run, eeg=np.where(lost[: len(run.times)], np.nan, run.eeg)))
    assert lossy.score.hits >= calibrated.score.hits - 1
    assert f"{np.sum(np.diff(lost * 1) < 0)} short dropouts" in lossy.warnings[0]
