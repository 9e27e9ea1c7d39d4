import json

import numpy as np
import pytest
from odd_recordings import ONSETS, amplifier, muscle, noise, record
from stored_sessions import indexed

from premotor.sessions.corrections import correct, corrections_path, load_corrections
from premotor.sessions.edits import Add, MarkChannel
from premotor.sessions.session import Session
from premotor.signals.channels import Role

TIMES = np.arange(7500) / 250
PINS = ["A1", "A2", "A3", "EXG1", "EXG2"]
VALUES = noise(5, TIMES) + np.outer([0, 0, 0, 1, 0], muscle(TIMES))
CHOICES = "--cap", "biosemi64", "--bipolar", "TA=EXG1-EXG2"


@pytest.fixture
def file(tmp_path):
    return record(tmp_path / "a.xdf", (amplifier(PINS), VALUES, TIMES))


def names(session, role):
    (stream,) = session.load(1).streams.values()
    assert indexed(session).index.streams[1].header == stream.header
    return stream.names(role)


@pytest.mark.parametrize("when", ["import", "mend"])
def test_a_cap_and_a_pair_leave_the_file_raw(run, file, tmp_path, when):
    run("import", file, "--out", tmp_path / "s", *CHOICES * (when == "import"))
    session = Session(tmp_path / "s")
    if when == "mend":
        assert names(session, Role.EMG) == []
        assert "premotor mend" in run("onsets", session.folder, code=2)
        run("mend", session.folder, *CHOICES)
    assert (names(session, Role.EEG), names(session, Role.EMG)) == (["Fp1", "AF7", "AF3"], ["TA"])
    emg = session.load(1).streams[1].signal([3])[0]
    np.testing.assert_allclose(emg, VALUES[3] - VALUES[4], atol=1e-3)
    (found,) = run("onsets", session.folder)["runs"]
    np.testing.assert_allclose([m["onset"] for m in found["movements"]], ONSETS, atol=0.05)
    assert session.run_path(1).read_bytes() == file.read_bytes()
    run("mend", session.folder, "--cap", "biosemi32", "--unpair", "TA")
    assert names(session, Role.EEG)[:3] == ["Fp1", "AF3", "F7"]
    assert names(session, Role.EMG) == []


def test_mends_are_undone_one_command_at_a_time(run, file, tmp_path):
    run("import", file, file, "--out", folder := tmp_path / "s")
    session, manifest = Session(folder), (folder / "session.json").read_bytes()
    run("mend", folder, "--emg", "EXG1", "--unit", "EXG1=mV", "--rename", "EXG1=TA")
    assert "which run" in run("mend", folder, "--set-aside", code=2)
    run("mend", folder, "--run", 2, "--set-aside")
    assert [each["run"] for each in run("onsets", folder)["runs"]] == [1]
    assert [each["set_aside"] for each in run("info", folder)["runs"]] == [False, True]
    assert session.numbers([2]) == [2]
    run("mend", folder, "--undo")
    assert (session.numbers(), names(session, Role.EMG)) == ([1, 2], ["TA"])
    run("mend", folder, "--undo")
    assert session.runs == session.manifest.runs
    assert "no mend to undo" in run("mend", folder, "--undo", code=2)
    run("mend", folder, "--redo")
    assert [each.streams[0].channels[3].unit for each in session.runs] == ["mV", "mV"]
    for wrong, cause in (("Oz=Cz", 'no channel "Oz"'), ("A1=A2", "two channels")):
        assert cause in run("mend", folder, "--rename", wrong, code=2)
    run("mend", folder, "--reset")
    assert session.runs == session.manifest.runs
    assert (folder / "session.json").read_bytes() == manifest


def test_earlier_corrections_follow_their_channel_and_their_moment(run, tmp_path):
    leg = amplifier(["T7"], name="Leg"), muscle(TIMES)[None], TIMES
    head = amplifier(["Ch1", "Ch2"]), noise(2, TIMES[500:]), TIMES[500:]
    run("import", record(tmp_path / "a.xdf", leg, head), "--out", tmp_path / "s")
    session = Session(tmp_path / "s")
    correct(session, 1, MarkChannel("Ch1", "eeg", True))
    correct(session, 1, Add(20.0, "extra", 1.0))
    assert json.loads(corrections_path(session, 1).read_text())["version"] == 1
    run("mend", session.folder, "--emg", "T7", "--rename", "Ch1=Cz")
    assert json.loads(corrections_path(session, 1).read_text())["version"] == 2
    assert load_corrections(session, 1).bad(Role.EEG) == ("Cz",)
    run("mend", session.folder, "--shift", "Leg=0.5")
    (found,) = run("onsets", session.folder)["runs"]
    onsets = [movement["onset"] for movement in found["movements"]]
    np.testing.assert_allclose(onsets, [6.5, 13.5, 18.0, 21.5], atol=0.05)


def test_a_bare_stream_in_volts_is_named_and_mended(run, tmp_path):
    header = amplifier([f"Ch{n}" for n in range(1, 6)])
    file, folder = record(tmp_path / "a.xdf", (header, VALUES * 1e-6, TIMES)), tmp_path / "s"
    (warning,) = run("import", file, "--eeg", "Ch1..Ch3", "--out", folder)["warnings"]
    assert "probably not µV, but V" in warning
    assert run("info", folder)["warnings"] == [warning]
    assert names(Session(folder), Role.EEG) == ["Ch1", "Ch2", "Ch3"]
    run("mend", folder, "--unit", "V")
    assert run("info", folder)["warnings"] == []
