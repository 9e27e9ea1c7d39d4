"""A session's place in a BIDS dataset, which may hold other participants and visits already.

Of what is there, only the tables that list participants, visits and recordings change: each gains
its new lines at the end.
"""

import filecmp
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...signals.errors import InputError
from ..bids_terms import DESCRIPTION, OWN_KEY, SIMULATED
from ..documents import explained, read_text, text_encoding
from ..limits import check_inside
from ..readers.bids_files import read_json
from .bids_sidecars import tsv_bytes, write_json
from .exported_run import alphanumeric

_UNKNOWN = "unknown"
_README = """\
EEG and EMG of movements, exported from Premotor.{simulated}

Every stream has its recorded samples at its nominal rate. In the events, movement/CLASS is a
movement from onset to end, set-aside/REASON one that is not analysed, BAD_stretch a stretch that
was marked as bad, BAD_stimulus the blank after a stimulator's pulse, and BAD_gap a place where
samples were lost; all else is a recorded marker.

EMG that came with the EEG is in the EEG's file. EMG from a device of its own is under emg/, with
the same events at its own samples; acq_time in the scans table tells how much later it began.
Other streams are physio files, whose column eeg_time gives the time of the nearest EEG sample.
Streams with no regular rate are under sourcedata/.

In each sidecar, Premotor.ClockSamples and Premotor.ClockTimes put the samples on the clock that all
streams of a run share, with drift and gaps: draw straight lines between these points.
"""
_SCANS = {
    "acq_time": {
        "Description": "Not the true date or time of day. Only the differences between the "
        "recordings of one run hold."
    }
}


@dataclass(frozen=True)
class Visit:
    subject: str
    label: str | None
    session: str
    """What tells the Premotor session from others."""
    guessed: bool = False
    """It was taken for a further visit of this participant, without being called one."""

    @property
    def folder(self) -> Path:
        return Path(f"sub-{self.subject}", f"ses-{self.label}" if self.label else "")

    @property
    def prefix(self) -> str:
        return "_".join(self.folder.parts)


def visit_in(root: Path, participant: str, label: str | None, session: str) -> Visit:
    """Where the session goes. Without a `label`, a participant's further visits are numbered."""
    subject = alphanumeric(re.sub(r"(?i)^sub[-_]", "", participant))
    if not subject:
        raise InputError(
            f'BIDS names participants with a to z and digits, and "{participant}" has none. '
            "Give another code (--participant)."
        )
    if label is not None and not re.fullmatch(r"[A-Za-z0-9]+", label := label.removeprefix("ses-")):
        raise InputError(
            f'"{label}" cannot name a visit. Use a to z and digits, such as 2 or post.'
        )
    with explained(f'read "{root}"'):
        _check_dataset(root)
        visit = _placed(root, subject, label, session)
        for part in (root / f"sub-{subject}", root / visit.folder):
            check_inside(part, root)
            if twins := [p.name for p in part.parent.glob("*") if _is_twin(p.name, part.name)]:
                raise InputError(
                    f'"{part.parent}" has {twins[0]}, and BIDS does not allow {part.name} beside '
                    "it. Spell it the same way, or choose another name."
                )
    return visit


def join(
    root: Path, draft: Path, visit: Visit, scans: Mapping[Path, datetime | None], simulated: bool
) -> tuple[dict[Path, list[dict[str, Any]]], list[str]]:
    """Adds to the draft what `root` lacks. Returns the rows for the tables that it has, and the
    warnings."""
    if visit.guessed:
        _check_not_there(root, draft, visit)
    subject, warnings = root / f"sub-{visit.subject}", []
    recordings = [
        {
            "filename": path.relative_to(visit.folder).as_posix(),
            "acq_time": start and start.isoformat(timespec="microseconds"),
        }
        for path, start in scans.items()
    ]
    scans_table = visit.folder / f"{visit.prefix}_scans.tsv"
    tables = {
        root / "participants.tsv": [{"participant_id": subject.name}],
        subject / f"{subject.name}_sessions.tsv": [{"session_id": visit.folder.name}]
        * bool(visit.label),
        root / scans_table: recordings,
    }
    if not (root / scans_table).exists():
        (draft / scans_table).write_bytes(tsv_bytes(["filename", "acq_time"], recordings))
    if any(scans.values()) and not (root / scans_table).with_suffix(".json").exists():
        write_json((draft / scans_table).with_suffix(".json"), _SCANS)
    if not (root / DESCRIPTION).exists():
        _describe(root, draft, subject.name, simulated)
    elif simulated != ("(simulated)" in str(read_json(root / DESCRIPTION).get("Name"))):
        kinds = ("real", "simulated")
        warnings.append(
            f"This session is {kinds[simulated]}, and the dataset's name does not say so. Mend "
            f"{DESCRIPTION} before you share it."
        )
    if visit.guessed:
        warnings.append(
            f"The dataset has {subject.name} already, so this session became the visit "
            f"{visit.folder.name}."
        )
    if visit.label and _sidecars(subject):
        warnings.append(
            f"The earlier recordings of {subject.name} are in no visit's folder, and stay there. "
            "Some programs then miss them: for a tidy dataset, name each visit when you export it."
        )
    return {table: rows for table, rows in tables.items() if rows and table.exists()}, warnings


def extend(table: Path, rows: Sequence[Mapping[str, Any]], root: Path, undo: ExitStack) -> bool:
    """Appends the rows that are new, going by their first cell. Returns whether any was."""
    check_inside(table, root)
    lines = [line.split("\t") for line in read_text(table, "BIDS table", "cp1252").split("\n")]
    columns, key = [name.strip() for name in lines[0]], next(iter(rows[0]))
    with explained(f'write "{table}"'):
        content = table.read_bytes()
        if key not in columns or text_encoding(content) != "utf-8-sig":
            raise InputError(
                f'"{table}" must be UTF-8 with tabs between its columns, one of which is "{key}". '
                "Mend it, or export into a new folder."
            )
        place = columns.index(key)
        known = {cells[place].strip() for cells in lines[1:] if len(cells) > place}
        if not (new := [row for row in rows if row[key] not in known]):
            return False
        added = tsv_bytes(columns, new).partition(b"\n")[2]
        # A blank line may end a table, but not lie within it.
        kept = content.rstrip(b"\r\n")
        added = (b"\n" + added).replace(b"\n", b"\r\n" if b"\r\n" in content else b"\n")
        with table.open("r+b") as file:
            undo.callback(_restore, table, len(kept), content[len(kept) :])
            file.seek(len(kept))
            file.write(added)
            file.truncate()
    return True


def _restore(table: Path, length: int, ending: bytes) -> None:
    with suppress(OSError):
        os.truncate(table, length)
        with table.open("ab") as file:
            file.write(ending)


def _check_dataset(root: Path) -> None:
    if (root / DESCRIPTION).exists():
        if read_json(root / DESCRIPTION).get("DatasetType", "raw") != "raw":
            raise InputError(f'"{root}" is not a dataset of raw recordings. Choose another folder.')
        return
    for folder in (root.absolute(), *root.absolute().parents):
        if folder.name.startswith("sub-") and (folder.parent / DESCRIPTION).exists():
            raise InputError(
                f'"{root}" lies within a BIDS dataset. To add to that, choose "{folder.parent}".'
            )


def _placed(root: Path, subject: str, label: str | None, session: str) -> Visit:
    folder = root / f"sub-{subject}"
    visits = {None: folder} | {p.name[4:]: p for p in sorted(folder.glob("ses-*")) if p.is_dir()}
    sessions = {each: set(map(_session_of, _sidecars(path))) for each, path in visits.items()}
    if label is not None:
        if sessions.get(label, set()) - {session}:
            raise InputError(
                f'"{visits[label]}" exists already, with other recordings. Give this visit another '
                "name (--visit)."
            )
        return Visit(subject, label, session)
    for each, found in sessions.items():
        if session in found:
            return Visit(subject, each, session)
    used = sorted(path.name[4:] for path in root.glob("sub-*/ses-*") if path.is_dir())
    width = min((len(each) for each in used if each.isdecimal()), default=1)
    if not (count := len(visits) - 1 + bool(sessions[None])):
        return Visit(subject, "1".zfill(width) if used and not folder.exists() else None, session)
    if subject == _UNKNOWN:
        raise InputError(
            f'"{folder}" exists already, and this session has no participant code either. Give '
            "it one (--participant) or, if it is the same person, name the visit (--visit)."
        )
    last = max([count, *(int(each) for each in visits if each and each.isdecimal())])
    return Visit(subject, str(last + 1).zfill(width), session, guessed=True)


def _sidecars(folder: Path) -> list[Path]:
    """One for each of a visit's recordings, whether or not it exists."""
    found = (path for kind in ("eeg", "emg") for path in folder.glob(f"{kind}/sub-*_{kind}.*"))
    return sorted({path.with_suffix(".json") for path in found})


def _session_of(sidecar: Path) -> str:
    with suppress(InputError, AttributeError):
        return str(read_json(sidecar).get(OWN_KEY, {}).get("Session", ""))
    return ""


def _check_not_there(root: Path, draft: Path, visit: Visit) -> None:
    """Older exports do not say which session they came from, but their samples do."""
    for old in (root / f"sub-{visit.subject}").rglob("*_eeg.eeg"):
        is_unmarked = old.is_file() and not _session_of(old.with_suffix(".json"))
        if is_unmarked and any(filecmp.cmp(old, new, False) for new in draft.rglob("*_eeg.eeg")):
            raise InputError(
                f'"{old}" exists already, with the same samples as this session. Choose another '
                "folder."
            )


def _is_twin(name: str, other: str) -> bool:
    return name != other and name.lower() == other.lower()


def _describe(root: Path, draft: Path, subject: str, simulated: bool) -> None:
    description = {
        "Name": f"Premotor sessions{' (simulated)' * simulated}",
        "BIDSVersion": "1.11.1",
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "Premotor", "Version": version("premotor")}],
    }
    write_json(draft / DESCRIPTION, description)
    if not any(root.glob("README*")):
        text = _README.format(simulated=f" {SIMULATED}" * simulated)
        (draft / "README").write_bytes(text.encode())
    if not (root / "participants.tsv").exists():
        subjects = sorted({subject, *(path.name for path in root.glob("sub-*") if path.is_dir())})
        rows = [{"participant_id": each} for each in subjects]
        (draft / "participants.tsv").write_bytes(tsv_bytes(["participant_id"], rows))
