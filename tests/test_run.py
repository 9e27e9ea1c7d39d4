"""run.py's handling of system packages, against a stand-in for apt-get, and of Ctrl+C."""

import io
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from desktop import running
from programs import OWN_CONSOLE, press_ctrl_c

SCRIPT = str(Path(__file__).parents[1] / "run.py")
RUN = runpy.run_path(SCRIPT)
SLOW_TO_SAVE = """
import signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    print("recording", flush=True)
    time.sleep(60)
except KeyboardInterrupt:
    time.sleep(0.5)
    print("saved")
"""
MISSING = {"libEGL.so.1": "libegl1"}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def calls(tmp_path, monkeypatch):
    if sys.platform != "linux":
        pytest.skip("system packages are for Linux")
    log = tmp_path / "calls"
    log.touch()
    scripts = {
        "apt-get": f'echo "$@" >> {log}',
        "sudo": f'echo sudo >> {log}; "$@"',
        "env": 'shift; "$@"',
    }
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    return log


@pytest.mark.parametrize(
    ("user", "stdin", "installed"),
    [
        (0, io.StringIO(), True),
        (1000, Terminal("y\n"), True),
        (1000, Terminal("\n"), False),
        (1000, io.StringIO("y\n"), False),
    ],
)
def test_it_asks_first_unless_root(calls, monkeypatch, capfd, user, stdin, installed):
    monkeypatch.setattr(os, "geteuid", lambda: user)
    monkeypatch.setattr(sys, "stdin", stdin)
    RUN["install_system_packages"](MISSING)
    assert ("libegl1" in calls.read_text()) == installed
    assert ("sudo" in calls.read_text()) == (installed and user != 0)
    assert ("sudo apt-get install libegl1" in capfd.readouterr().err) != installed


def test_a_package_is_installed_once_and_by_this_release_s_name(calls, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 0)
    (calls.parent / "apt-cache").write_text("#!/bin/sh\necho libasound2t64 libbrotli1\n")
    (calls.parent / "apt-cache").chmod(0o755)
    names = ("libasound.so.2", "libbrotlidec.so.1", "libbrotlicommon.so.1")
    RUN["install_system_packages"]({name: RUN["LIBRARIES"][name] for name in names})
    assert calls.read_text().endswith("--no-install-recommends libasound2t64 libbrotli1\n")


def test_elsewhere_it_names_the_libraries(calls, capfd):
    (calls.parent / "apt-get").unlink()
    RUN["install_system_packages"](MISSING)
    assert "libEGL.so.1" in capfd.readouterr().err
    assert "Xvfb" in RUN["missing_from_system"](testing=True)
    assert "Xvfb" not in RUN["missing_from_system"](testing=False)


def test_after_ctrl_c_the_program_has_time_to_save():
    start = "import runpy, sys; sys.exit(runpy.run_path(sys.argv[1])['become'](sys.argv[2:]))"
    command = [sys.executable, "-c", start, SCRIPT, sys.executable, "-c", SLOW_TO_SAVE]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with running(command, text=True, **pipes, **OWN_CONSOLE) as process:
        assert process.stdout.readline() == "recording\n"
        press_ctrl_c(process)
        assert process.stdout.read() == "saved\n"
        assert process.wait() == 0
