"""`onsets`: the choice of detector, kept with the run."""

import json
from dataclasses import replace

import numpy as np
import pytest
from stored_sessions import indexed, quietly

from premotor.app.cli import main
from premotor.sessions.session import RunProtocol, Session
from premotor.signals.channels import Role
from premotor.signals.onset_settings import AUTOMATIC
from premotor.signals.onsets import OnsetDetector
from premotor.visits.browsing.preparing import detect
from premotor.visits.movements import find_movements, with_protocol_length

STRONG, WEAK = [4, 12, 20], [8, 16, 24]


@pytest.fixture
def premotor(capsys, tmp_path, monkeypatch):
    """In a folder with the session s, whose switch and sensor follow the strong bursts alone."""
    times, rng = np.arange(7000) / 250, np.random.default_rng(0)
    strong, weak = (sum((times >= t) & (times < t + 1) for t in at) for at in (STRONG, WEAK))
    eeg, emg, noise = rng.standard_normal((3, len(times)))
    tilt = sum(np.interp(times - t, [0, 0.5, 1], [0, 3, 0]) for t in STRONG) + 0.02 * noise
    columns = [times, 20 * eeg, 5 * emg * (1 + 7 * strong + 2.7 * weak), 5 - 5 * strong, tilt]
    monkeypatch.chdir(tmp_path)
    header = "time,Cz,TA,Pedal,AccX"
    np.savetxt("a.csv", np.array(columns).T, "%.4f", ",", header=header, comments="")

    def run(line, status=0):
        assert main([*line.split(), "--json"]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    run("import a.csv --out s --eeg Cz --emg TA")
    return run


def movements(result):
    return result["runs"][0]["movements"]


def onsets(result):
    return pytest.approx([movement["onset"] for movement in movements(result)], abs=0.15)


def in_the_browser(folder):
    session = Session(folder)
    found = detect(indexed(session), (), quietly)
    assert found.movements == find_movements(session, 1, session.load(1)).movements
    return pytest.approx([movement.onset for movement in found.movements], abs=0.15)


def test_settings_are_tried_kept_and_undone_and_the_browser_agrees(premotor, tmp_path):
    usual = premotor("onsets s")
    assert in_the_browser(tmp_path / "s") == sorted(STRONG + WEAK)
    assert onsets(usual) == sorted(STRONG + WEAK)
    assert 1 < usual["runs"][0]["threshold"] < usual["runs"][0]["margin"] < 10
    assert onsets(premotor("onsets s --emg-threshold 6")) == STRONG
    assert premotor("onsets s") == usual
    kept = premotor("onsets s --emg-threshold 6 --keep")
    assert premotor("onsets s") == kept
    assert in_the_browser(tmp_path / "s") == STRONG
    assert json.loads((tmp_path / "s/run-01.corrections.json").read_text())["version"] > 1
    assert premotor("onsets s --undo") == usual
    assert in_the_browser(tmp_path / "s") == sorted(STRONG + WEAK)


def test_a_run_from_before_there_was_a_choice_keeps_its_onsets_until_asked(premotor, tmp_path):
    path = tmp_path / "s/session.json"
    manifest = json.loads(path.read_text())
    del manifest["runs"][0]["onsets"]
    path.write_text(json.dumps(manifest))
    (stream,) = Session(path.parent).load(1).with_role(Role.EMG)
    first = OnsetDetector(["TA"], stream.header.rate_hz)
    first.push(stream.signal(stream.rows(Role.EMG)), stream.times)
    premotor("import a.csv --out s --eeg Cz --emg TA")
    old, new = (run["movements"] for run in premotor("onsets s")["runs"])
    assert [(m["onset"], m["offset"]) for m in old] == [(m.onset, m.end) for m in first.movements]
    assert new != old
    assert movements(premotor("onsets s --run 1 --detector bursts --keep")) == new
    assert movements(premotor("onsets s --undo")) == old
    assert movements(premotor("onsets s --run 2 --detector first")) == old


@pytest.mark.parametrize(("source", "channel"), [("switch", "Pedal"), ("motion", "AccX")])
def test_a_switch_or_a_sensor_gives_the_onsets(premotor, tmp_path, source, channel):
    assert onsets(premotor(f"onsets s --onsets {source}")) == STRONG
    premotor(f"onsets s --onsets {source} --keep")
    assert in_the_browser(tmp_path / "s") == STRONG
    premotor(f"onsets s --onsets {source} --sensor {channel} --keep")
    premotor(f"mend s --rename {channel}=Foot")
    result = premotor("onsets s")
    assert (result["runs"][0]["source"], onsets(result)) == (source, STRONG)
    assert in_the_browser(tmp_path / "s") == STRONG
    assert onsets(premotor("onsets s --onsets adaptive")) == sorted(STRONG + WEAK)


def test_what_does_not_fit_is_refused_and_nothing_is_stored(premotor, tmp_path):
    for line, words in {
        "--keep": "Say what to keep",
        "--undo": "none to undo",
        "--detector first --emg-threshold 3 --keep": "does not take",
        "--onsets hilbert --movement-length 1": "do not go with",
        "--onsets switch --sensor Heel --keep": 'no channel "Heel". It has Pedal',
        "--detector bursts --exclude-muscle TA --keep": "not muscles",
    }.items():
        assert words in premotor(f"onsets s {line}", status=2)
    assert not list(tmp_path.glob("s/*corrections*"))


@pytest.mark.parametrize(("said", "used"), [(0.1, 0.1), ("long", None), (0, None)])
def test_the_protocol_says_how_long_a_movement_lasts_unless_the_clinician_does(said, used):
    protocol = RunProtocol("taps", 0, {"settings": {"movement_s": said}})
    assert with_protocol_length(AUTOMATIC, protocol).movement_s == used
    assert with_protocol_length(replace(AUTOMATIC, movement_s=2), protocol).movement_s == 2
