"""MNE's own FIF, whose channel types are believed."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.channels import Role, guess_role, role_by_label
from ...signals.errors import InputError
from ..limits import inside
from .draft import Draft
from .roles import Lead
from .through_mne import check_size, raw_draft, through_mne

_FIF_TAG = struct.Struct(">iiii")
_VOLTS = 107


def read_fif(path: Path, root: Path) -> Draft:
    with through_mne(path, "FIF") as notes:
        check_size(raw := _open(path, root))
        kinds = raw.get_channel_types()
    leads = []
    for name, kind, described in zip(raw.ch_names, kinds, raw.info["chs"], strict=True):
        role = guess_role("", kind, "")
        # These two are also what MNE calls a channel that it knows nothing about.
        if kind in ("eeg", "misc"):
            role = role_by_label(name) or role
        is_voltage = described["unit"] == _VOLTS and role != Role.TRIGGER
        leads.append(Lead(name, "µV" * is_voltage, role))
    scales = np.array([1e6 if lead.unit else 1.0 for lead in leads])
    return raw_draft(raw, path, "FIF", leads, scales, notes)


def _open(path: Path, root: Path) -> Any:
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
