"""EEGLAB's .set, with its samples inside or in a .fdt file."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.channels import Role, guess_role
from ...signals.errors import InputError
from ..limits import inside
from .draft import Draft
from .roles import Lead, placed_role
from .through_mne import check_size, raw_draft, through_mne

_TRIAL_READ = """
import contextlib, sys, scipy.io
with contextlib.suppress(Exception):
    scipy.io.loadmat(sys.argv[1])
"""


def read_eeglab(path: Path, root: Path) -> Draft:
    with through_mne(path, "EEGLAB") as notes:
        check_size(raw := _open(path, root))
        kinds = raw.get_channel_types()
    leads = []
    for name, kind, described in zip(raw.ch_names, kinds, raw.info["chs"], strict=True):
        # MNE calls a channel without a type EEG; one that has a place on the head is.
        role = placed_role(name) if np.nan_to_num(described["loc"][:3]).any() else None
        role = role if kind == "eeg" else guess_role(name, kind, "")
        # EEGLAB stores no units, and means microvolts.
        leads.append(Lead(name, "" if kind in ("misc", "stim") else "µV", role))
    scales = np.full(len(leads), 1e6)
    return replace(raw_draft(raw, path, "EEGLAB", leads, scales, notes), usual=Role.EEG)


def _open(path: Path, root: Path) -> Any:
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
