"""Which reader a binary file gets, by its suffix."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...signals.channels import Role
from ...signals.errors import InputError
from ..documents import explained
from .bci2000 import read_bci2000
from .brainvision import read_brainvision
from .c3d import read_c3d
from .draft import finished
from .edf import read_edf
from .eeglab import read_eeglab
from .fif import read_fif
from .opened import OpenRun

FORMATS = {
    ".vhdr": ("BrainVision", read_brainvision),
    ".edf": ("EDF", read_edf),
    ".bdf": ("BDF", read_edf),
    ".gdf": ("GDF", read_edf),
    ".set": ("EEGLAB", read_eeglab),
    ".fif": ("FIF", read_fif),
    ".dat": ("BCI2000", read_bci2000),
    ".c3d": ("C3D", read_c3d),
}


def open_amplifier_file(
    path: Path, root: Path | None = None, declared: Mapping[str, Role] | None = None
) -> OpenRun:
    """The file's other parts must lie in `root`, by default its own folder.

    `declared` gives, by name, the roles that are known from elsewhere.
    """
    kind, read = FORMATS[path.suffix.lower()]
    try:
        with explained(f'read "{path}"'):
            draft = read(path, root or path.parent)
            for place, signal in enumerate(draft.signals if declared else ()):
                roles = declared or {}
                leads = [replace(c, role=roles.get(c.name, c.role)) for c in signal.leads]
                draft.signals[place] = replace(signal, leads=leads)
            return finished(draft, path)
    except ValueError as error:
        reason = str(error).encode(errors="replace").decode()
        raise InputError(f'"{path}" is damaged or not in the {kind} format: {reason}.') from error
