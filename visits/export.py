"""Exporting a session with its movements, as corrected. No run is ever whole in memory."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..sessions.bids_terms import (
    BAD_STRETCH,
    BLANKED,
    EXPORT_ORIGIN,
    MARKED_BAD,
    MOVEMENT,
    SET_ASIDE,
)
from ..sessions.corrections import Corrections, load_corrections
from ..sessions.documents import explained
from ..sessions.header import Origin
from ..sessions.indexed.index import build_index
from ..sessions.indexed.run import IndexedRun, Samples
from ..sessions.session import Session, check_participant_code
from ..sessions.writers.bids import BidsRun
from ..sessions.writers.bids_dataset import extend, join, visit_in
from ..sessions.writers.exported_run import WRITERS, ExportedRun, write_run
from ..sessions.writers.new_files import files_in, filling
from ..sessions.writers.track import Mark
from ..signals.channels import Role
from ..signals.errors import InputError, listed
from ..signals.progress import Progress, silent
from ..signals.quality import dead_channels
from .browsing.cache import prune
from .browsing.preparing import detect
from .browsing.stored_run import StoredRun
from .corrected_movements import Judged, judged
from .movements import Found

FORMATS = ("bids", *WRITERS)
_JUDGED_VALUES = 2**22
_JUDGED_PLACES = 128


@dataclass(frozen=True)
class Exported:
    folder: Path
    files: list[str]
    simulated: bool
    warnings: list[str]
    place: str | None = None
    """The session's folder within a BIDS dataset."""
    extended: tuple[str, ...] = ()
    """The dataset's tables that gained lines."""


def export_session(
    folder: Path,
    form: str,
    out: Path,
    chosen: list[int] | None,
    progress: Progress,
    participant: str | None = None,
    visit: str | None = None,
) -> Exported:
    """If any run fails, nothing is left behind. `participant` replaces the session's code."""
    if form not in FORMATS:
        raise InputError(f'There is no format "{form}". There are {listed(FORMATS)}.')
    if visit is not None and form != "bids":
        raise InputError(f"Only BIDS has visits. Export as bids, or leave --visit out for {form}.")
    session = Session(folder)
    participant = check_participant_code(participant or session.manifest.participant)
    numbers, warnings = session.numbers(chosen), []

    def runs() -> Iterator[ExportedRun]:
        for done, number in enumerate(numbers):

            def step(fraction: float, text: str, done: int = done) -> None:
                progress((done + fraction) / len(numbers), text)

            yield exported_run(session, number, warnings, step)

    if form == "bids":
        return _to_bids(session, runs(), out, participant, visit, warnings)
    with filling(out) as draft:
        for run in runs():
            warnings += write_run(run, participant, form, draft)
        if not (files := _names(draft)):
            raise InputError("These runs hold only markers, so there is no signal to export.")
    return Exported(out, files, session.simulated, warnings)


def exported_run(
    session: Session, number: int, warnings: list[str], progress: Progress = silent
) -> ExportedRun:
    def share(start: float, size: float, verb: str) -> Progress:
        return lambda fraction, _: progress(start + size * fraction, f"{verb} run {number}")

    stored, corrections = StoredRun(session, number), load_corrections(session, number)
    if not stored.indexed:
        build_index(stored.file, stored.run, stored.index_folder, share(0.0, 0.15, "Reading"))
        prune(keep=stored.folder)
    index = stored.index
    found = detect(stored, corrections.bad(Role.EMG), share(0.15, 0.15, "Reading"))
    movements, notes = _corrected(found, corrections)
    warnings += [f"Run {number}: {each}" for each in (*index.warnings, *found.notes, *notes)]
    marks = [*_markers(index), *map(_movement_mark, movements)]
    marks += [Mark(start, stop - start, BAD_STRETCH) for start, stop in corrections.bad_stretches()]
    marks += [Mark(blank.start, blank.stop - blank.start, BLANKED) for blank in found.blanks]
    bad = {(Role.EEG, name): why for eeg in index.with_role(Role.EEG) for name, why in _dead(eeg)}
    bad |= {(role, n): MARKED_BAD for role in (Role.EEG, Role.EMG) for n in corrections.bad(role)}
    headers = [s.header for s in index.streams.values()] + [header for header, _ in index.markers]
    return ExportedRun(
        number,
        stored.run,
        [stream for stream in index.streams.values() if stream.header.origin != Origin.TRUTH],
        marks,
        found.source or ("Review" if movements else None),
        bad,
        {header.hostname for header in headers},
        session.simulated,
        share(0.3, 0.7, "Exporting"),
    )


def _to_bids(
    session: Session,
    runs: Iterator[ExportedRun],
    out: Path,
    participant: str,
    label: str | None,
    warnings: list[str],
) -> Exported:
    visit, scans = visit_in(out, participant, label, _fingerprint(session)), {}
    with ExitStack() as undo:
        with filling(out) as draft:
            for run in runs:
                writer = BidsRun(run, visit, draft)
                scans |= writer.write()
                warnings += writer.warnings
            tables, notes = join(out, draft, visit, scans, session.simulated)
            files = _names(draft)
            extended = [table for table, rows in tables.items() if extend(table, rows, out, undo)]
        undo.pop_all()
    names = tuple(table.relative_to(out).as_posix() for table in extended)
    return Exported(out, files, session.simulated, warnings + notes, visit.folder.as_posix(), names)


def _names(draft: Path) -> list[str]:
    return [path.relative_to(draft).as_posix() for path in files_in(draft)]


def _fingerprint(session: Session) -> str:
    """Outlasts moving the folder, correcting it and adding runs, and gives nothing away."""
    start, path = b"", session.run_path(1)
    with explained(f'read "{path}"'):
        if path.exists():
            with path.open("rb") as file:
                start = file.read(2**20)
    return hashlib.sha256(session.manifest.created.encode() + start).hexdigest()[:16]


def _corrected(found: Found, corrections: Corrections) -> tuple[list[Judged], list[str]]:
    """As `find_movements` has them, but those set aside keep their class."""
    if not corrections.edits:
        kept = [Judged(movement, None, False) for movement in found.movements]
        return kept + [Judged(m, m.label, False) for m in found.set_aside], []
    from_cues = found.cued and bool(found.trials)
    verdicts = judged(found.movements, found.set_aside, found.trials, corrections, from_cues)
    return verdicts.movements, verdicts.notes


def _movement_mark(each: Judged) -> Mark:
    movement, details = each.movement, {"corrected": "yes" if each.corrected else "no"}
    if each.reason not in (None, movement.label):
        details["movement_class"] = movement.label
    label = SET_ASIDE + each.reason if each.reason else MOVEMENT + movement.label
    return Mark(movement.onset, movement.end - movement.onset, label, details)


def _markers(index: IndexedRun) -> Iterator[Mark]:
    for header, events in index.markers:
        if header.origin not in (Origin.TRUTH, EXPORT_ORIGIN):
            details = {"origin": header.origin, "stream": header.name} if header.origin else {}
            yield from (Mark(event.time, 0.0, event.label, details) for event in events)


def _dead(eeg: Samples) -> list[tuple[str, str]]:
    """Each dead channel and its fault. A long run is judged by stretches from all over it."""
    rows = eeg.rows(Role.EEG)
    length = max(2, _JUDGED_VALUES // _JUDGED_PLACES // len(eeg.header.channels))
    starts = range(0, len(eeg), max(length, len(eeg) // _JUDGED_PLACES))
    faults = dead_channels(np.hstack([eeg.signal(rows, at, at + length) for at in starts]))
    return [(eeg.header.channels[r].name, str(f)) for r, f in zip(rows, faults, strict=True) if f]
