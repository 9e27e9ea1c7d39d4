"""What is chosen or proposed around a calibration, and that none of it sees held-out data."""

from dataclasses import replace

import numpy as np
import pytest
from synthetic_runs import make_run

from premotor.models.calibration import calibrate, compare_variants
from premotor.models.evaluation import with_threshold
from premotor.models.judging import plain_words
from premotor.models.judging.accuracy import Question
from premotor.models.judging.scoring import Verdict
from premotor.models.methods import METHODS
from premotor.models.options import Options, checked
from premotor.models.training import screening
from premotor.models.training.crossval import fit, study
from premotor.models.training.learning import more_movements
from premotor.signals.asr import AsrModel
from premotor.signals.errors import InputError

ONE_GAUSSIAN = {"chosen": np.array([7, 4]), "components": np.ones(2)}


@pytest.mark.parametrize("name", METHODS)
def test_nothing_is_learned_from_held_out_eeg_or_labels(name, fewer_fits):
    run = make_run(13, rate_hz=128.0, kinds=("left", "right"))
    run = replace(run, eog=run.eeg[:2] + np.random.default_rng(1).normal(size=len(run.times)) * 5)
    hidden = run.times > run.movements[10].onset - 1.5
    noise = 50 * np.random.default_rng(2).normal(size=run.eeg.shape) * hidden
    swapped = tuple(replace(m, label="right") for m in run.movements[10:])
    other = replace(
        run, eeg=run.eeg + noise, eog=run.eog + noise[:2], movements=run.movements[:10] + swapped
    )

    def learned(run):
        quick = (("search_to", 16),) if "lfda" in name else ()
        task = checked([run], Options(name, settings=quick)).task()
        setup = task.setup.learned(task.front(task.movements[10:]).arrays)
        fitted = fit(task, setup, task.timeline(setup).everything().split(task.movements[10:])[0])
        return fitted.threshold, fitted.readout.scaling, dict(fitted.readout.setup.arrays)

    with fewer_fits():
        np.testing.assert_equal(learned(other), learned(run))


def test_each_fold_gets_an_asr_that_has_not_seen_it(monkeypatch):
    """The calibration is stood in for by one that only notes the mean of its EEG."""

    def noting(eeg, rate_hz, cutoff):
        return AsrModel(np.eye(9), np.full((9, 9), 1e6 + eeg.mean()), np.ones((2, 1)) * [1, 0])

    monkeypatch.setattr("premotor.models.methods.parts.delta_band.calibrate_asr", noting)
    task = checked([make_run(15)], Options("lfda-gmm")).task()
    task = replace(task, method=replace(task.method, tune=lambda setup, examples: ONE_GAUSSIAN))
    folds = study(task).folds
    used = [fold.fitted.readout.setup.arrays["thresholds"][0, 0] for fold in folds]
    assert used == [task.front(f.held_out.movements).arrays["thresholds"][0, 0] for f in folds]
    assert used[0] != used[-1]


def test_a_comparison_changes_nothing_and_each_row_is_its_own_decoders(run, fewer_fits):
    with fewer_fits():
        alone, compared = (calibrate([run], Options(compare=c), "", "") for c in (False, True))
    assert compared.score == alone.score == alone.decoder.score == compared.comparison[0].score
    assert (compared.decoder.method, compared.decoder.arrays) == ("fusion", alone.decoder.arrays)
    assert [row.recommended for row in compared.comparison] == [True] + [False] * 4
    for row, other in zip(compared.comparison[1:], compared.others, strict=True):
        assert (row.name, row.score) == (other.decoder.method, other.decoder.score)
        assert "picked from 5 decoders" in plain_words.advice(other.decoder.score)


def test_a_decoder_that_misses_the_criterion_is_not_recommended_over_one_that_meets_it(fewer_fits):
    """The potential lies on a channel that fusion does not take."""
    run = make_run(effect=0)
    shape = sum(np.exp(-0.5 * ((run.times - m.onset) / 0.4) ** 2) for m in run.movements)
    run = replace(
        run, channels=("C5", *run.channels[1:]), eeg=run.eeg - np.eye(9)[:, :1] * 20 * shape
    )
    with fewer_fits():
        evaluation = calibrate([run], Options(compare=True), "", "")
    assert evaluation.score.verdict != Verdict.USABLE
    assert not any(row.recommended for row in evaluation.comparison)


def test_another_threshold_gives_its_operating_point_and_is_called_optimistic(calibrated):
    points = calibrated.operating_points
    assert points[0].false_per_minute > points[-1].false_per_minute == 0
    assert calibrated.decoder.rule.threshold in [point.threshold for point in points]
    moved = with_threshold(calibrated, points[20].threshold)
    assert moved.decoder.rule.threshold == points[20].threshold
    assert moved.decoder.score == moved.score
    assert (moved.score.hit_rate, moved.score.false_per_minute) == pytest.approx(
        (points[20].hit_rate, points[20].false_per_minute)
    )
    assert "optimistic" in plain_words.advice(moved.score)
    assert "optimistic" not in plain_words.advice(calibrated.score)


def test_no_threshold_turns_chance_into_a_finding(calibrated):
    chance = replace(calibrated, score=calibrated.score.judged(0.3))
    assert with_threshold(chance, chance.decoder.rule.threshold).score.verdict == Verdict.CHANCE


def test_accuracy_rises_above_chance_just_before_the_onset(calibrated):
    course = calibrated.findings.time_courses[0]
    assert -1.0 < course.earliest_s < -0.1
    assert np.interp(-2.5, course.times_s, course.accuracy) < course.limit


def test_the_shuffled_control_is_at_chance(fewer_fits):
    options = Options("lfda-gmm-state", settings=(("search_to", 8),))
    with fewer_fits():
        rows = compare_variants([make_run(10)], options)
    assert [(row.name, row.score.p_value < 0.05) for row in rows] == [
        ("as recorded", True),
        ("shuffled control", False),
    ]


def test_more_movements_are_advised_only_while_accuracy_rises(decoder):
    sizes, score = [3, 6, 9, 12], decoder.score
    assert more_movements(sizes, [0.62, 0.68, 0.72, 0.75], score)[0] == 20
    assert more_movements(sizes, [0.8, 0.8, 0.8, 0.8], score)[0] == 0
    assert more_movements(sizes, [0.5] * 4, score.judged(0.5))[0] == 20


@pytest.mark.parametrize("verdict", Verdict)
def test_only_the_learning_curve_speaks_of_more_movements(decoder, verdict):
    score = replace(decoder.score, verdict=verdict, movements=40)
    assert "more movements" not in plain_words.advice(score).lower()
    for sizes in ([], [8, 16, 24, 32]):
        more, words = more_movements(sizes, [0.8] * len(sizes), score)
        assert ("no effect" in words) == (verdict == Verdict.CHANCE)
        assert ("unlikely to help" in words) == (more == 0)


def test_an_accuracy_that_only_just_beats_chance_is_called_thin(decoder):
    score = replace(decoder.score, question=Question.STATE)
    said = [plain_words.THIN_EVIDENCE in plain_words.advice(score.judged(p)) for p in (0.001, 0.03)]
    assert said == [False, True]


def test_a_noisy_channel_a_jolt_and_a_dropout_are_proposed(run):
    assert screening.bad_channels([run]) == screening.bad_trials([run]) == []
    eeg, onsets = run.eeg.copy(), [movement.onset for movement in run.movements]
    eeg[8] += 100 * np.random.default_rng(0).normal(size=len(run.times))
    eeg[1, np.abs(run.times - onsets[3] + 1) < 0.1] += 300
    eeg[2, np.abs(run.times - onsets[7] + 1) < 0.2] = np.nan
    spoilt = [replace(run, eeg=eeg)]
    assert screening.bad_channels(spoilt) == [screening.BadChannel("P4", "noisy in run 1")]
    trials = screening.bad_trials(spoilt)
    assert [trial.onset for trial in trials] == [onsets[3], onsets[7]]
    assert trials[0].reason.startswith("Fz swings")
    assert screening.bad_trials(spoilt, excluded=["Fz", "F4"]) == []
    left = screening.without_trials(spoilt, trials)[0]
    assert (len(left.movements), len(left.set_aside)) == (13, 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (Options("ar-svm", settings=(("window_s", "2"),)), "Use 0.5, 0.75, 1"),
        (Options("slow-lda", settings=(("lags", "nan"),)), "Use 1 to 20"),
        (Options("riemann", settings=(("asr", "off"),)), 'no setting "asr"'),
        (Options(settings=(("asr", "off"),)), "Name the decoder"),
        (Options(window_s=(2.0, 1.0)), "The window must stop"),
        (Options("matched-filter", window_s=(0.5, 2.5)), "needs the onset"),
        (Options("direction-lda"), "two kinds of movement"),
        (Options("lfda-gmm", settings=(("region", "midline"),)), "needs 2 channels"),
    ],
)
def test_options_that_cannot_work_are_refused_with_the_way_out(run, options, cause):
    with pytest.raises(InputError, match=cause):
        calibrate([run], options, "", "")


@pytest.mark.parametrize(
    ("name", "variant"),
    [(name, variant) for name in ("ar-svm", "direction-lda") for variant in METHODS[name].variants],
    ids=lambda value: getattr(value, "name", value),
)
def test_the_variants_features_do_not_depend_on_chunking(name, variant):
    run = make_run(10, rate_hz=128.0, kinds=("left", "right"))
    task = checked([run], Options(name, settings=tuple(variant.settings.items()))).task()
    setup = task.setup.learned(task.front(task.movements[:0]).arrays)
    eeg, step = run.eeg[:, :600], task.method.features(setup)
    pieces = [step.push(piece)[1] for piece in np.array_split(eeg, 47, axis=1)]
    whole = task.method.features(setup).push(eeg)[1]
    np.testing.assert_allclose(np.vstack(pieces)[20:], whole[20:], atol=1e-6)
    assert whole[20:].std(axis=0).min() > 0
