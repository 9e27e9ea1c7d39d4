import json

import numpy as np
import pytest

from premotor.app.cli import main

KEYS = {
    "decoder", "verdict", "movements", "true_positive_rate", "false_per_minute", "median_latency",
    "balanced_accuracy", "chance_level", "p_value", "triggers",
}  # fmt: skip


@pytest.fixture(scope="module")
def real(data, tmp_path_factory):
    session = tmp_path_factory.mktemp("real") / "session"
    file = data / "dorsiflexion" / "dorsiflexion.vhdr"
    assert main(["import", str(file), "--emg", "TA", "--out", str(session)]) == 0
    return session


@pytest.fixture
def facts(capsys):
    def run(*words):
        capsys.readouterr()
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_slow_lda_on_the_real_recording(real, facts, tmp_path, capsys):
    file = tmp_path / "decoder.json"
    result = facts("calibrate", real, "--decoder", "slow-lda", "--out", file)
    assert result.keys() >= KEYS
    assert (result["decoder"], result["verdict"], result["movements"]) == ("slow-lda", "usable", 39)
    assert result["true_positive_rate"] >= 0.7
    assert result["false_per_minute"] <= 1.5
    assert result["triggers"][0].keys() >= {"run", "time", "label"}

    again = facts("evaluate", file, real)
    assert again.keys() >= KEYS
    assert not again["held_out"]

    assert main(["calibrate", str(real), "--out", str(file)]) == 2
    assert "exists already" in capsys.readouterr().err


def test_fusion_on_the_real_recording(real, facts, tmp_path):
    result = facts("calibrate", real, "--decoder", "fusion", "--out", tmp_path / "decoder.json")
    assert result["true_positive_rate"] >= 0.85
    assert result["false_per_minute"] <= 1.5
    assert result["median_latency"] < 0.16


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--decoder", "magic"], 'no decoder called "magic"'),
        (["--exclude", "Q9"], '"Q9"'),
        (["--onsets", "guess"], 'cannot come from "guess"'),
        (["--onsets", "force"], "no force channel"),
        (["--onsets", "markers"], "--event CODE=LABEL"),
        (["--set", "asr"], "NAME=VALUE"),
        (["--variants"], "Name one with --decoder"),
    ],
)
def test_bad_input_exits_with_its_cause(real, tmp_path, capsys, words, cause):
    assert main(["calibrate", str(real), "--out", str(tmp_path / "d.json"), *words]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("rule", ["teager-kaiser", "hilbert", "rectified-mean"])
def test_the_papers_onset_rules_on_the_real_recording(real, facts, data, rule):
    found = facts("onsets", real, "--onsets", rule)["runs"][0]["movements"]
    reference = np.loadtxt(data / "dorsiflexion" / "reference-onsets.tsv", skiprows=1, usecols=0)
    assert len(found) == 39
    assert np.median(np.abs([m["onset"] for m in found] - reference)) < 0.06


def test_the_papers_figure_stands_beside_the_honest_one(real, facts, tmp_path, capsys):
    words = ["--decoder", "matched-filter", "--set", "spatial=car-greedy", "--as-published"]
    words += ["--drop-bad", "--threshold", "0.8", "--out", tmp_path / "d.json"]
    result = facts("calibrate", real, *words)
    assert result["settings"]["spatial"] == "car-greedy"
    assert (result["threshold"], result["threshold_moved"]) == (0.8, True)
    assert "first 15 movements" in result["as_published"]["procedure"]
    assert result["as_published"]["figures"]["true_positive_rate"] != result["true_positive_rate"]

    assert main([*map(str, ["calibrate", real, *words, "--force"])]) == 0
    assert "As published (optimistic" in capsys.readouterr().out


def test_the_list_of_decoders_says_which_suit(real, facts):
    listed = {each["name"]: each for each in facts("decoders", real)["decoders"]}
    assert [name for name in listed if listed[name]["tried_by_auto"]] == ["fusion"]
    assert not listed["direction-lda"]["possible"]


def test_riemann_on_cued_fist_movements(data, facts, tmp_path):
    session, file = tmp_path / "session", tmp_path / "d.json"
    events = ["--event", "T0=rest", "--event", "T1=move", "--event", "T2=move"]
    facts("import", *sorted(data.glob("eegmmidb/S004*.edf")), *events, "--out", session)
    words = ["--decoder", "riemann", "--window", "0.5", "2.5", "--run", "1", "--run", "2"]
    result = facts("calibrate", session, *words, "--out", file)
    assert (result["verdict"], result["movements"]) == ("usable", 30)
    assert result["balanced_accuracy"] >= 0.85
    assert np.sum(result["confusion"]["epochs"], axis=1).tolist() == [30, 30]

    later = facts("evaluate", file, session, "--run", "3")
    assert later["held_out"]
    assert later["balanced_accuracy"] >= 0.8
