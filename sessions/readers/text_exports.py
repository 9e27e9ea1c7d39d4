"""Which reader a text file gets, by what its first lines look like."""

from pathlib import Path

from ...signals.errors import InputError
from .biometrics import is_biometrics, read_biometrics
from .brainflow_table import is_brainflow_table, read_brainflow_table
from .delsys import is_delsys, read_delsys
from .draft import finished
from .emotiv import is_emotiv, read_emotiv
from .labchart import is_labchart, read_labchart
from .noraxon import is_noraxon, read_noraxon
from .openbci import is_openbci, read_openbci
from .openbci_card import is_openbci_card, read_openbci_card
from .opened import OpenRun
from .opensignals import is_opensignals, read_opensignals
from .text_files import read_plain_table
from .text_lines import TextFile
from .text_times import TimingError
from .vicon import is_vicon, read_vicon

_FORMS = (
    ("an OpenSignals file", is_opensignals, read_opensignals),
    ("a Delsys export", is_delsys, read_delsys),
    ("a Vicon export", is_vicon, read_vicon),
    ("a LabChart export", is_labchart, read_labchart),
    ("a Biometrics export", is_biometrics, read_biometrics),
    ("a Noraxon export", is_noraxon, read_noraxon),
    ("an Emotiv table", is_emotiv, read_emotiv),
    ("an OpenBCI SD-card file", is_openbci_card, read_openbci_card),
    ("an OpenBCI file", is_openbci, read_openbci),
    ("a BrainFlow table", is_brainflow_table, read_brainflow_table),
    ("a table", lambda _: True, read_plain_table),
)


def open_text_file(path: Path, rate_hz: float | None = None) -> list[OpenRun]:
    text = TextFile(path)
    kind, read = next((kind, read) for kind, fits, read in _FORMS if fits(text))
    try:
        if not (drafts := read(text, rate_hz)):
            raise ValueError("it holds no samples")
        runs = []
        for number, draft in enumerate(drafts, 1):
            draft.notes = [*text.notes, *draft.notes]
            runs.append(finished(draft, path, f"{path.stem} block {number}" * (len(drafts) > 1)))
    except ValueError as error:
        reason = str(error).encode(errors="replace").decode()
        if isinstance(error, TimingError):
            raise InputError(f'The timing of "{path}" is not clear: {reason}.') from error
        raise InputError(f'"{path}" cannot be read as {kind}: {reason}.') from error
    return runs
