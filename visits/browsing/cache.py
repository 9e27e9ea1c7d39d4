"""Where indexes, overviews and summaries are kept. All of it can be made again."""

import hashlib
import os
import shutil
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import platformdirs

from ...sessions.documents import explained
from ...sessions.indexed.index import build_index
from ...sessions.session import Run, Session
from ...sessions.xdf.read_back import RunSummary, read_back
from ...signals.errors import InputError
from ...signals.progress import silent

INDEX = "index"
MOST_BYTES = 4 * 10**9
_LAYOUT = 3, version("premotor")


def cache_folder() -> Path:
    home = os.environ.get("PREMOTOR_HOME")
    return Path(home, ".cache") if home else platformdirs.user_cache_path("premotor", False)


def scratch_for(file: Path) -> Path | None:
    """Where working copies of its samples can go: as recorded, and in µV with 8 bytes each."""
    with suppress(OSError):
        (folder := cache_folder()).mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK) and shutil.disk_usage(folder).free > 8 * file.stat().st_size:
            return folder
    return None


def digest(*facts: object) -> str:
    """A name that changes with the facts, and with the version of Premotor."""
    return hashlib.sha256(repr((_LAYOUT, facts)).encode()).hexdigest()[:20]


def run_folder(file: Path, run: Run) -> Path:
    with explained(f'read "{file}"'):
        state = file.stat()
    # Its fields hold the mends, but not whether it is set aside, which changes no index.
    # Nor does the way in which its movements are found.
    facts = state.st_size, state.st_mtime_ns, vars(run) | {"onsets": 0, "movements": 0}
    return cache_folder() / "runs" / digest(file.resolve(), *facts)


def read_back_indexed(folder: Path, number: int) -> RunSummary:
    """Check a run that was just recorded. The pass leaves its index, for Review."""
    session = Session(folder)
    file, run = session.run_path(number), session.run(number)
    try:
        prune(keep=(own := run_folder(file, run)))
        return build_index(file, run, own / INDEX, silent)
    except InputError:  # With no room for an index, it must be checked all the same.
        return read_back(file, run)


def mark_used(folder: Path) -> None:
    with suppress(OSError):
        os.utime(folder)


def prune(keep: Path, most_bytes: int = MOST_BYTES) -> None:
    """Delete the runs that were used longest ago, until the others fit beside `keep`."""
    # Another process may be building or pruning too; the next time will do then.
    with suppress(OSError):
        others = [folder for folder in (cache_folder() / "runs").iterdir() if folder != keep]
        total = 0
        for folder in sorted(others, key=lambda folder: folder.stat().st_mtime, reverse=True):
            total += sum(path.stat().st_size for path in folder.rglob("*"))
            if total > most_bytes:
                shutil.rmtree(folder)
