"""Brain or artifact, on the virtual participant's EEG with known causes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from virtual_runs import performed

from premotor.models.adaptation import Earlier, Visit, update
from premotor.models.calibration import calibrate
from premotor.models.evaluation import evaluate, with_threshold
from premotor.models.judging import plain_words
from premotor.models.judging.attribution import Sign
from premotor.models.judging.source.examination import examine
from premotor.models.options import Options
from premotor.models.stored.decoder import load_decoder, save_decoder
from premotor.signals.scalp import positions
from premotor.simulation.artifacts import ARTIFACTS
from premotor.simulation.montages import MONTAGES
from premotor.simulation.person import Person

NINE, TEN_TWENTY, ALL = (MONTAGES[name].eeg for name in ("dorsiflexion", "reach", "center-out"))


@cache
def session(effect=1.5, channels=TEN_TWENTY, seed=0, **artifacts):
    return performed(Person(artifacts=artifacts), effect, channels, seed)


@pytest.fixture(autouse=True)
def _quick(fewer_fits):
    with fewer_fits():
        yield


def found(run, decoder, reads=Sign.BOTH):
    return examine([run], [run.outline()], run.channels, reads, decoder.score).attribution()


@pytest.mark.parametrize(
    ("artifact", "words"),
    [("jaw", "above 30 Hz"), ("glance", "eyes"), ("cable", "one electrode"), ("sway", "one side")],
)
@pytest.mark.parametrize("channels", [NINE, TEN_TWENTY], ids=len)
def test_an_artifact_alone_is_named(artifact, words, channels, decoder):
    source = found(session(0, channels, **{artifact: 1.0}), decoder)
    assert source.cause == "artifact"
    assert words in source.evidence[0]


@pytest.mark.parametrize(
    ("channels", "shift", "polarity", "peak"),
    [(NINE, (-0.5, 0), 1, "C3"), (NINE, (0.5, 0), -1, "C4"), (ALL, (0.45, 0.25), -1, "FC4")],
)
def test_a_potential_off_the_midline_is_the_brains_with_either_sign(
    channels, shift, polarity, peak, decoder
):
    run = performed(Person(shift=shift, polarity=polarity, fading=0), 1.5, channels)
    source = found(run, decoder)
    assert (source.cause, source.activation.peak) == ("brain", peak)
    assert polarity * source.activation.course[-4] < -8


def test_what_cannot_be_told_says_what_would_settle_it(decoder):
    nothing = found(session(0, NINE), decoder)
    assert (nothing.cause, nothing.activation) == ("unknown", None)
    assert "Fp1, Fp2, F7, F8, T7, T8" in " ".join(nothing.evidence)
    unnamed = found(
        replace(session(1.5, NINE), channels=tuple("abcdefghi")), decoder, Sign.POTENTIAL
    )
    assert unnamed.cause == "unknown"
    assert "10-10 names" in " ".join(unnamed.evidence)


def test_an_artifact_that_catches_everything_is_never_usable(tmp_path):
    evaluation = calibrate([session(0, sway=1.0)], Options(), "", "")
    score = evaluation.score
    assert score.hit_rate > 0.85
    assert (score.verdict, score.source.cause, score.shortfalls) == (
        "unreliable",
        "artifact",
        ["artifact"],
    )
    assert not evaluation.comparison[0].recommended
    assert "artifact" in plain_words.objection(score)
    assert with_threshold(evaluation, evaluation.decoder.rule.threshold).score.verdict != "usable"
    save_decoder(evaluation.decoder, tmp_path / "d.json")
    again = evaluate(load_decoder(tmp_path / "d.json"), [session(0, seed=1, sway=1.0)]).score
    assert (again.verdict, again.source.cause) == ("unreliable", "artifact")


@pytest.mark.parametrize("artifact", ["sway", "cable", "jaw", "glance"])
def test_beside_the_brain_an_artifact_is_removed_and_no_longer_fires(artifact, tmp_path):
    size = {artifact: 1.0}
    save_decoder(calibrate([session(**size)], Options(), "", "").decoder, tmp_path / "d.json")
    decoder = load_decoder(tmp_path / "d.json")
    assert (decoder.score.verdict, decoder.score.source.cause) == ("usable", "mixed")
    assert "trained again without the artifact" in decoder.score.source.evidence[-1]
    assert evaluate(decoder, [session(seed=1)]).score.hit_rate >= 0.7
    assert evaluate(decoder, [session(0, seed=1, **size)]).score.hit_rate < 0.4


def test_the_eog_gives_the_eyes_pattern_only_if_rest_shows_it_and_nothing_else_is_left():
    def eyes(run):
        return examine([run], [run.outline()], run.channels, Sign.BOTH, None).eyes

    def glancing_at_rest(run):
        glances = np.sin(run.times / 0.3) ** 9
        eog = run.eog + np.outer([100, 0], glances)
        return replace(run, eeg=run.eeg + np.outer(true, glances), eog=eog)

    true = ARTIFACTS["glance"].pattern(positions(TEN_TWENTY))
    found = eyes(glancing_at_rest(session(glance=1.0)))
    assert np.linalg.norm(found @ true) > 0.99 * np.linalg.norm(true)
    assert eyes(session(glance=1.0)) is None
    assert eyes(glancing_at_rest(session(sway=1.0, glance=1.0))) is None


def test_an_update_keeps_the_artifact_out():
    first, later = session(sway=1.0), replace(session(seed=1, sway=1.0), number=2)
    decoder = calibrate([first], Options(), "", "").decoder
    updated = update(decoder, Visit([later], "", "", ""), [Earlier(decoder.trained_on, [first])])
    assert updated.decoder.arrays["removed"] == decoder.arrays["removed"]
    assert updated.score.source.cause == "mixed"


def test_the_removed_pattern_is_learned_without_the_held_out_movements(decoder):
    run = session(sway=1.0)
    examined = examine([run], [run.outline()], run.channels, Sign.BOTH, decoder.score)
    first, rest = (
        examined.patterns(run.channels, (np.arange(20) < 10) == half) for half in (True, False)
    )
    assert 0.95 < abs(first[:, 0] @ rest[:, 0]) < 1 - 1e-6


def test_fusion_says_which_transition_comes_and_admits_when_it_cannot():
    run = performed(Person(), 1.5, TEN_TWENTY, marker="move/transition")
    score = calibrate([run], Options(), "", "").score
    assert score.which.classes == ("sit-to-stand", "stand-to-sit")
    assert score.which.p_value < 0.05
    assert "before the onset" in plain_words.which(score)

    alike = session()
    named = tuple(replace(m, label="ab"[n % 2]) for n, m in enumerate(alike.movements))
    score = calibrate([replace(alike, movements=named)], Options(), "", "").score
    assert score.verdict == "usable"
    assert "no better than chance" in plain_words.which(score)
