"""Premotor as its users start it: in a process of its own."""

import json
import signal
import subprocess
import sys
from contextlib import contextmanager

from desktop import running

PREMOTOR = [sys.executable, "-m", "premotor.app"]
OWN_CONSOLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if sys.platform == "win32" else {}
_CTRL_C = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def premotor(*arguments):
    return subprocess.run([*PREMOTOR, *map(str, arguments)], capture_output=True, text=True)


def facts(*arguments):
    done = premotor(*arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def refusal(*arguments):
    """The one line that names the cause."""
    done = premotor(*arguments)
    assert done.returncode == 2, done.stderr
    assert "Traceback" not in done.stderr
    assert done.stdout == ""
    return done.stderr.splitlines()[-1]


@contextmanager
def started(*arguments, saying):
    """Yields the process once a line of its progress contains `saying`."""
    command = [*PREMOTOR, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with running(command, text=True, **pipes, **OWN_CONSOLE) as process:
        await_line(process, saying)
        yield process


def press_ctrl_c(process):
    """Windows has no signal for it: it goes to every process of a console."""
    if sys.platform == "win32":
        command = [sys.executable, "-c", _CTRL_C, str(process.pid)]
        subprocess.run(command, capture_output=True, check=True)
    else:
        process.send_signal(signal.SIGINT)


def await_line(process, text):
    seen = []
    for line in process.stderr:
        if text in line:
            return line
        seen.append(line)
    raise AssertionError(f"it ended without saying {text!r}: {seen}")
