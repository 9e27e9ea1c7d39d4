import numpy as np
import pytest
import pyxdf
import scipy
from odd_recordings import ONSETS, PULSES, START_S, during, two_systems

from premotor.sessions.session import Session
from premotor.signals.channels import Role
from premotor.signals.pulse_matching import Train, match_pulses
from premotor.signals.pulses import find_pulses


def error_s(folder, true):
    (emg,) = Session(folder).load(1).with_role(Role.EMG)
    return np.abs(emg.times - true).max()


def test_pulses_line_up_a_later_start_with_drift_and_missing_pulses(run, tmp_path):
    eeg, emg, true = two_systems(tmp_path)
    (aligned,) = run("import", eeg, "--with", emg, "--sync", "Sync", "--out", tmp_path / "s")[
        "aligned"
    ]
    assert error_s(tmp_path / "s", true) < 1 / 250
    assert (aligned["pulses"], aligned["offset_s"]) == (9, pytest.approx(START_S, abs=0.002))
    assert 0 < aligned["residual_s"] < 0.002
    (found,) = run("onsets", tmp_path / "s")["runs"]
    np.testing.assert_allclose([m["onset"] for m in found["movements"]], ONSETS, atol=0.02)
    assert (tmp_path / "s" / "run-01.xdf").read_bytes().startswith(eeg.read_bytes())
    assert len(pyxdf.load_xdf(tmp_path / "s" / "run-01.xdf")[0]) == 4


def test_markers_with_jitter_say_how_uncertain_the_times_are(run, tmp_path):
    jitter = np.random.default_rng(0).normal(0, 0.005, len(PULSES))
    eeg, emg, true = two_systems(tmp_path, PULSES + jitter, PULSES)
    result = run("import", eeg, "--with", emg, "--sync", "Sync", "--out", tmp_path / "s")
    doubt_s = result["aligned"][0]["uncertainty_s"]
    assert error_s(tmp_path / "s", true) < doubt_s < 0.03
    assert any(f"off by up to {1000 * doubt_s:.1f} ms" in text for text in result["warnings"])


def test_even_pulses_are_refused_until_the_start_is_roughly_known(run, tmp_path):
    eeg, emg, true = two_systems(tmp_path, np.arange(1.013, 29, 2))
    both = "import", eeg, "--with", emg, "--out", tmp_path / "s"
    assert "ambiguous" in run(*both, "--sync", "Sync", code=2)
    assert not (tmp_path / "s").exists()
    run(*both, "--sync", "S1=Sync", "--near", 3)
    assert error_s(tmp_path / "s", true) < 1 / 250


def test_without_shared_pulses_only_an_offset_serves(run, tmp_path):
    eeg, emg, _ = two_systems(tmp_path, theirs=PULSES * 1.13)
    both = "import", eeg, "--with", emg, "--out", tmp_path / "s"
    assert "do not match" in run(*both, "--sync", "Sync", code=2)
    assert 'marker "TTL"' in run(*both, "--sync", "TTL", code=2)
    assert "either --sync" in run(*both, code=2)
    assert "no moment in common" in run(*both, "--offset", 40, code=2)
    run(*both, "--offset", -1.5)
    assert error_s(tmp_path / "s", np.arange(26_000) / 1000 - 1.5) < 1e-6


@pytest.mark.parametrize("shape", ["high", "low", "blocked", "beside an artifact"])
def test_pulses_are_found_whatever_their_shape(shape):
    times = np.arange(30_000) / 1000
    line = during(times, PULSES, 0.05) * (-3.0 if shape == "low" else 3.0)
    if shape == "blocked":
        line = scipy.signal.lfilter(*scipy.signal.butter(1, 20, "high", fs=1000), line)
    line += 7 + np.random.default_rng(0).normal(0, 0.02, len(times))
    line[-5] += 40 * (shape == "beside an artifact")
    found = find_pulses(lambda: zip(np.split(line, 30), np.split(times, 30), strict=True))
    np.testing.assert_allclose(found.begins[: len(PULSES)], PULSES, atol=0.001)


@pytest.mark.parametrize("pulses", [[5.0], [5.0, 595.0], np.cumsum(np.linspace(0.2, 1.0, 900))])
def test_one_two_or_very_many_pulses_are_matched(pulses):
    pulses = np.array(pulses)
    second = Train((pulses - 2) / 1.0002, 0.001, (0, 600))
    fit = match_pulses(Train(pulses, 0.002, (0, 600)), second)
    assert (len(fit.first), fit.rival_s, fit.has_drift) == (len(pulses), None, len(pulses) > 1)
    np.testing.assert_allclose(fit.mapped(second.times), pulses, atol=1e-6)


def test_two_pulses_do_not_match_some_two_of_many_markers():
    markers = np.sort(np.r_[np.random.default_rng(0).uniform(0, 600, 30), 5, 595])
    pulses = Train(np.array([3.0, 593.0]), 0.001, (0, 600))
    assert match_pulses(Train(markers, 0.002, (0, 600)), pulses) is None
