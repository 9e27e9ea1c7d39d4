from dataclasses import replace

import numpy as np
import pytest
from synthetic_runs import make_run

from premotor.models import adaptation
from premotor.models.adaptation import Earlier, Visit, recentre, update
from premotor.models.calibration import calibrate
from premotor.models.evaluation import evaluate
from premotor.models.judging.scoring import Verdict
from premotor.models.options import Options
from premotor.models.stored.decoder import Change, load_decoder, save_decoder
from premotor.signals.errors import InputError

GAINS = np.array([1.0, 0.6, 1.5, 0.7, 2.2, 1.0, 1.8, 0.5, 1.2])


def later(movements, seed, effect=1.0, gains=GAINS):
    run = make_run(movements, effect, seed)
    return replace(run, eeg=gains[:, None] * run.eeg)


def rest(gains=GAINS):
    return replace(later(6, 7, 0.0, gains), movements=())


def visit(*runs):
    return Visit(runs, "today", "P01", "old.json")


def test_recentring_undoes_changed_gains_and_keeps_the_earlier_score(decoder, tmp_path):
    new, test = recentre(decoder, visit(rest())).decoder, later(15, 8)
    assert new.gains * GAINS == pytest.approx(np.ones(9), abs=0.15)
    before, after = (evaluate(each, [test]).score for each in (decoder, new))
    assert after.verdict == Verdict.USABLE
    assert after.false < before.false / 2
    assert (new.score, new.trained_on) == (decoder.score, decoder.trained_on)
    assert (new.recentred.parent, new.recentred.on.session) == ("old.json", "today")
    save_decoder(new, tmp_path / "new.json")
    assert load_decoder(tmp_path / "new.json") == new


def test_recentring_twice_does_not_add_up(decoder):
    once = recentre(decoder, visit(rest())).decoder
    assert recentre(once, visit(rest())).decoder.gains == once.gains


def test_an_unchanged_signal_is_left_nearly_alone(decoder):
    done = recentre(decoder, visit(later(6, 7, gains=np.ones(9))))
    assert done.decoder.gains == pytest.approx(np.ones(9), abs=0.05)
    assert (done.shift, done.stretch) == pytest.approx((0, 1), abs=0.2)


def test_recentring_takes_out_a_shift_of_the_evidence(decoder):
    intercept = decoder.scaling.intercept + 2 * decoder.signature.evidence.spread
    shifted = replace(decoder, scaling=replace(decoder.scaling, intercept=intercept))
    done = recentre(shifted, visit(later(6, 7, gains=np.ones(9))))
    assert done.shift == pytest.approx(-2, abs=0.4)


def test_recentring_narrows_wide_evidence_but_never_widens_calm_evidence(decoder):
    def stretch(factor):
        scaling = replace(decoder.scaling, slope=factor * decoder.scaling.slope)
        return recentre(replace(decoder, scaling=scaling), visit(rest())).stretch

    assert stretch(3) < 0.5
    assert stretch(1 / 3) == 1


def test_a_score_on_the_run_of_the_recentring_is_not_held_out(decoder):
    run = later(8, 9)
    scored = evaluate(recentre(decoder, visit(run)).decoder, [run])
    assert not scored.held_out
    assert "re-centred on the rest in run 1" in scored.warnings[0]


@pytest.mark.parametrize("pooled", [True, False])
def test_an_update_is_scored_on_the_new_movements_alone(decoder, run, pooled):
    new = later(6, 9)
    result = update(decoder, visit(new), [Earlier(decoder.trained_on, [run])] * pooled)
    updated = result.decoder
    assert (result.score.movements, updated.score) == (6, result.score)
    assert result.score.minutes == pytest.approx(new.recorded_s / 60)
    assert updated.adaptations[-1].change == (Change.UPDATED if pooled else Change.RETUNED)
    assert (updated.arrays == decoder.arrays) != pooled
    assert (updated.trained_on.session, updated.trained_earlier) == ("today", (decoder.trained_on,))
    assert evaluate(updated, [later(15, 8)]).score.hit_rate >= 0.7
    assert not evaluate(updated, [run]).held_out


def test_a_kept_classifier_still_tells_its_kinds_apart_after_three_of_each():
    old, new = (make_run(n, seed=n, kinds=("left", "right")) for n in (10, 6))
    decoder = calibrate([old], Options("slow-lda", window_s=(-1.4, 0.2)), "first", "P01").decoder
    result = update(decoder, visit(replace(new, eeg=GAINS[:, None] * new.eeg)), [])
    assert result.score.accuracy.classes == ("left", "right")
    assert result.score.accuracy.balanced > 0.8
    assert result.decoder.scaling.kind_slope == decoder.scaling.kind_slope


def test_nothing_of_a_held_out_movement_is_learned(decoder, run):
    """Spoil the end of the run: the decoder that is tested there must stay the same."""
    new, earlier = later(5, 9), [Earlier(decoder.trained_on, [run])]
    spoiled = new.eeg.copy()
    spoiled[4, new.times > new.movements[-1].onset] *= 3
    one, other = (
        adaptation._study(decoder, [each], earlier, lambda *_: None)[0].folds
        for each in (new, replace(new, eeg=spoiled))
    )
    assert one[-1].fitted.readout.scaling == other[-1].fitted.readout.scaling
    assert one[-1].fitted.threshold == other[-1].fitted.threshold
    assert one[0].fitted.readout.scaling != other[0].fitted.readout.scaling


def test_earlier_movements_cannot_flatter_new_ones_that_show_nothing(decoder, run):
    result = update(decoder, visit(later(8, 9, 0.0)), [Earlier(decoder.trained_on, [run])])
    assert result.score.verdict == Verdict.CHANCE


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: replace(r, eeg=r.eeg[:, :1500], times=r.times[:1500]), "at least 20 s"),
        (lambda r: replace(r, eeg=r.eeg * np.nan), "0 s of rest"),
        (lambda r: replace(r, eeg=r.eeg * 1000), "Check the unit"),
        (lambda r: rest(np.r_[np.ones(8), 30]), "at P4 is over 5 times"),
        (lambda r: r.with_channels(r.channels[1:]), "has no F3"),
        (lambda r: replace(r, rate_hz=250.0), "needs EEG at 100 Hz"),
        (lambda r: replace(r, simulated=True), "never mixed"),
    ],
)
def test_an_unfit_baseline_is_refused(decoder, change, message):
    with pytest.raises(InputError, match=message):
        recentre(decoder, visit(change(rest())))


def test_unfit_movements_are_refused(decoder, run):
    new = later(6, 9)
    other = replace(new, movements=tuple(replace(m, label="left") for m in new.movements))
    two_kinds = replace(decoder, classes=("rest", "left", "right"))
    for which, runs, message in [
        (decoder, [later(4, 9)], "found 4, and at least 5"),
        (decoder, [], "found 0"),
        (decoder, [run], "not new to this decoder"),
        (decoder, [new, new], "not new to this decoder"),
        (replace(decoder, classes=("rest", "dorsiflexion")), [other], "new runs have left"),
        (two_kinds, [other], "include no right"),
    ]:
        with pytest.raises(InputError, match=message):
            update(which, visit(*runs), [])
