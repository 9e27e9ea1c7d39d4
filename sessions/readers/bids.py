"""BIDS: finding a dataset's recordings, and applying their channels.tsv and events.tsv."""

import csv
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...signals.channels import Channel, Role, guess_role, standard_unit
from ...signals.errors import InputError, counted, listed
from ..documents import read_text
from ..limits import check_inside, inside
from ..recording import Recording, signal_with_markers
from .amplifier_files import FORMATS, read_amplifier_file
from .text_layout import is_comment
from .text_numbers import is_missing, number

DESCRIPTION = "dataset_description.json"
_RECORDING = re.compile(r"sub-[^_]+(_[^_]+-[^_]+)*_(eeg|emg|ieeg|meg)")
_SIDECAR = re.compile(r"sub-.*_((channels|events)\.tsv|(eeg|emg|ieeg|meg|events)\.json)")
_FOLDER = re.compile(r"sub-|ses-|(eeg|emg|ieeg|meg)$")
_ROLES = {"EEG": Role.EEG, "EMG": Role.EMG, "EOG": Role.EOG, "HEOG": Role.EOG, "VEOG": Role.EOG}


def is_recording(path: Path) -> bool:
    return path.suffix.lower() in FORMATS and bool(_RECORDING.fullmatch(path.stem))


def subject(path: Path) -> str | None:
    return _entities(path)["sub"] if is_recording(path) else None


def recordings(path: Path) -> list[Path] | None:
    """Those that a dataset, a folder in it or a sidecar stands for; None for any other path."""
    if path.name == DESCRIPTION:
        path = path.parent
    if path.is_dir():
        root = _root(path)
        if not ((root / DESCRIPTION).exists() or path.name.startswith("sub-")):
            return None
        found = list(_walk(path, root))
    elif _SIDECAR.fullmatch(path.name):
        root = _root(path.parent)
        found = [file for file in _walk(path.parent, root) if _applies(path, file)]
    else:
        return None
    if not found:
        raise InputError(
            f'"{path}" belongs to a BIDS dataset, but no EEG or EMG recording goes with it. '
            "Check that the data files have been downloaded."
        )
    # MNE reads the later parts of a split file with the first.
    return [inside(f, root) for f in found if _entities(f).get("split", "1").lstrip("0") == "1"]


def of_one_subject(files: list[Path], participant: str | None, dataset: Path) -> list[Path]:
    subjects = sorted({subject(file) or "" for file in files})
    if len(subjects) == 1:
        return files
    if (chosen := (participant or "").removeprefix("sub-")) not in subjects:
        raise InputError(
            f'"{dataset}" holds the participants {listed(subjects)}, and a session holds one. '
            "Give one of them as the participant code (--participant), or choose that "
            "participant's own files."
        )
    return [file for file in files if subject(file) == chosen]


def read_bids_file(path: Path) -> Recording:
    root = _root(path.parent)
    recording = read_amplifier_file(path, root)
    signal, notes = recording.streams[1], list(recording.warnings)
    markers = [(event.time, event.label) for event in recording.events()]
    if table := _sidecar(path, root, "channels"):
        rows = {row["name"]: row for _, row in _rows(table, "name") if "name" in row}
        channels = tuple(_described(c, rows.get(c.name, {})) for c in signal.header.channels)
        signal = replace(signal, header=replace(signal.header, channels=channels))
        if unlisted := [channel.name for channel in channels if channel.name not in rows]:
            notes.append(f'"{table.name}" does not list {listed(unlisted)}.')
        if bad := [name for name, row in rows.items() if row.get("status", "").lower() == "bad"]:
            notes.append(f'"{table.name}" marks {listed(bad)} as bad.')
    if table := _sidecar(path, root, "events"):
        start = float(signal.times[0])
        events = list(_events(table))
        markers = [(start + at, label) for at, label in events if math.isfinite(at)] or markers
        if untimed := [label for at, label in events if math.isnan(at)]:
            notes.append(
                f'"{table.name}" has {counted(len(untimed), "event")} with no onset, left out.'
            )
    return signal_with_markers(signal, markers, notes)


def _root(folder: Path) -> Path:
    """The dataset that `folder` is in, at most subject/session/kind deep; else `folder`."""
    above = folder
    for _ in range(4):
        if (above / DESCRIPTION).exists():
            return above
        above = above.absolute()
        if not _FOLDER.match(above.name):
            break
        above = above.parent
    return folder


def _walk(folder: Path, root: Path, depth: int = 3) -> Iterator[Path]:
    def in_counting_order(path: Path) -> str:
        return re.sub(r"\d+", lambda number: number[0].zfill(9), path.name)

    for path in sorted(folder.iterdir(), key=in_counting_order):
        if is_recording(path):
            yield path
        elif depth and _FOLDER.match(path.name) and path.is_dir():
            check_inside(path, root)
            yield from _walk(path, root, depth - 1)


def _entities(path: Path) -> dict[str, str]:
    return dict(re.findall(r"([^_-]+)-([^_]+)_", path.name))


def _applies(sidecar: Path, recording: Path) -> bool:
    return _entities(sidecar).items() <= _entities(recording).items()


def _sidecar(path: Path, root: Path, kind: str) -> Path | None:
    """By the inheritance principle: the nearest table that applies, and the most specific."""
    for folder in path.absolute().parents:
        if not folder.is_relative_to(root.absolute()):
            break
        if tables := [table for table in folder.glob(f"*{kind}.tsv") if _is(table, kind, path)]:
            return inside(max(sorted(tables), key=lambda table: len(_entities(table))), root)
    return None


def _is(table: Path, kind: str, recording: Path) -> bool:
    is_named_so = re.fullmatch(rf"([a-z]+-[^_]+_)*{kind}\.tsv", table.name)
    return bool(is_named_so) and _applies(table, recording)


def _rows(table: Path, needed: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line number, and its cells by column, without the empty ones."""
    # A spreadsheet's "µV" is safe to guess, since names are checked against the data file.
    legacy = "cp1252" if needed == "name" else None
    lines = read_text(table, "BIDS table", legacy).splitlines(keepends=True)
    heading = re.compile(rf'(?i)(?:^|[\t;,])[ "]*{needed}[ "]*(?:[\t;,]|$)')
    first = next((n for n, line in enumerate(lines) if heading.search(line)), None)
    if first is None:
        raise InputError(f'"{table}" has no column "{needed}". Add it to the header line.')
    delimiter = max("\t;,", key=lines[first].count)
    reader = csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True)
    try:
        names = [re.sub(r"[\s-]+", "_", name.strip().lower()) for name in next(reader)]
        for cells in reader:
            line, cells = first + reader.line_num, [cell.strip() for cell in cells]
            if any(cells[len(names) :]):
                raise csv.Error("it has more cells than the header line")
            if cells and not is_comment(cells[0]):
                named = zip(names, cells, strict=False)
                yield line, {name: cell for name, cell in named if not is_missing(cell)}
    except csv.Error as error:
        line = first + reader.line_num
        raise InputError(f'Line {line} of "{table}" cannot be read: {error}.') from error


def _described(channel: Channel, row: dict[str, str]) -> Channel:
    """A unit in the data file itself stands: the samples have been scaled by it."""
    role = channel.role
    if kind := row.get("type", "").upper():
        role = _ROLES.get(kind, Role.OTHER)
        if role in (Role.EEG, Role.OTHER):
            role = guess_role(channel.name, role.value, "")
    return Channel(channel.name, role, channel.unit or standard_unit(row.get("units", "")))


def _events(table: Path) -> Iterator[tuple[float, str]]:
    """The onset is NaN where the table has none."""
    for line, row in _rows(table, "onset"):
        cell, onset = row.get("onset", ""), math.inf
        # Of a point and a comma, the later one is the decimal mark.
        with suppress(ValueError):
            onset = number(cell, max(".,", key=cell.rfind))
        if abs(onset) > 1e9:
            raise InputError(
                f'Line {line} of "{table}" has the onset "{cell}". Write it in seconds.'
            )
        if row:
            yield onset, row.get("trial_type") or row.get("value") or "event"
