"""Files that a sync client or a scanner holds open, and drafts that a killed program left."""

import errno
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from premotor.sessions import held_files
from premotor.sessions.session import MANIFEST, Session
from premotor.sessions.writers.new_files import filling
from premotor.signals.errors import InputError


@pytest.fixture
def scanner(monkeypatch):
    """Holds a file for a number of attempts: really on Windows, and as Windows would elsewhere."""
    replace, attempts = Path.replace, []
    with ExitStack() as opened:

        def hold(held, times):
            opened.enter_context(held.open("rb"))

            def refusing(source, target):
                if held in (source, target):
                    attempts.append(target)
                    if len(attempts) > times:
                        opened.close()
                    elif sys.platform != "win32":
                        raise PermissionError(errno.EACCES, "Access is denied")
                return replace(source, target)

            monkeypatch.setattr(Path, "replace", refusing)
            return attempts

        yield hold


def test_a_run_is_added_once_the_scanner_lets_go(tmp_path, scanner):
    session = Session.open_or_create(tmp_path, "P01")
    attempts = scanner(tmp_path / MANIFEST, times=3)
    session.add(session.next_run())
    assert len(attempts) == 4
    assert len(Session(tmp_path).runs) == 1
    assert list(tmp_path.iterdir()) == [tmp_path / MANIFEST]


def test_a_file_that_stays_held_is_named_and_stays_whole(tmp_path, scanner, monkeypatch):
    monkeypatch.setattr(held_files, "PATIENCE_S", 0.05)
    session = Session.open_or_create(tmp_path, "P01")
    scanner(tmp_path / MANIFEST, times=10**6)
    with pytest.raises(InputError, match=r"session\.json.*another program holds it open"):
        session.add(session.next_run())
    assert Session(tmp_path).runs == ()
    assert list(tmp_path.iterdir()) == [tmp_path / MANIFEST]


def test_other_faults_are_not_waited_for():
    attempts = []

    def full():
        attempts.append(None)
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        held_files.patiently(full)
    assert len(attempts) == 1


def test_an_export_that_cannot_be_completed_is_taken_back(tmp_path, scanner, monkeypatch):
    def export():
        with filling(tmp_path) as draft:
            (draft / "a" / "eeg").mkdir(parents=True)
            for name in ("a/eeg/first.edf", "second.edf"):
                (draft / name).write_bytes(b"EEG")
            scanner(draft / "second.edf", times=10**6)

    monkeypatch.setattr(held_files, "PATIENCE_S", 0.05)
    with pytest.raises(InputError, match=r"second\.edf"):
        export()
    assert not [path for path in tmp_path.iterdir() if not path.name.startswith(".draft-")]


def test_only_abandoned_drafts_are_cleared(tmp_path):
    for name in (".draft-0123abcd", ".draft-of-mine"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "run.edf").write_bytes(b"EEG")
        (tmp_path / f"{name}.lock").touch()
    with filling(tmp_path) as first, filling(tmp_path) as second:
        (first / "one.edf").write_bytes(b"EEG")
        (second / "two.edf").write_bytes(b"EEG")
    left = {path.name for path in tmp_path.iterdir()}
    assert left == {"one.edf", "two.edf", ".draft-of-mine", ".draft-of-mine.lock"}
