"""Which reader a file gets."""

from collections.abc import Sequence
from pathlib import Path

from ...signals.errors import InputError, listed
from ..documents import explained
from ..recording import Recording, read_xdf, settled
from . import bids
from .amplifier_files import FORMATS, read_amplifier_file
from .opened import OpenRun
from .text_files import TEXT_SUFFIXES, read_text_file

SUFFIXES = (".xdf", *FORMATS, *TEXT_SUFFIXES)
_PARTS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def is_xdf(path: Path) -> bool:
    return path.suffix.lower() == ".xdf"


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


def read_file(path: Path, rate_hz: float | None = None) -> Recording:
    """`rate_hz` is for text files that do not tell their own."""
    recording = read_stamped(path, rate_hz)
    return recording if is_xdf(path) else settled(recording)


def open_runs(path: Path, rate_hz: float | None = None) -> list[OpenRun]:
    """The runs in a file of any format but XDF."""
    return [OpenRun.of(read_stamped(path, rate_hz))]


def read_stamped(path: Path, rate_hz: float | None = None) -> Recording:
    """As `read_file`, but a format other than XDF keeps its own stamps, for storing."""
    _checked(path)
    try:
        with explained(f'read "{path}"'):
            if is_xdf(path):
                return read_xdf(path)
            if path.suffix.lower() in TEXT_SUFFIXES:
                return read_text_file(path, rate_hz)
            return (
                bids.read_bids_file(path) if bids.is_recording(path) else read_amplifier_file(path)
            )
    except MemoryError as error:
        raise InputError(
            f'"{path}" does not fit in this computer\'s memory. Split it into shorter files.'
        ) from error


def _checked(path: Path) -> Path:
    with explained(f'read "{path}"'):
        if not path.exists():
            raise InputError(f'"{path}" does not exist.')
        suffix = path.suffix.lower()
        if suffix in _PARTS:
            raise InputError(
                f'"{path}" is one part of a recording. Give its {_PARTS[suffix]} file.'
            )
        if suffix not in SUFFIXES or not path.is_file():
            raise InputError(
                f'"{path}" is not a file that Premotor reads: {listed(SUFFIXES, most=12)} are, '
                "and BIDS folders."
            )
        if path.stat().st_size == 0:
            raise InputError(f'"{path}" is damaged: it is empty.')
    return path
