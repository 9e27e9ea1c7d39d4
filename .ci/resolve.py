"""Check that constraints.txt can be installed on each supported system, without a compiler.

It resolves and installs nothing. uv is given the indexes that pip is configured with.
"""

import ast
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

ROOT = Path(__file__).resolve().parents[1]
OLDEST_MACOS = "13.0"
PURE_SOURCE = ("esprima",)
"""Published without a wheel, but with nothing to compile."""
UNPINNED = re.compile(r"setuptools|wheel|pyobjc-.*")
"""What comes with a new environment, and what the pin of pyobjc settles."""


@dataclass(frozen=True)
class System:
    platform: str
    python: str
    compiled: tuple[str, ...] = ()
    """What is known to have no wheel for it."""

    def __str__(self) -> str:
        return f"{self.platform}, Python {self.python}"


SYSTEMS = [
    System("x86_64-pc-windows-msvc", "3.11.0"),
    System("x86_64-pc-windows-msvc", "3.12", compiled=("pywinhook",)),
    System("x86_64-pc-windows-msvc", "3.13"),
    System("aarch64-apple-darwin", "3.11.0"),
    System("x86_64-apple-darwin", "3.12"),
    System("x86_64-manylinux_2_35", "3.11.0"),
]


def uv_environment() -> dict[str, str]:
    """Not as arguments, which every user can see: an index's address may hold a password."""
    listed = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    entries = dict(line.split("=", 1) for line in listed.splitlines() if "=" in line)
    pip = {
        key.removeprefix(section): ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")
        for key, value in entries.items()
        if key.startswith(section)
    }
    settings = {
        "UV_DEFAULT_INDEX": pip.get("index-url"),
        "UV_INDEX": " ".join(filter(is_there, pip.get("extra-index-url", "").split())),
        "UV_FIND_LINKS": ",".join(filter(is_there, pip.get("find-links", "").split())),
        "UV_INDEX_STRATEGY": "unsafe-best-match",  # As pip does: every index is asked.
        "UV_INSECURE_HOST": " ".join(pip.get("trusted-host", "").split()),
        "SSL_CERT_FILE": pip.get("cert"),
        "ALL_PROXY": pip.get("proxy"),
        "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS,
    }
    return os.environ | {name: value for name, value in settings.items() if value}


def is_there(place: str) -> bool:
    """pip passes over a folder that does not exist, and uv does not."""
    parts = urlsplit(place)
    return parts.scheme in ("http", "https") or Path(url2pathname(parts.path)).exists()


def names(requirements: str) -> set[str]:
    return {
        re.sub(r"[_.]", "-", name.lower()) for name in re.findall(r"^(\S+?)==", requirements, re.M)
    }


def fault(system: System, environment: dict[str, str]) -> str | None:
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "pyproject.toml"]
    command += ["--all-extras", "--constraints", "constraints.txt", "--only-binary", ":all:"]
    command += ["--python-platform", system.platform, "--python-version", system.python]
    command += [f"--no-binary={name}" for name in PURE_SOURCE + system.compiled]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    if done.returncode:
        return done.stderr
    loose = names(done.stdout) - names((ROOT / "constraints.txt").read_text())
    loose = sorted(name for name in loose if not UNPINNED.fullmatch(name))
    return f"constraints.txt has no pin for {', '.join(loose)}." if loose else None


def main() -> None:
    environment = uv_environment()
    with ThreadPoolExecutor(len(SYSTEMS)) as pool:
        faults = list(pool.map(lambda system: fault(system, environment), SYSTEMS))
    for system, found in zip(SYSTEMS, faults, strict=True):
        print(f"{system}: {found or 'resolved'}")
    sys.exit(any(faults))


if __name__ == "__main__":
    main()
