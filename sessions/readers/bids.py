"""BIDS: finding a dataset's runs, and reading each with all that was recorded beside it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...signals.channels import Role, rows_with, with_unique_names
from ...signals.errors import InputError, listed
from ..bids_terms import DESCRIPTION
from ..edits import Edit, MarkChannel
from ..limits import check_inside, inside
from .bids_events import read_events
from .bids_files import FOLDER, amount, applies, dataset_of, entities, facts_for, started
from .bids_parts import Part, open_part
from .bids_tables import open_motion, open_own_table, open_physio, with_earlier_clocks
from .opened import OpenRun, OpenSignal

_RECORDING = re.compile(r"sub-[^_]+(_[^_]+-[^_]+)*_(eeg|emg|ieeg|meg)")
_SIDECAR = re.compile(
    r"sub-.*_((channels|events)\.tsv|(eeg|emg|ieeg|meg|events|physio)\.json|physio\.tsv\.gz)"
)
_SUFFIXES = (".vhdr", ".edf", ".bdf", ".gdf", ".set", ".fif")
_USUAL_RUN_S = 600.0


def is_recording(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES and bool(_RECORDING.fullmatch(path.stem))


def subject(path: Path) -> str | None:
    return entities(path)["sub"] if is_recording(path) else None


def recordings(path: Path) -> list[Path] | None:
    """One file for each run that a dataset, a folder in it or a sidecar stands for.

    None for any other path.
    """
    if path.name == DESCRIPTION:
        path = path.parent
    if path.is_dir():
        root = dataset_of(path)
        if not ((root / DESCRIPTION).exists() or path.name.startswith("sub-")):
            return None
        found = list(_walk(path, root))
    elif _SIDECAR.fullmatch(path.name):
        root = dataset_of(path.parent)
        found = [f for f in _walk(path.parent, root) if applies(path, f) or _is_physio_of(path, f)]
    else:
        return None
    if not found:
        raise InputError(
            f'"{path}" belongs to a BIDS dataset, but no EEG or EMG recording goes with it. '
            "Check that the data files have been downloaded."
        )
    # MNE reads the later parts of a split file with the first.
    found = [inside(f, root) for f in found if entities(f).get("split", "1") == "1"]
    leads, joined = set(), set()
    for file in sorted(
        found, key=lambda file: (_is_emg(file), entities(file).get("recording", ""))
    ):
        if file.absolute() not in joined:
            leads.add(file)
            joined.update(_beside(file, root, "emg"))
    return _in_run_order([file for file in found if file in leads])


def of_one_subject(files: list[Path], participant: str | None, dataset: Path) -> list[Path]:
    subjects = sorted({subject(file) or "" for file in files})
    if len(subjects) == 1:
        return files
    code = (participant or "").removeprefix("sub-")
    # An export drops what BIDS does not allow in a code.
    if (chosen := code if code in subjects else re.sub(r"[^A-Za-z0-9]", "", code)) not in subjects:
        raise InputError(
            f'"{dataset}" holds the participants {listed(subjects)}, and a session holds one. '
            "Give one of them as the participant code (--participant), or choose that "
            "participant's own files."
        )
    return [file for file in files if subject(file) == chosen]


def open_bids_file(path: Path) -> list[OpenRun]:
    """The recording, with the EMG, motion and physio files of its run."""
    root, notes = dataset_of(path.parent), []
    lead = open_part(path, root)
    parts = [lead]

    def left_out(file: Path, error: InputError) -> None:
        notes.append(f'"{file.name}" belongs to this run, but is left out. {error}')

    for kind, opener in (("emg", open_part), ("motion", open_motion)):
        for file in _beside(path, root, kind):
            try:
                parts.append(_lined_up(opener(inside(file, root), root), lead, root, notes))
            except InputError as error:
                left_out(file, error)
    for file, owner in _physio_files(parts, root).items():
        try:
            parts.append(open_physio(inside(file, root), root, owner))
        except InputError as error:
            left_out(file, error)
    for table in lead.own.tables if lead.own else ():
        try:
            parts.append(open_own_table(table, root, lead))
        except InputError as error:
            left_out(Path(table.file), error)
    if lead.from_premotor and not lead.own and len(lead.signals) == 1:
        parts = with_earlier_clocks(parts, root)
    signals, edits = _as_one_run(parts)
    eeg = [signal for signal in signals if rows_with(Role.EEG, signal.header.channels)][:1]
    zero_s = 0.0 if lead.own else min(signal.time_of(0) for signal in eeg or signals)
    markers, history = read_events(parts, root, zero_s, notes)
    warnings = (*(warning for part in parts for warning in part.warnings), *notes)
    history = replace(history, edits=(*edits, *history.edits))
    return [OpenRun(tuple(signals), tuple(markers), warnings, path.stem, history=history)]


def _walk(folder: Path, root: Path, depth: int = 3) -> Iterator[Path]:
    def in_counting_order(path: Path) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(9), path.name)

    for path in sorted(folder.iterdir(), key=in_counting_order):
        if is_recording(path):
            yield path
        elif depth and FOLDER.match(path.name) and path.is_dir():
            check_inside(path, root)
            yield from _walk(path, root, depth - 1)


def _in_run_order(files: list[Path]) -> list[Path]:
    """Where a visit's runs are numbered through its tasks, that order beats the tasks' names."""
    visits: dict[Path, list[Path]] = {}
    for file in files:
        visits.setdefault(file.parent.parent, []).append(file)
    for visit in visits.values():
        numbers = {file: entities(file).get("run", "?").zfill(9) for file in visit}
        if len(set(filter(str.isdecimal, numbers.values()))) == len(visit):
            visit.sort(key=numbers.__getitem__)
    return [file for visit in visits.values() for file in visit]


def _is_emg(path: Path) -> bool:
    return path.stem.endswith("_emg")


def _same(one: Path, other: Path, *keys: str) -> bool:
    ours, theirs = entities(one), entities(other)
    return all(ours.get(key) == theirs.get(key) for key in ("sub", "ses", "task", "run", *keys))


def _in_folder(path: Path, root: Path, datatype: str, pattern: str) -> list[Path]:
    """The files of one data type in the visit that `path` is of."""
    folder = path.absolute().parent.parent / datatype
    # A recording that lies in no subject's folder has nothing beside it.
    return sorted(folder.glob(pattern)) if folder.is_relative_to(root.absolute()) else []


def _beside(path: Path, root: Path, kind: str) -> list[Path]:
    """The EMG or motion files that were recorded together with `path`."""
    found = []
    for file in _in_folder(path, root, kind, f"sub-*_{kind}.*"):
        is_data = is_recording(file) if kind == "emg" else file.suffix == ".tsv"
        if not is_data or file.stem == path.stem or not _same(file, path):
            continue
        # `acq` may name the device, or else tell one take from another.
        takes = (f for f in path.parent.glob(f"sub-*{path.suffix}") if is_recording(f))
        is_other_take = not _same(file, path, "acq") and any(_same(file, f, "acq") for f in takes)
        if not is_other_take and _overlap(path, file, root):
            found.append(file)
    return sorted(found, key=lambda file: entities(file).get("recording", ""))


def _overlap(one: Path, other: Path, root: Path) -> bool:
    """Unless the scans table shows that one was over before the other began."""
    ours, theirs = started(one, root), started(other, root)
    if not (ours and theirs):
        return True
    try:
        length_s = amount(facts_for(one if ours < theirs else other, root), "RecordingDuration")
    except InputError:
        length_s = None
    return abs((ours - theirs).total_seconds()) < (length_s or _USUAL_RUN_S)


def _lined_up(part: Part, lead: Part, root: Path, notes: list[str]) -> Part:
    if part.own and lead.own:
        return part
    ours, theirs = started(lead.path, root), started(part.path, root)
    offset_s = (theirs - ours).total_seconds() if ours and theirs else 0.0
    if not (ours and theirs):
        notes.append(
            f'The dataset does not say when "{part.path.name}" began (acq_time in its scans '
            f'table). It is assumed to have begun with "{lead.path.name}".'
        )
    elif not (ours.microsecond or theirs.microsecond):
        notes.append(
            f'"{part.path.name}" began {offset_s:g} s after "{lead.path.name}", says the scans '
            "table, but only to the second. Check that the two line up."
        )
    return part.shifted(lead.start_s + offset_s - part.start_s)


def _is_physio_of(file: Path, recording: Path) -> bool:
    named = {pair for pair in entities(file).items() if pair[0] != "recording"}
    return "_physio." in file.name and named <= entities(recording).items()


def _physio_files(parts: list[Part], root: Path) -> dict[Path, Part]:
    """Each with the recording from whose start its StartTime counts."""
    found = {}
    for part in parts:
        files = sorted(part.path.absolute().parent.glob("sub-*_physio.tsv*"))
        files += _in_folder(part.path, root, "beh", "sub-*_physio.tsv*")
        for file in files:
            is_its_own = "recording" in entities(file) and _same(file, part.path, "recording")
            if _is_physio_of(file, part.path) and (is_its_own or file not in found):
                found[file] = part
    return found


def _as_one_run(parts: list[Part]) -> tuple[list[OpenSignal], list[Edit]]:
    """The signals, in which no name comes twice, and the marks of their bad channels."""
    everything = [(part, signal) for part in parts for signal in part.signals]
    unique = iter(with_unique_names(c for _, s in everything for c in s.header.channels))
    signals, edits = [], []
    for part, signal in everything:
        channels = tuple(next(unique) for _ in signal.header.channels)
        signals.append(replace(signal, header=replace(signal.header, channels=channels)))
        edits += [
            MarkChannel(new.name, "eeg" if new.role == Role.EEG else "emg", True)
            for old, new in zip(signal.header.channels, channels, strict=True)
            if old.name in part.bad and new.role in (Role.EEG, Role.EMG)
        ]
    return signals, edits
