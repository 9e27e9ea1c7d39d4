"""Killed and frozen processes, a disk that refuses, and `doctor`."""

import json
import signal
import sys
from contextlib import closing
from importlib.util import find_spec

import numpy as np
import psutil
import pytest
import pyxdf
from amplifier import Amplifier
from desktop import wait_until
from programs import await_line, facts, refusal, started

from premotor.sessions.session import Session
from premotor.streams.discovery import find
from premotor.streams.outlet import now
from premotor.streams.recorder import Recorder
from premotor.visits.browsing.stored_run import StoredRun

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses signals and resource limits")


def recorder_of(program):
    children = psutil.Process(program.pid).children()
    return next(c for c in children if any(f.path.endswith(".xdf") for f in c.open_files()))


def counts(folder):
    """Channel 0 counts the samples."""
    return Session(folder).load(1).streams[1].values[0]


def test_a_killed_recorder_leaves_a_file_that_lacks_at_most_the_last_second(tmp_path):
    with (
        Amplifier() as amplifier,
        started(
            "record", "--out", tmp_path, "--stream", amplifier.name, saying="Recording"
        ) as program,
    ):
        recorder = recorder_of(program)
        wait_until(lambda: len(counts(tmp_path)) > 500, "two seconds")
        killed = now()
        recorder.kill()
        assert "What was recorded until then is kept" in program.communicate()[1]
    (stream,), _ = pyxdf.load_xdf(tmp_path / "run-01.xdf")
    assert "footer" not in stream
    assert killed - stream["time_stamps"][-1] <= 1
    np.testing.assert_array_equal(counts(tmp_path), stream["time_series"][:, 0])
    assert set(np.diff(counts(tmp_path))) == {1}


def test_no_sample_is_lost_while_the_controlling_process_is_frozen(tmp_path):
    with (
        Amplifier() as amplifier,
        started(
            "record", "--out", tmp_path, "--stream", amplifier.name, saying="Recording"
        ) as program,
    ):
        program.send_signal(signal.SIGSTOP)
        try:
            before = len(counts(tmp_path))
            wait_until(lambda: len(counts(tmp_path)) > before + 750, "three more seconds")
        finally:
            program.send_signal(signal.SIGCONT)
        program.send_signal(signal.SIGINT)
        assert "0 gaps" in program.communicate()[0]
    assert set(np.diff(counts(tmp_path))) == {1}


def test_what_a_full_disk_refused_is_rescued_at_the_end(tmp_path, monkeypatch):
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path / "home"))
    first = tmp_path / "session"
    with (
        Amplifier() as amplifier,
        started(
            "record", "--out", first, "--stream", amplifier.name, "--json", saying="Recording"
        ) as program,
    ):
        wait_until(lambda: len(counts(first)) > 1000, "four seconds")
        limit = (first / "run-01.xdf").stat().st_size + 1000
        recorder_of(program).rlimit(psutil.RLIMIT_FSIZE, (limit, limit))
        await_line(program, "The recording cannot be written (File too large)")
        program.send_signal(signal.SIGINT)
        result = json.loads(program.communicate()[0])
    (rescued,) = (tmp_path / "home" / "rescued").iterdir()
    assert result["session"] == str(rescued)
    assert len(counts(rescued)) > 0
    assert set(np.diff(np.concatenate([counts(first), counts(rescued)]))) == {1}
    # The recorder leaves the index that Review needs.
    (indexed,) = StoredRun(Session(rescued), 1).index.streams.values()
    loaded = Session(rescued).load(1).streams[1]
    np.testing.assert_allclose(indexed.times(0, len(indexed)), loaded.times, atol=1e-6)
    assert len(pyxdf.load_xdf(first / "run-01.xdf")[0][0]["time_stamps"]) == len(counts(first))


def test_held_samples_are_bounded_and_their_loss_is_counted(tmp_path):
    with Amplifier() as amplifier:
        recorder = Recorder(find([amplifier.name]), tmp_path / "gone.xdf", held_bytes=8000)
        (tmp_path / "gone.xdf").unlink()
        with closing(recorder):
            wait_until(lambda: recorder.poll() or recorder.status().dropped_samples, "a loss")
            assert recorder.disk_fault == "The file has been deleted"
            assert recorder.status().held_fraction <= 1
            recorder.move_to(tmp_path / "new.xdf")
            assert (recorder.disk_fault, recorder.holding) == (None, False)


def test_a_folder_that_cannot_be_written_is_refused_before_the_start(tmp_path):
    (tmp_path / "file").write_text("kept")
    with Amplifier() as amplifier:
        line = refusal("record", "--out", tmp_path / "file" / "session", "--stream", amplifier.name)
    assert "Cannot write" in line
    assert (tmp_path / "file").read_text() == "kept"


def test_doctor_passes_a_working_computer(display, loudspeaker):
    checks = {check["name"]: check["ok"] for check in facts("doctor")["checks"]}
    psychopy = find_spec("psychopy") is not None
    assert checks == {
        "LSL": True,
        "display": True,
        "sound": True,
        "PsychoPy": psychopy,
        "disk": True,
    }


def test_doctor_names_each_fault(no_display, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path / "file" / "home"))
    result = facts("doctor")
    faults = {check["name"]: check["detail"] for check in result["checks"] if not check["ok"]}
    assert not result["ok"]
    assert faults.keys() == {"display", "sound", "PsychoPy", "disk"}
    assert "no sound device" in faults["sound"]
    assert "Cannot write" in faults["disk"]
