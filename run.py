#!/usr/bin/env python3
"""Set up Premotor in .venv, then run it.

python3 run.py              the demo
python3 run.py test [...]   the tests; further arguments go to pytest
python3 run.py window       the window, on your own streams
python3 run.py COMMAND ...  any premotor command
"""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)
PSYCHOPY_UNTIL = (3, 13)
SIDE_BY_SIDE = ["-n", "3", "--dist", "worksteal"]
"""More workers than a small machine has cores, because many tests wait for live streams."""

# What Qt, its sound and PsychoPy's OpenGL load on Linux, with the Debian package of each.
LIBRARIES = {
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libGLU.so.1": "libglu1-mesa",
    "libpulse.so.0": "libpulse0",
    "libgssapi_krb5.so.2": "libgssapi-krb5-2",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libXrandr.so.2": "libxrandr2",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
}
TEST_PROGRAMS = {
    "Xvfb": "xvfb",
    "xdotool": "xdotool",
    "pulseaudio": "pulseaudio",
    "parec": "pulseaudio-utils",
}


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        say(f"Premotor needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
        return 2
    testing = arguments[:1] == ["test"]
    if sys.platform == "linux":
        install_system_packages(missing_from_system(testing))
    try:
        install_python_packages(testing)
    except (subprocess.CalledProcessError, OSError) as error:
        say(f"The set-up failed; the cause is above. ({error})")
        return 2
    if testing:
        os.chdir(ROOT)
        return become([str(PYTHON), "-m", "pytest", *SIDE_BY_SIDE, *arguments[1:]])
    command = [] if arguments == ["window"] else arguments or ["demo"]
    return become([str(PYTHON), "-m", "premotor.app", *command])


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def missing_from_system(testing: bool) -> dict[str, str]:
    """Each missing library or program, with its Debian package."""
    missing = {name: package for name, package in LIBRARIES.items() if not loads(name)}
    if testing:
        missing.update({name: p for name, p in TEST_PROGRAMS.items() if not shutil.which(name)})
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing["a font"] = "fonts-dejavu-core"
    if not PYTHON.exists() and not importlib.util.find_spec("ensurepip"):
        missing["Python's venv"] = f"python3.{sys.version_info.minor}-venv"
    return missing


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_system_packages(missing: dict[str, str]) -> None:
    """Whatever happens, set-up goes on: much of the command line needs none of these."""
    if not missing:
        return
    if not shutil.which("apt-get"):
        say(f"Install these with your system's package manager: {', '.join(missing)}.")
        return
    packages, root = sorted(missing.values()), os.geteuid() == 0
    say(f"These system packages are missing: {' '.join(packages)}")
    if root or agrees("Install them with sudo apt-get? [y/N] "):
        apt = [
            *([] if root else ["sudo"]),
            "env",
            "DEBIAN_FRONTEND=noninteractive",
            "apt-get",
            "-qq",
        ]
        subprocess.call([*apt, "update"], stdout=sys.stderr)
        install = [*apt, "install", "-y", "--no-install-recommends", *packages]
        if subprocess.call(install, stdout=sys.stderr) == 0:
            return
    say(f"Going on without them. To install them: sudo apt-get install {' '.join(packages)}")


def agrees(question: str) -> bool:
    if not (sys.stdin.isatty() and shutil.which("sudo")):
        return False
    print(question, end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def install_python_packages(testing: bool) -> None:
    """Does nothing if the same packages have been installed for this folder before."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "installed.txt"
    done = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    if digest in done and ("dev" in done or not testing):
        return
    say("Setting up .venv. The first time, this takes a few minutes.")
    if not done:
        subprocess.check_call([sys.executable, "-m", "venv", str(VENV)], stdout=sys.stderr)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    pip += ["--constraint", "constraints.txt", "--editable"]
    subprocess.check_call([*pip, ".[dev]" if testing else "."], cwd=ROOT, stdout=sys.stderr)
    if sys.version_info >= PSYCHOPY_UNTIL:
        say("PsychoPy needs Python 3.12 or older, so Qt will draw the participant screen.")
    elif subprocess.call([*pip, ".[psychopy]"], cwd=ROOT, stdout=sys.stderr):
        say(
            "PsychoPy could not be installed, so Qt will draw the participant screen. "
            f'To try again, delete "{stamp}".'
        )
    # Pip has compiled the libraries; an editable install leaves that undone for Premotor itself.
    packages = [str(init.parent) for init in ROOT.glob("*/__init__.py")]
    subprocess.call([str(PYTHON), "-m", "compileall", "-q", *packages], stdout=sys.stderr)
    stamp.write_text(f"{digest} {'dev' if testing else ''}")


def become(command: list[str]) -> int:
    """In this very process where the system allows, so that signals reach the program."""
    if os.name == "posix":
        os.execv(command[0], command)
    # Ctrl+C reaches the program by itself. Python would kill it a moment later, in mid-save.
    for name in ("SIGINT", "SIGBREAK"):
        signal.signal(getattr(signal, name), lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
