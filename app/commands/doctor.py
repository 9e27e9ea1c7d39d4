"""`doctor`: whether this computer can run a session."""

import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from importlib.metadata import version
from importlib.util import find_spec

import pylsl

from ...sessions.documents import explained
from ...sessions.header import marker_header
from ...signals.errors import InputError, counted
from ...signals.quantities import size
from ...streams.cautions import free_bytes
from ...streams.config import configuration_file
from ...streams.discovery import ROUND_S
from ...streams.inlet import Inlet
from ...streams.outlet import Outlet, now
from ..desktop import why_no_display
from ..settings import load_settings, use_lsl_setting
from ..workers.awake import StayAwake
from .arguments import Add
from .output import Result, say

_LEAST_BYTES = 10**9
_MAY_SLEEP = (
    "No desktop took the request to stay awake during a run. If this computer sleeps or blanks "
    "its screens when idle, turn that off."
)
_INSTALL = " Install the package that holds that library; on Debian and Ubuntu, run.py does so."
_SOUND = """
from PyQt6.QtCore import QCoreApplication
from premotor.paradigms.screen.sound import Speaker
application = QCoreApplication([])
speaker = Speaker(0.0)
speaker.close()
print(speaker.name)
"""
_PSYCHOPY = """
from PyQt6.QtWidgets import QApplication
application = QApplication([])
from premotor.paradigms.screen.psychopy_display import PsychoPyDisplay
display = PsychoPyDisplay(None)
display.close()
timing = "flips wait for the monitor" if display.synchronised else "flips do not wait for a monitor"
print(f"{1 / display.frame_s:.0f} Hz; {timing}")
"""


def declare(add: Add) -> None:
    """It takes no arguments of its own."""


def run(arguments: Namespace) -> Result:
    checks: dict[str, Callable[[], str]] = {
        "LSL": _lsl,
        "display": _display,
        "sound": _sound,
        "PsychoPy": _psychopy,
        "disk": _disk,
    }
    results = []
    for name, check in checks.items():
        say(f"Checking {name}...")
        try:
            results.append({"name": name, "ok": True, "detail": check()})
        except InputError as error:
            results.append({"name": name, "ok": False, "detail": str(error)})
    lines = [f"{'ok' if r['ok'] else 'FAULT':6}{r['name']:10}{r['detail']}" for r in results]
    with closing(StayAwake()) as awake:
        stays_awake = awake.granted.result()
    facts = {"ok": all(r["ok"] for r in results), "checks": results, "stays_awake": stays_awake}
    return Result(facts, lines, [] if stays_awake else [_MAY_SLEEP])


def _lsl() -> str:
    use_lsl_setting()
    others = len(pylsl.resolve_streams(ROUND_S))
    with closing(Outlet(marker_header("Premotor doctor"))) as outlet:
        try:
            with closing(Inlet(outlet.source)) as inlet:
                outlet.mark("test", now())
                if not inlet.pull_events(wait_s=5.0):
                    raise InputError("no sample came")
        except InputError as error:
            raise InputError(
                "A test stream did not get through. Let Python through the firewall "
                "(TCP and UDP 16571-16604)."
            ) from error
    configured = f'configured by "{path}"' if (path := configuration_file()) else "not limited"
    return f"A test stream got through; {counted(others, 'other stream')} found; {configured}."


def _display() -> str:
    if reason := why_no_display():
        raise InputError(f"{reason}. Only the command line will work.")
    return "Qt can open a window."


def _sound() -> str:
    return f'Beeps go to "{_try(_SOUND, "The cued sit/stand protocol cannot run")}".'


def _psychopy() -> str:
    instead = "Qt will draw the participant screen"
    if not find_spec("psychopy"):
        raise InputError(f"It is not installed, and needs Python 3.12 or older. {instead}.")
    if why_no_display():
        raise InputError("It is installed, but cannot be tried without a display.")
    return f"{version('psychopy')} opened a window at {_try(_PSYCHOPY, instead)}."


def _disk() -> str:
    folder = load_settings().data_path
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    with (
        explained(f'write to "{folder}"'),
        tempfile.TemporaryFile(dir=nearest, buffering=0) as file,
    ):
        file.write(bytes(4096))
    if (free := free_bytes(folder) or 0) < _LEAST_BYTES:
        raise InputError(
            f'Only {size(free)} is free for "{folder}". Make room, or change it in Settings.'
        )
    return f'{size(free)} free for "{folder}".'


def _try(program: str, consequence: str) -> str:
    """In another process, because a faulty driver takes the process with it."""
    try:
        done = subprocess.run(
            [sys.executable, "-c", program], capture_output=True, text=True, timeout=90, check=False
        )
    except subprocess.TimeoutExpired as error:
        raise InputError(f"{consequence}: the test did not finish.") from error
    if done.returncode:
        errors = [
            line for line in done.stderr.splitlines() if "Error: " in line or "Exception: " in line
        ]
        cause = errors[-1].partition(": ")[2] if errors else "it crashed"
        advice = _INSTALL if "cannot open shared object file" in cause else ""
        raise InputError(f"{consequence}: {cause}.{advice}")
    return done.stdout.strip().splitlines()[-1]
