"""Each decoder on its own protocol, performed by the virtual participant."""

import json
from functools import cache

import numpy as np
import pytest

from premotor.app.cli import main
from premotor.models.calibration import calibrate
from premotor.models.judging.scoring import Verdict
from premotor.models.options import Options, suitability
from premotor.paradigms.protocol import load_protocol
from premotor.sessions.header import Origin
from premotor.signals.errors import InputError
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.labelled_runs import labelled_runs
from premotor.visits.movements import Source, find_movements

SHORTER = {"reach": {"blocks": 1, "trials_per_block": 24}, "center-out": {"blocks": 1}}
COARSE = (("k_step", 125),)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    @cache
    def performed(name, effect=1.0, **changes):
        protocol = load_protocol(name).changed(**SHORTER.get(name, changes))
        folder = tmp_path_factory.mktemp("s") / name
        session, _ = add_simulated_run(folder, protocol, 1, effect)
        if name == "sit-stand-cued":
            session, _ = add_simulated_run(folder, load_protocol("baseline").changed(quiet_s=30))
        return session

    return performed


@pytest.fixture(scope="module")
def runs(session):
    return cache(lambda *which: labelled_runs(session(*which), None)[0])


@pytest.fixture(autouse=True)
def _quick(fewer_fits):
    with fewer_fits():
        yield


def calibrated(runs, method, settings=(), compare=False):
    evaluation = calibrate(runs, Options(method, settings=settings, compare=compare), "", "")
    return evaluation, {figure.key: figure.value for figure in evaluation.findings.figures}


def test_each_detector_finds_dorsiflexion(runs):
    evaluation, _ = calibrated(runs("dorsiflexion"), "auto", compare=True)
    rows = {row.name: row for row in evaluation.comparison}
    assert list(rows) == ["fusion", "slow-lda", "matched-filter", "mrcp-svm", "riemann"]
    assert all(row.score.p_value < 0.05 for row in rows.values())
    assert [name for name, row in rows.items() if row.recommended] == [evaluation.decoder.method]
    assert evaluation.simulated


def test_with_no_effect_nothing_is_usable_or_recommended(session):
    runs = labelled_runs(session("dorsiflexion", 0.0, trials_per_block=15), None)[0]
    evaluation, _ = calibrated(runs, "auto", compare=True)
    assert evaluation.score.verdict == Verdict.CHANCE
    assert not any(
        r.recommended or r.score.verdict == Verdict.USABLE for r in evaluation.comparison
    )
    assert "too few to tell" in evaluation.learning.advice


def test_lfda_gmm_finds_sitting_and_standing_and_names_the_traps(runs):
    """At effect 1 it often misses; benchmarks/calibrate.py counts how often."""
    evaluation, figures = calibrated(runs("sit-stand-cued", 3.0), "lfda-gmm", COARSE)
    assert evaluation.score.p_value < 0.05
    assert evaluation.score.accuracy.classes == ("rest", "sit-to-stand", "stand-to-sit")
    assert len(evaluation.decoder.channels) == 30
    assert figures.keys() >= {"within_standing", "within_sitting"}
    surface = evaluation.findings.surface
    assert np.shape(surface.accuracy) == (len(surface.k), len(surface.r)) == (2, 62)
    notes = " ".join(evaluation.findings.notes)
    assert "beep" in notes
    assert "ASR was calibrated on the baseline" in notes


def test_lfda_gmm_state_follows_the_movement(runs, fewer_fits):
    """Twenty movements are too few for it to spare a third of them."""
    with fewer_fits(folds=5):
        evaluation, _ = calibrated(
            runs("sit-stand-cued", 3.0), "lfda-gmm-state", (("search_to", 32),)
        )
    assert evaluation.score.p_value < 0.05
    assert "says nothing about intention" in " ".join(evaluation.findings.notes)


def test_ar_svm_finds_reaching(runs):
    """A quarter of the protocol is too little at effect 1; benchmarks/calibrate.py does all."""
    evaluation, figures = calibrated(runs("reach", 3.0), "ar-svm")
    assert evaluation.score.p_value < 0.05
    assert evaluation.decoder.classes == ("rest", "left", "right")
    assert figures["ca"] == pytest.approx((figures["tpe"] + figures["tne"]) / 2)
    assert np.mean(evaluation.findings.time_courses[-1].chance) == pytest.approx(0.5, abs=0.2)


def test_direction_lda_finds_the_target_before_the_onset_and_not_while_idle(runs):
    evaluation, figures = calibrated(runs("center-out"), "auto")
    assert evaluation.decoder.method == "direction-lda"
    assert evaluation.score.p_value < 0.05
    assert evaluation.score.hit_rate > 0.6, "the potential was removed with the eyes"
    assert figures["earliest_selected"] < 0
    assert figures["idle"] == pytest.approx(0.25, abs=0.1)
    assert sum(channel.weight > 0 for channel in evaluation.channel_weights) == 10
    assert "Fz" in evaluation.findings.notes[0]


def test_decoders_that_do_not_suit_say_why(runs):
    suits = {each.name: each for each in suitability(runs("dorsiflexion"), Options())}
    assert not suits["direction-lda"].possible
    assert "two kinds of movement" in suits["direction-lda"].reason
    assert (suits["ar-svm"].possible, suits["ar-svm"].tried_by_auto) == (True, False)
    assert suits["ar-svm"].reason == "It is made for reach."


@pytest.mark.parametrize(
    ("protocol", "source", "within_s"),
    [
        ("sit-stand-cued", Source("teager-kaiser"), 0.05),
        ("sit-stand-cued", Source(excluded_muscles=("Gastroc L", "Gastroc R")), 0.05),
        ("sit-stand-cued", Source("hilbert"), 0.08),
        ("dorsiflexion", Source("rectified-mean"), 0.08),
        ("dorsiflexion", Source("force"), 0.15),
        ("center-out", Source("cursor"), 0.2),
    ],
)
def test_each_source_finds_the_true_onsets(session, protocol, source, within_s):
    performed = session(protocol, *[3.0] * (protocol == "sit-stand-cued"))
    recording = performed.load(1)
    truth = recording.from_origin(Origin.TRUTH)[0].times
    found = find_movements(performed, 1, recording, source).movements
    errors = np.abs(np.array([m.onset for m in found])[:, None] - truth).min(axis=1)
    assert len(found) >= 0.8 * len(truth)
    assert np.median(errors) < within_s


def test_a_source_that_the_run_lacks_is_named(session):
    with pytest.raises(InputError, match="no cursor"):
        labelled_runs(session("dorsiflexion"), None, Source("cursor"))
    with pytest.raises(InputError, match='no muscle "Biceps"'):
        labelled_runs(session("dorsiflexion"), None, Source(excluded_muscles=("Biceps",)))


def test_the_beeps_serve_where_there_is_no_usable_emg(session, tmp_path, capsys):
    words = [
        "--decoder",
        "slow-lda",
        "--set",
        "lags=3",
        "--window",
        "0.3",
        "1",
        "--onsets",
        "markers",
        "--out",
        str(tmp_path / "d.json"),
    ]
    assert main(["calibrate", str(session("sit-stand-cued", 3.0).folder), *words, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["movements"], facts["judged_by"], facts["median_latency"]) == (
        20,
        "accuracy",
        None,
    )
    assert facts["p_value"] < 0.05
