"""What every decoder promises."""

import pickle
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from synthetic_runs import make_run

from premotor.models.adaptation import Visit, recentre
from premotor.models.calibration import calibrate
from premotor.models.evaluation import evaluate
from premotor.models.judging.scoring import Verdict
from premotor.models.methods import METHODS
from premotor.models.options import Options
from premotor.models.runs import channel_rows
from premotor.models.stored.decoder import load_decoder, save_decoder
from premotor.signals.errors import InputError

RATE_HZ = 250.0
QUICK = dict.fromkeys(["lfda-gmm", "lfda-gmm-state"], (("search_to", 32),))


def run_for(method, movements, seed):
    kinds = ("left", "right") if METHODS[method].names_kinds else ("move",)
    return make_run(movements, seed=seed, rate_hz=RATE_HZ, kinds=kinds)


@pytest.fixture(scope="module", params=METHODS)
def calibrated(request, fewer_fits):
    """Trained beside a flat channel and one without samples."""
    run = run_for(request.param, 15, seed=0)
    dead = np.array([[7.0], [np.nan]]).repeat(len(run.times), axis=1)
    run = replace(run, channels=("FC1", "CP1", *run.channels), eeg=np.vstack([dead, run.eeg]))
    run = replace(run, baseline=make_run(3, effect=0, seed=5, rate_hz=RATE_HZ))
    options = Options(request.param, settings=QUICK.get(request.param, ()), as_published=True)
    with fewer_fits():
        return calibrate([run], options, "session", "P01")


@pytest.fixture(scope="module")
def decoder(calibrated):
    return calibrated.decoder


@pytest.fixture(scope="module")
def fresh(decoder):
    return run_for(decoder.method, 4, seed=1)


@pytest.fixture(scope="module")
def eeg(decoder, fresh):
    return fresh.eeg[channel_rows(decoder.channels, fresh.channels, "the run")]


@pytest.fixture(scope="module")
def whole(decoder, fresh, eeg):
    return decoder.chain().push(eeg, fresh.times)


def test_it_finds_a_clear_effect_where_it_is(calibrated):
    assert calibrated.score.verdict != Verdict.CHANCE
    heaviest = max(calibrated.channel_weights, key=lambda channel: channel.weight)
    assert heaviest.name in ("C3", "Cz", "C4")
    assert (heaviest.weight, heaviest.position[1]) == (1, 0)


def test_held_out_probabilities_mean_what_they_say(calibrated):
    """With rest and movement weighted equally, 80 % should be right four times in five."""
    label, said = calibrated.trace.timeline.label, 1 - calibrated.trace.probabilities[0]
    said, moved = said[label >= 0], label[label >= 0] > 0
    weights = np.where(moved, 0.5 / moved.sum(), 0.5 / (~moved).sum())
    errors = np.bincount(np.digitize(said, [0.25, 0.5, 0.75]), weights * (said - moved))
    assert np.abs(errors).sum() < 0.12


def test_recentring_finds_changed_gains_and_undoes_them(decoder, fresh, eeg, whole):
    gains = np.geomspace(0.5, 2, len(eeg))
    changed = replace(fresh, channels=decoder.channels, eeg=gains[:, None] * eeg)
    new = recentre(decoder, Visit([changed], "", "", "")).decoder
    assert new.gains * gains == pytest.approx(np.ones(len(eeg)), abs=0.2)
    chain = replace(new, scaling=decoder.scaling).chain()
    decoded = chain.push(eeg / np.array(new.gains)[:, None], fresh.times)
    np.testing.assert_allclose(decoded.probabilities, whole.probabilities, atol=1e-5)


def test_dead_channels_are_left_out_and_named(calibrated):
    assert not {"FC1", "CP1"} & set(calibrated.decoder.channels)
    assert "FC1 was left out: flat in run 1." in calibrated.warnings
    assert "CP1 was left out: missing samples in run 1." in calibrated.warnings


def test_it_gives_the_papers_figure_or_says_why_not(calibrated):
    if METHODS[calibrated.decoder.method].published:
        assert calibrated.published.figures[0].value > 0.5
    else:
        assert "from none of the papers" in calibrated.warnings[-1]


def test_the_result_crosses_to_another_process_without_the_eeg(calibrated):
    pickled = pickle.dumps(calibrated)
    assert pickle.loads(pickled).findings == calibrated.findings
    assert len(pickled) < 1_000_000


def test_there_is_a_probability_for_each_class(decoder, whole):
    settled = whole.probabilities[:, whole.times > decoder.settle_s + 0.1]
    assert decoder.classes[0] == "rest"
    assert len(settled) == len(decoder.classes)
    assert settled.min() >= 0
    np.testing.assert_allclose(settled.sum(axis=0), 1)
    assert np.diff(whole.times).mean() == pytest.approx(1 / decoder.decisions_hz, rel=0.01)


def test_live_chunks_of_any_size_give_the_offline_result(decoder, fresh, eeg, whole):
    sizes = np.random.default_rng(0).choice([0, 1, 2, 7, 32, 250], len(fresh.times))
    cuts = np.cumsum(sizes)[np.cumsum(sizes) < len(fresh.times)]
    chain = decoder.chain()
    parts = [chain.push(eeg[:, a:b], fresh.times[a:b]) for a, b in pairwise([0, *cuts, None])]
    live = np.hstack([part.probabilities for part in parts])
    np.testing.assert_allclose(live, whole.probabilities, atol=1e-7)

    offline = evaluate(decoder, [fresh]).runs[0]
    assert offline.labels
    np.testing.assert_array_equal(
        np.hstack([p.times[p.fired] for p in parts]), offline.matches.triggers
    )
    assert tuple(t.label for p in parts for t in p.triggers(decoder.classes)) == offline.labels


@pytest.mark.parametrize("decision", [-150, -149, -148])
def test_a_decision_needs_no_sample_after_its_time(decoder, fresh, eeg, whole, decision):
    changed = np.where(fresh.times > whole.times[decision], eeg[::-1], eeg)
    other = decoder.chain().push(changed, fresh.times).probabilities
    np.testing.assert_array_equal(other[:, : decision + 1], whole.probabilities[:, : decision + 1])
    assert not np.allclose(other[:, decision + 1 :], whole.probabilities[:, decision + 1 :])


def test_a_saved_decoder_decides_the_same(decoder, fresh, eeg, whole, tmp_path):
    save_decoder(decoder, tmp_path / "decoder.json")
    loaded = load_decoder(tmp_path / "decoder.json")
    assert loaded == decoder
    again = loaded.chain().push(eeg, fresh.times)
    np.testing.assert_array_equal(again.probabilities, whole.probabilities)


def test_a_file_that_lost_a_channel_is_refused(decoder, tmp_path):
    save_decoder(replace(decoder, channels=decoder.channels[1:]), tmp_path / "decoder.json")
    with pytest.raises(InputError, match="damaged"):
        load_decoder(tmp_path / "decoder.json")


@pytest.mark.parametrize(
    ("value", "noticed_s"), [(np.nan, 0.25), (np.inf, 0.25), (187_500.0, 0.51)]
)
def test_a_lost_channel_holds_the_decisions_until_it_has_settled(
    decoder, fresh, eeg, value, noticed_s
):
    broken = eeg.copy()
    broken[1, (fresh.times >= 10) & (fresh.times < 20)] = value
    decisions = decoder.chain().push(broken, fresh.times)
    decided = decisions.times[np.isfinite(decisions.probabilities[0])]
    resumed = decided[decided >= 10 + noticed_s].min()
    assert 20 + decoder.settle_s - 0.01 <= resumed < 20.2 + decoder.settle_s


def test_channels_are_found_by_name_in_any_order_and_spelling(decoder, fresh):
    names = tuple(f"EEG {name.upper()}-REF" for name in fresh.channels[::-1])
    plain = evaluate(decoder, [fresh])
    reordered = evaluate(decoder, [replace(fresh, channels=names, eeg=fresh.eeg[::-1])])
    np.testing.assert_array_equal(reordered.trace.probabilities, plain.trace.probabilities)
