"""Run the display-free tests on Windows builds of Python and the libraries, under Wine.

    .venv/bin/python .ci/wine.py [arguments for pytest]

It needs Debian's wine and wine64, and micromamba. The first run sets up about 2 GB in the user's
cache folder, or in PREMOTOR_WINE. The tests see the working tree as it is.
"""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import platformdirs
from resolve import ROOT, uv_environment

from premotor.streams.config import use_private_loopback

FOLDER = Path(os.environ.get("PREMOTOR_WINE") or platformdirs.user_cache_path("premotor-wine"))
PYTHON = FOLDER / "python"
PACKAGES = PYTHON / "Lib" / "site-packages"
QT = ["PyQt6==6.8.*", "PyQt6-Qt6==6.8.*"]
"""Later ones need libraries of Windows that Wine 8 lacks."""
UNUSED = re.compile(r"import-linter|pyright|ruff|uv$")


def on_drive_z(path: Path | str) -> str:
    return "Z:" + str(Path(path).resolve()).replace("/", "\\")


def install_python() -> None:
    if not (PYTHON / "python.exe").exists():
        create = ["micromamba", "create", "--yes", "--quiet", "--prefix", PYTHON]
        channel = ["--override-channels", "--channel", "conda-forge"]
        subprocess.check_call([*create, "--platform", "win-64", *channel, "python=3.11"])


def install_libraries(project: dict) -> None:
    wanted = project["dependencies"] + project["optional-dependencies"]["dev"]
    pins = re.sub(r"(?m)^PyQt6(-Qt6)?==.*$", "", (ROOT / "constraints.txt").read_text())
    (FOLDER / "constraints.txt").write_text(pins + "\n".join(QT))
    command = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--target", PACKAGES]
    command += ["--python-platform", "windows", "--python-version", "3.11", "--only-binary=:all:"]
    command += ["--constraints", FOLDER / "constraints.txt"]
    command += [name for name in wanted if not UNUSED.match(name)]
    subprocess.check_call(command, env=uv_environment())


def link_premotor(project: dict, folders: dict[str, str]) -> None:
    shutil.rmtree(PACKAGES / "premotor", ignore_errors=True)
    (PACKAGES / "premotor").mkdir()
    for package, folder in folders.items():
        PACKAGES.joinpath(*package.split(".")).symlink_to(ROOT / folder)
    (PACKAGES / "premotor.dist-info").mkdir(exist_ok=True)
    metadata = f"Metadata-Version: 2.1\nName: premotor\nVersion: {project['version']}\n"
    (PACKAGES / "premotor.dist-info" / "METADATA").write_text(metadata)


def wine_environment() -> dict[str, str]:
    if "LSLAPICFG" not in os.environ:
        use_private_loopback(FOLDER)
    left_out = ("PYTHONPATH", "DISPLAY", "WAYLAND_DISPLAY")
    environment = {name: value for name, value in os.environ.items() if name not in left_out}
    for name in {"LSLAPICFG", "PREMOTOR_TEST_DATA"} & environment.keys():
        environment[name] = on_drive_z(environment[name])
    return environment | {
        "WINEPREFIX": str(FOLDER.resolve() / "prefix"),
        "WINEPATH": on_drive_z(PYTHON / "Library" / "bin"),
        "WINEQT_QPA_PLATFORM": "offscreen",  # Wine passes on a QT_ variable only by this name.
        "WINEDEBUG": "-all",
        # NumPy needs Microsoft's own C library. Wine must not offer to download Mono and Gecko.
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe=",
    }


def main() -> int:
    if missing := [name for name in ("wine", "micromamba") if not shutil.which(name)]:
        sys.exit(f"Install {' and '.join(missing)} first.")
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())
    FOLDER.mkdir(parents=True, exist_ok=True)
    install_python()
    install_libraries(settings["project"])
    link_premotor(settings["project"], settings["tool"]["setuptools"]["package-dir"])
    environment = wine_environment()
    if not (FOLDER / "prefix").exists():
        subprocess.check_call(["wine", "winecfg", "-v", "win10"], env=environment)
    pytest = ["wine", PYTHON / "python.exe", "-m", "pytest", "-p", "display_free", *sys.argv[1:]]
    # Python under Wine does not start unless all three are pipes.
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(pytest, cwd=ROOT, env=environment, **pipes) as tests:
        while output := tests.stdout.read1():
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    return tests.returncode


if __name__ == "__main__":
    sys.exit(main())
