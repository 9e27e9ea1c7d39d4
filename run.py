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

# What the binaries of Qt, PsychoPy, BrainFlow and the rest load on Linux, with the Debian package
# of each. tests/test_system_libraries.py derives the names from those binaries.
LIBRARIES = {
    "libasound.so.2": "libasound2",
    "libbluetooth.so.3": "libbluetooth3",
    "libbrotlicommon.so.1": "libbrotli1",
    "libbrotlidec.so.1": "libbrotli1",
    "libbz2.so.1": "libbz2-1.0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libdrm.so.2": "libdrm2",
    "libEGL.so.1": "libegl1",
    "libexpat.so.1": "libexpat1",
    "libfontconfig.so.1": "libfontconfig1",
    "libfreetype.so.6": "libfreetype6",
    "libgio-2.0.so.0": "libglib2.0-0",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libGLU.so.1": "libglu1-mesa",
    "libgobject-2.0.so.0": "libglib2.0-0",
    "libgssapi_krb5.so.2": "libgssapi-krb5-2",
    "libgthread-2.0.so.0": "libglib2.0-0",
    "libjack.so.0": "libjack-jackd2-0",
    "libpulse.so.0": "libpulse0",
    "libudev.so.1": "libudev1",
    "libusb-1.0.so.0": "libusb-1.0-0",
    "libva-drm.so.2": "libva-drm2",
    "libva.so.2": "libva2",
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
    "libwayland-egl.so.1": "libwayland-egl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libX11.so.6": "libx11-6",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-glx.so.0": "libxcb-glx0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-render.so.0": "libxcb-render0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-util.so.1": "libxcb-util1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxcb.so.1": "libxcb1",
    "libXext.so.6": "libxext6",
    "libXi.so.6": "libxi6",
    "libXinerama.so.1": "libxinerama1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libXrandr.so.2": "libxrandr2",
    "libXxf86vm.so.1": "libxxf86vm1",
    "libz.so.1": "zlib1g",
    "libzstd.so.1": "libzstd1",
}
TEST_PROGRAMS = {
    "Xvfb": "xvfb",
    "xdotool": "xdotool",
    "dbus-daemon": "dbus",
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
    packages, root = sorted(set(missing.values())), os.geteuid() == 0
    say(f"These system packages are missing: {' '.join(as_named_here(packages))}")
    if root or agrees("Install them with sudo apt-get? [y/N] "):
        apt = [
            *([] if root else ["sudo"]),
            "env",
            "DEBIAN_FRONTEND=noninteractive",
            "apt-get",
            "-qq",
        ]
        subprocess.call([*apt, "update"], stdout=sys.stderr)
        install = [*apt, "install", "-y", "--no-install-recommends", *as_named_here(packages)]
        if subprocess.call(install, stdout=sys.stderr) == 0:
            return
    names = " ".join(as_named_here(packages))
    say(f"Going on without them. To install them: sudo apt-get install {names}")


def as_named_here(packages: list[str]) -> list[str]:
    """Debian 13 and Ubuntu 24.04 add "t64" to some names, and one unknown name fails them all."""
    if not shutil.which("apt-cache"):
        return packages
    search = ["apt-cache", "pkgnames", "lib"]
    known = subprocess.run(search, capture_output=True, text=True, check=False).stdout.split()
    return [f"{name}t64" if f"{name}t64" in known else name for name in packages]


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
    pip += ["--prefer-binary", "--constraint", "constraints.txt", "--editable"]
    subprocess.check_call([*pip, ".[dev]" if testing else "."], cwd=ROOT, stdout=sys.stderr)
    if sys.version_info >= PSYCHOPY_UNTIL:
        say("PsychoPy needs Python 3.12 or older, so Qt will draw the participant screen.")
    elif subprocess.call([*pip, ".[psychopy]"], cwd=ROOT, stdout=sys.stderr):
        say(
            "PsychoPy could not be installed, so Qt will draw the participant screen. "
            f'To try again, delete "{stamp}".'
        )
        if os.name == "nt" and sys.version_info >= (3, 12):
            say("On Windows it needs a C compiler, except with Python 3.11.")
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
