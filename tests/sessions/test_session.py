import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import pytest
from amplifier_samples import write_edf
from hypothesis import given, settings
from hypothesis import strategies as st

from premotor.sessions.documents import replace_file, unused_path
from premotor.sessions.importing import import_files
from premotor.sessions.session import MANIFEST, RunProtocol, Session
from premotor.signals.channels import Role
from premotor.signals.errors import InputError


@pytest.fixture
def session(tmp_path):
    return import_files([write_edf(tmp_path / "a.edf")], tmp_path / "s", ["TA"], participant="P01")


def rewrite(session, old, new):
    path = session.folder / MANIFEST
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def test_a_session_reopens_as_it_was_left(session):
    with session.writing():
        assert session.add(session.next_run(RunProtocol("慢", 7, {"settings": {"a": 1.5}}))) == 2
    again = Session(session.folder)
    assert again.manifest == session.manifest
    assert [run.file for run in again.runs] == ["run-01.xdf", "run-02.xdf"]
    assert again.load(1).streams[1].names(Role.EMG) == ["TA"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_manifest_saved_by_notepad_reads_the_same(session, encoding):
    path = session.folder / MANIFEST
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert Session(session.folder).manifest == session.manifest


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 2', '"version": 3', "version 3.*Update Premotor"),
        ('"version": 2', '"version": "1"', "no valid format version"),
        ('"version": 2', '"version": true', "no valid format version"),
        ('"version": 2,', "", "no valid format version"),
        ("premotor-session", "premotor-decoder", "not a Premotor session"),
        ('"P01"', "1", "damaged.*participant"),
        ('"emg"', '"ecg"', "damaged.*role"),
        ("run-01.xdf", "../a.xdf", "damaged.*file"),
        ('"delay_s": 0.0', '"delay_s": 1e300', "damaged.*delay_s"),
        pytest.param('"P01"', "[" * 100_000, "damaged", id="nested"),
        ("}", "", "damaged"),
    ],
)
def test_a_wrong_manifest_is_refused_by_cause(session, old, new, cause):
    rewrite(session, old, new)
    with pytest.raises(InputError, match=cause):
        Session(session.folder)


def test_a_mutated_manifest_is_read_or_refused(session):
    path = session.folder / MANIFEST
    content = path.read_bytes()

    @settings(max_examples=150)
    @given(st.integers(0, len(content)), st.binary(max_size=2), st.sampled_from([0, 1, 3, 9999]))
    def check(start, new, removed):
        path.write_bytes(content[:start] + new + content[start + removed :])
        with suppress(InputError):
            assert len(Session(session.folder).load(1).streams[1].times) == 1000

    check()


def test_markers_cannot_be_given_a_signals_role(session):
    rewrite(session, '"other"', '"eeg"')
    assert len(Session(session.folder).load(1).with_role(Role.EEG)) == 1


def test_a_missing_or_replaced_run_is_named(session):
    manifest = json.loads((session.folder / MANIFEST).read_bytes())
    manifest["runs"][0]["streams"][0]["channels"].pop()
    (session.folder / MANIFEST).write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="session lists 2"):
        Session(session.folder).load(1)
    (session.folder / "run-01.xdf").unlink()
    with pytest.raises(InputError, match=r"Cannot read .*run-01\.xdf"):
        session.load(1)
    with pytest.raises(InputError, match=r"no run 0.* has 1 run"):
        session.load(0)


def test_what_is_not_a_session_says_so(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        Session(tmp_path / "gone")
    with pytest.raises(InputError, match="not a session"):
        Session(tmp_path)
    with pytest.raises(InputError, match="no run yet"):
        Session.open_or_create(tmp_path).numbers()


def test_participants_and_kinds_of_data_are_never_mixed(session):
    with pytest.raises(InputError, match="session of P01, not of P02"):
        Session.open_or_create(session.folder, "P02")
    with pytest.raises(InputError, match="holds real data, and this run is simulated"):
        session.check_kind(simulated=True)


def test_a_file_that_the_manifest_does_not_list_is_never_overwritten(session):
    (session.folder / "run-02.xdf").touch()
    assert session.next_run().file == "run-03.xdf"


def test_a_writer_sees_the_runs_that_another_has_added(session):
    other = Session(session.folder)
    for writer in (other, session):
        with writer.writing():
            writer.add(replace(writer.next_run(), imported_from="x"))
    assert len(Session(session.folder).runs) == 3


def test_the_lock_keeps_other_programs_out_and_dies_with_its_holder(session):
    hold = "import sys, filelock; (lock := filelock.FileLock(sys.argv[1])).acquire(); input('!')"
    command = [sys.executable, "-c", hold, session.folder / ".lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.read(1) == b"!"
        with pytest.raises(InputError, match="Another program is writing"):
            import_files([session.folder.parent / "a.edf"], session.folder)
        assert len(Session(session.folder).runs) == 1
        holder.kill()
    assert len(import_files([session.folder.parent / "a.edf"], session.folder).runs) == 2


def test_two_writers_in_one_program_exclude_each_other(session):
    other = Session(session.folder)
    with session.writing(), pytest.raises(InputError, match="Another program"), other.writing():
        pass


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(5, "Input/output error")

    replace_file(tmp_path / "a.json", b"old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match="Input/output error"):
        replace_file(tmp_path / "a.json", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
    assert unused_path(tmp_path / "a.json").name == "a-2.json"
