"""Which reader a file gets."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...signals.errors import InputError, listed
from ..documents import explained
from ..recording import Recording, read_xdf, settled
from ..xdf.packed import PACKED_SUFFIXES, is_packed
from . import bids
from .amplifier_files import FORMATS, open_amplifier_file
from .bci2000 import is_bci2000
from .opened import OpenRun
from .text_exports import open_text_file
from .text_files import TEXT_SUFFIXES

SUFFIXES = (".xdf", *PACKED_SUFFIXES, *FORMATS, *TEXT_SUFFIXES)
_PARTS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}


def is_xdf(path: Path) -> bool:
    return path.suffix.lower() == ".xdf" or is_packed(path)


def recording_files(paths: Sequence[Path], participant: str | None = None) -> list[Path]:
    """The paths, with each BIDS folder or sidecar replaced by one participant's recordings."""
    if not paths:
        raise InputError("No file to import was given.")
    files = []
    for path in paths:
        with explained(f'read "{path}"'):
            found = bids.recordings(path) if path.exists() else None
        if found is None:
            files.append(_checked(path))
        else:
            chosen = bids.of_one_subject(found, participant, path)
            files += [file for file in chosen if file not in files]
    return files


def open_runs(path: Path, rate_hz: float | None = None) -> list[OpenRun]:
    """The runs in a file of any format but XDF. `rate_hz` is for text that states none."""
    with _reading(path):
        if path.suffix.lower() in TEXT_SUFFIXES:
            return open_text_file(path, rate_hz)
        if bids.is_recording(path):
            return bids.open_bids_file(path)
        return [open_amplifier_file(path)]


def read_file(path: Path, rate_hz: float | None = None) -> Recording:
    """A file's first run, whole and in memory. Compressed XDF must be unpacked first."""
    with _reading(path):
        return read_xdf(path) if is_xdf(path) else settled(open_runs(path, rate_hz)[0].load())


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    _checked(path)
    try:
        with explained(f'read "{path}"'):
            yield
    except MemoryError as error:
        raise InputError(
            f'"{path}" does not fit in this computer\'s memory. Split it into shorter files.'
        ) from error


def _checked(path: Path) -> Path:
    with explained(f'read "{path}"'):
        if not path.exists():
            raise InputError(f'"{path}" does not exist.')
        suffix = path.suffix.lower()
        # BrainVision Analyzer gives its data files the suffix of BCI2000's.
        if suffix in _PARTS and not (suffix == ".dat" and _stands_alone(path)):
            raise InputError(
                f'"{path}" is one part of a recording. Give its {_PARTS[suffix]} file.'
            )
        if not (suffix in SUFFIXES or is_packed(path)) or not path.is_file():
            raise InputError(
                f'"{path}" is not a file that Premotor reads: '
                f"{listed(SUFFIXES, most=len(SUFFIXES))} are, and BIDS folders."
            )
        if path.stat().st_size == 0:
            raise InputError(f'"{path}" is damaged: it is empty.')
    return path


def _stands_alone(path: Path) -> bool:
    return not (path.is_file() and path.with_suffix(".vhdr").exists()) or is_bci2000(path)
