"""A BIDS events table as markers and bad stretches and, if it is Premotor's, as movements."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...signals.arrays import Times
from ...signals.errors import InputError, counted
from ...signals.onsets import Movement
from ..bids_terms import (
    BAD_STRETCH,
    BLANKED,
    EXPORT_ORIGIN,
    GAP,
    MISSING,
    MOVEMENT,
    PADDING,
    SET_ASIDE,
)
from ..edits import Add, Edit, Judge, MarkStretch, Relabel
from ..given_movements import GivenMovements
from ..header import marker_header
from ..recording import Event
from ..sample_clock import TOLERANCE
from .bids_files import Row, plain_rows, rows, table_for
from .bids_parts import Part
from .history import RunHistory
from .opened import OwnEvent
from .text_numbers import number

_BY_REVIEW = ("rejected", "bad stretch")
"""Reasons to set a movement aside that follow from corrections, and go if those are undone."""


@dataclass(frozen=True)
class _Entry:
    onset: float
    duration: float
    label: str
    row: Row


def read_events(
    parts: Sequence[Part], root: Path, zero_s: float, notes: list[str]
) -> tuple[list[Event], RunHistory]:
    """From the first recording that has any events. The run begins at `zero_s` of their clock."""
    own = parts[0].own
    history = RunHistory(own.protocol, own.event_labels) if own else RunHistory()
    for part in (each for each in parts if each.path.stem.endswith(("eg", "emg"))):
        table = table_for(part.path, root, "events")
        entries = list(_entries(table, part.from_premotor)) if table else []
        timed = [entry for entry in entries if math.isfinite(entry.onset)]
        if table and (untimed := len(entries) - len(timed)):
            notes.append(f'"{table.name}" has {counted(untimed, "event")} with no onset, left out.')
        if timed:
            return _understood(_placed(timed, part), part, zero_s, history)
        if part.markers and not part.own:
            return list(part.markers), history
    return [], history


def _entries(table: Path, is_own: bool) -> Iterator[_Entry]:
    """The onset is NaN where the table has none."""
    for line, row in (plain_rows if is_own else rows)(table, "onset"):
        if abs(onset := _seconds(row, "onset")) > 1e9:
            raise InputError(
                f'Line {line} of "{table}" has the onset "{row["onset"]}". Write it in seconds.'
            )
        if row:
            duration = _seconds(row, "duration")
            label = row.get("trial_type") or row.get("value") or "event"
            yield _Entry(onset, duration if 0 < duration <= 1e9 else 0.0, label, row)


def _seconds(row: Row, column: str) -> float:
    """NaN for nothing, and infinity for what is no number."""
    cell = row.get(column, "")
    # Of a point and a comma, the later one is the decimal mark.
    with suppress(ValueError):
        return number(cell, max(".,", key=cell.rfind))
    return math.inf


def _placed(entries: list[_Entry], part: Part) -> list[_Entry]:
    """On the clock of the part's samples, which has the gaps that the table's clock lacks."""
    rate_hz, on_clock = part.signals[0].header.rate_hz, _clock_of(part)
    onsets = np.array([entry.onset for entry in entries])
    ends = onsets + [entry.duration for entry in entries]
    starts, stops = on_clock(onsets), on_clock(ends)
    if part.own and part.clock:
        # The exact times hold, unless someone has moved the event since.
        exact = np.array([_seconds(entry.row, "run_onset") for entry in entries])
        exact_ends = exact + [abs(_seconds(entry.row, "run_duration")) for entry in entries]
        for times, found, stated in ((starts, exact, onsets), (stops, exact_ends, ends)):
            found = np.where(np.abs(found) < 1e9, found, times)
            least_s = np.abs(part.clock.at(part.clock.nearest(found)) - found)
            stated_s = np.abs(part.clock.at(np.rint(stated * rate_hz)) - found)
            np.copyto(times, found, where=stated_s <= least_s + TOLERANCE / rate_hz)
    return [
        replace(entry, onset=start, duration=max(0.0, stop - start))
        for entry, start, stop in zip(entries, starts.tolist(), stops.tolist(), strict=True)
    ]


def _clock_of(part: Part) -> Callable[[Times], Times]:
    signal, start_s = part.signals[0], part.start_s
    rate_hz, last = signal.header.rate_hz, signal.samples - 1
    is_steady = abs(signal.time_of(last) - start_s - last / rate_hz) < 0.5 / rate_hz
    with part.path.open("rb") as file:
        # An interrupted EDF file counts its pauses, and so do its events.
        counts_pauses = file.read(197)[192:] in (b"EDF+D", b"BDF+D")
    if not part.clock and (is_steady or counts_pauses):
        return lambda moments: start_s + moments

    def on_clock(moments: Times) -> Times:
        samples = np.rint(moments * rate_hz).clip(0, last).astype(np.intp)
        times = part.clock.at(samples) if part.clock else [signal.time_of(n) for n in samples]
        return times + (moments - samples / rate_hz)

    return on_clock


def _understood(
    entries: list[_Entry], part: Part, zero_s: float, history: RunHistory
) -> tuple[list[Event], RunHistory]:
    markers, edits, movements = [], [], []
    simulated = part.signals[0].header.simulated
    for entry in entries:
        label, row, onset = entry.label, entry.row, entry.onset - zero_s
        is_recorded = "run_onset" in row and "corrected" not in row and not entry.duration
        is_ours = part.from_premotor and not is_recorded
        if is_ours and part.clock and label in (GAP, MISSING, PADDING, BLANKED):
            continue
        if label.upper().startswith("BAD") and entry.duration:
            edits.append(MarkStretch(onset, onset + entry.duration, True))
        name, origin = row.get("stream", ""), row.get("origin", "") if part.own else ""
        if is_ours and label.startswith((MOVEMENT, SET_ASIDE, BAD_STRETCH)):
            name, origin = "Exported movements", EXPORT_ORIGIN
            movements += [replace(entry, onset=onset)] * (not label.startswith(BAD_STRETCH))
        header = marker_header(name, origin, simulated)
        markers.append(
            OwnEvent(entry.onset, label, header) if origin else Event(entry.onset, label)
        )
    source = part.own.movement_source if part.own else None
    if movements and not source:
        source = "EMG" if any(entry.duration for entry in movements) else "markers"
    given = _given(source, movements, edits) if source else None
    return markers, replace(history, movements=given, edits=tuple(edits))


def _given(source: str, entries: list[_Entry], edits: list[Edit]) -> GivenMovements:
    """Adds to `edits` what a reviewer had said, since that beats the protocol's trials."""
    used, aside = [], []
    for entry in entries:
        kind, _, word = entry.label.partition("/")
        reason = (word or "set aside") if f"{kind}/" == SET_ASIDE else None
        label = entry.row.get("movement_class", "") if reason else word
        at, end = entry.onset, entry.onset + entry.duration if entry.duration else None
        movement = Movement(at, end, label or Movement.label)
        is_corrected = entry.row.get("corrected") == "yes"
        follows = reason in _BY_REVIEW and (is_corrected or reason != "rejected")
        follows = follows and "corrected" in entry.row
        if reason and not follows:
            aside.append(replace(movement, label=reason))
        else:
            used.append(movement)
        if is_corrected:
            edits += [Add(at, movement.label, entry.duration), Relabel(at, movement.label)]
            edits += [Judge(at, reason != "rejected")] * (not reason or follows)
    return GivenMovements(source, tuple(used), tuple(aside))
