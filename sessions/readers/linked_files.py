"""Opening EEGLAB and FIF files, both of which can name other files for MNE to read."""

import struct
import subprocess
import sys
from pathlib import Path
from typing import Any

from ...signals.errors import InputError
from ..limits import inside

_FIF_TAG = struct.Struct(">iiii")
_TRIAL_READ = """
import contextlib, sys, scipy.io
with contextlib.suppress(Exception):
    scipy.io.loadmat(sys.argv[1])
"""


def open_eeglab(path: Path, root: Path) -> Any:
    import h5py
    import mne

    if h5py.is_hdf5(path):
        _check_hdf5(path)
    else:
        _check_matlab(path)
    try:
        raw = mne.io.read_raw_eeglab(path)
    except FileNotFoundError as error:
        raise InputError(
            f'"{path}" needs its .fdt file, which is missing. Put them in one folder.'
        ) from error
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        raise InputError(
            f'"{path}" is cut into epochs. Import the continuous recording that it was made from.'
        ) from error
    # So far MNE has only looked the data file up.
    if (data := Path(str(raw.filenames[0]))).resolve() != path.resolve():
        inside(data, root)
    return raw


def open_fif(path: Path, root: Path) -> Any:
    import mne
    from mne._fiff.open import _get_next_fname, fiff_open

    part, seen = path, set()
    while part is not None:
        if part.resolve() in seen:
            raise ValueError("its parts name each other in a circle")
        seen.add(part.resolve())
        _check_tags(part)
        file, tree, _ = fiff_open(part)
        with file:
            part = _get_next_fname(file, part, tree)
        if part is not None and not inside(part, root).exists():
            raise InputError(
                f'"{path}" goes on in a file that is missing: {part.name}. Put them in one folder.'
            )
    return mne.io.read_raw_fif(path)


def _check_tags(path: Path) -> None:
    """MNE would follow tags that point backwards for ever."""
    position, size = 0, path.stat().st_size
    with path.open("rb") as file:
        while position + _FIF_TAG.size <= size:
            file.seek(position)
            _, _, length, following = _FIF_TAG.unpack(file.read(_FIF_TAG.size))
            if not 0 <= length <= size or 0 < following <= position:
                raise ValueError(f"the tag at byte {position} is impossible")
            if following < 0:
                return
            position = following or position + _FIF_TAG.size + length


def _check_matlab(path: Path) -> None:
    """Some damage crashes scipy's reader outright, so another process tries the file first."""
    # -P keeps the working folder, which may be the recording's, off the import path.
    trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL_READ, path], capture_output=True)
    if trial.returncode:
        raise ValueError("its MATLAB structure is broken, or too large to unpack")


def _check_hdf5(path: Path) -> None:
    """MATLAB's version 7.3 is HDF5, which can take its content from any other file."""
    import h5py

    with h5py.File(path, "r") as file:

        def leads_out(name: str, link: object) -> bool | None:
            if not isinstance(link, h5py.HardLink):
                return True
            item = file[name]
            return (
                isinstance(item, h5py.Dataset) and bool(item.external or item.is_virtual)
            ) or None

        if file.visititems_links(leads_out):
            raise InputError(
                f'"{path}" links to other files, which are not followed. Save it again in EEGLAB.'
            )
