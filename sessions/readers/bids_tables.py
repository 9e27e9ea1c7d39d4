"""Signals that BIDS keeps as text: physio and motion files, and Premotor's irregular streams."""

import gzip
import io
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.arrays import Floats
from ...signals.channels import (
    Channel,
    Role,
    guess_role,
    names_muscle,
    standard_unit,
    with_unique_names,
)
from ...signals.errors import InputError, counted
from ...signals.gaps import gap_limit_s
from ..bids_terms import EEG_TIME, GAP, MARKED_BAD, OwnTable
from ..documents import explained, text_encoding
from ..header import Header
from ..limits import MAX_LINE_CHARACTERS, check_channel_count, check_rate, inside
from ..sample_clock import SampleClock
from .bids_files import amount, entities, facts_for, plain_rows, rows, table_for, words
from .bids_parts import CAPTIONS, Part, own_facts, restored, role_in, with_facts
from .opened import OpenSignal, Piece, piece_spans
from .text_layout import is_comment
from .text_lines import Scratch
from .text_numbers import is_missing, is_number, number

_BATCH_VALUES = 2**18
_UNKNOWN_GAP_S = 1.0


class _Numbers:
    """A table of numbers, unpacked so that any stretch can be read."""

    def __init__(self, path: Path, columns: int, delimiter: str = "\t") -> None:
        self._path, self._columns, self._delimiter = path, columns, delimiter
        self._scratch, self.count, self._words = Scratch(), 0, 0
        try:
            check_channel_count(columns)
            with explained(f'read "{path}"'):
                lines = self._lines()
                while batch := list(islice(lines, max(1, _BATCH_VALUES // columns))):
                    self._scratch.append(self._parsed(batch))
                    self.count += len(batch)
        except (EOFError, zlib.error, ValueError) as error:
            raise InputError(f'"{path}" is damaged: {str(error).rstrip(".")}.') from error
        if not self.count:
            raise InputError(f'"{path}" holds no samples. Check that it has been downloaded.')

    @property
    def warnings(self) -> tuple[str, ...]:
        note = f'"{self._path.name}" has words in {counted(self._words, "cell")}, read as missing.'
        return (note,) * bool(self._words)

    def read(self, start: int, stop: int) -> Floats:
        """(columns, samples)."""
        numbers = self._scratch.read(start * self._columns, (stop - start) * self._columns)
        return numbers.reshape(-1, self._columns).T

    def _lines(self) -> Iterator[tuple[int, str]]:
        with self._path.open("rb") as file:
            content: Any = gzip.open(file) if file.peek(2)[:2] == b"\x1f\x8b" else file  # noqa: SIM115
            with io.TextIOWrapper(content, text_encoding(content.peek(8)), "replace") as text:
                began = False
                for place, line in enumerate(
                    iter(lambda: text.readline(MAX_LINE_CHARACTERS), ""), 1
                ):
                    # BIDS forbids a header line here, and some files have one all the same.
                    began = began or not self._is_heading(line)
                    if began and line.strip():
                        yield place, line

    def _is_heading(self, line: str) -> bool:
        cells = [cell.strip().strip('"') for cell in re.split("[\t;,]", line)]
        has_values = all(map(is_missing, cells)) or any(map(is_number, cells))
        is_own = self._delimiter == "," and line.startswith("time")
        return is_own or not line.strip() or is_comment(line) or not has_values

    def _parsed(self, batch: Sequence[tuple[int, str]]) -> Floats:
        lines = [line.replace("n/a", "nan") for _, line in batch]
        try:
            table = np.loadtxt(lines, delimiter=self._delimiter, comments=None, ndmin=2)
            if table.shape[1] == self._columns:
                return table
        except ValueError:
            pass
        return np.array([self._cells(place, line) for place, line in batch])

    def _cells(self, place: int, line: str) -> list[float]:
        cells = [cell.strip().strip('"') for cell in line.split(self._delimiter)]
        if len(cells) < self._columns or any(cells[self._columns :]):
            raise ValueError(
                f"line {place} has {counted(len(cells), 'cell')}, and its sidecar names "
                f"{counted(self._columns, 'column')}"
            )
        values = []
        for cell in cells[: self._columns]:
            try:
                values.append(number(cell, max(".,", key=cell.rfind)))
            except ValueError:
                values.append(math.nan)
                self._words += 1
        return values


def open_physio(path: Path, root: Path, owner: Part) -> Part:
    """Its StartTime counts from the start of `owner`."""
    facts = facts_for(path, root)
    names, own = facts.get("Columns"), own_facts(facts, path)
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise InputError('Its sidecar must name its "Columns".')
    is_own, label = bool(own) or owner.from_premotor, entities(path).get("recording", "physio")
    channels = [_physio_channel(name, facts.get(name), label, is_own) for name in names]
    kind = "EMG" if any(channel.role == Role.EMG for channel in channels) else label.capitalize()
    part = _steady(path, channels, kind, facts)
    (signal,), start_s = part.signals, amount(facts, "StartTime")
    header = with_facts(signal.header, facts, own, kind)
    header = replace(header, simulated=header.simulated or owner.signals[0].header.simulated)
    part = replace(
        part,
        signals=(replace(signal, header=header),),
        bad=[name for name in names if words(facts.get(name), "Description").endswith(MARKED_BAD)],
        from_premotor=is_own,
    )
    if own:
        return restored(_without_eeg_time(part), own)
    if start_s is None:
        note = f'"{path.name}" has no StartTime. It is assumed to begin with "{owner.path.name}".'
        part = replace(part, warnings=(*part.warnings, note))
    return part.shifted(owner.start_s + (start_s or 0.0))


def open_motion(path: Path, root: Path) -> Part:
    if not (table := table_for(path, root, "channels")):
        raise InputError("It has no channels.tsv to name its columns.")
    channels = [
        Channel(row.get("name", f"Ch{line}"), role_in(row), standard_unit(row.get("units", "")))
        for line, row in rows(table, "name")
        if row
    ]
    facts = facts_for(path, root)
    if measured_hz := amount(facts, "SamplingFrequencyEffective"):
        facts["SamplingFrequency"] = measured_hz
    return _steady(path, channels, "Motion", facts)


def open_own_table(table: OwnTable, root: Path, lead: Part) -> Part:
    path = inside(root / table.file, root)
    numbers = _Numbers(path, 1 + len(table.channels), ",")

    def read(start: int, stop: int) -> Piece:
        columns = numbers.read(start, stop)
        return columns[1:], columns[0]

    channels = tuple(Channel(channel.name, Role.OTHER, channel.unit) for channel in table.channels)
    name, simulated = table.name or path.stem, lead.signals[0].header.simulated
    header = Header(
        name, table.type, 0.0, "double64", channels, origin=table.origin, simulated=simulated
    )
    return Part(path, (OpenSignal(header, numbers.count, read),), warnings=numbers.warnings)


def with_earlier_clocks(parts: list[Part], root: Path) -> list[Part]:
    """Premotor's earlier exports have no clocks: only the EEG's gaps, closed up and marked, and
    each other sample's nearest EEG sample."""
    lead, eeg = parts[0], parts[0].signals[0]
    rate_hz, table = eeg.header.rate_hz, table_for(lead.path, root, "events")
    nearest = {
        part.path: np.rint(_last_column(part.signals[0]) * rate_hz)
        for part in parts[1:]
        if part.signals[0].header.channels[-1].name == EEG_TIME
    }
    marked = (
        row
        for _, row in (plain_rows(table, "onset") if table else ())
        if row.get("trial_type") == GAP
    )
    lasts = sorted({int(row["sample"]) for row in marked if row.get("sample", "").isdecimal()})
    lasts = [last for last in lasts if last < eeg.samples - 1]
    samples = np.unique([0, *lasts, *(last + 1 for last in lasts), eeg.samples - 1])
    times, guessed = samples / rate_hz, 0
    for last in lasts:
        # A stream that went on meanwhile shows how long the gap was.
        waits_s = [
            np.isin(nearest[part.path], [last, last + 1]).sum() / part.signals[0].header.rate_hz
            for part in parts
            if part.path in nearest
        ]
        length_s = max(waits_s, default=0.0) - 2 / rate_hz
        is_known = length_s > gap_limit_s(rate_hz)
        times[samples > last] += length_s if is_known else _UNKNOWN_GAP_S
        guessed += not is_known
    clock = SampleClock(samples, times)
    note = (
        f'"{lead.path.name}" marks {counted(guessed, "gap")} of unknown length; '
        f"{_UNKNOWN_GAP_S:g} s is assumed."
    )
    lead = replace(lead, warnings=(*lead.warnings, *[note] * bool(guessed))).on(clock)
    return [lead] + [
        _by_eeg(_without_eeg_time(part), nearest[part.path], clock, rate_hz)
        if part.path in nearest
        else part
        for part in parts[1:]
    ]


def _by_eeg(part: Part, nearest: Floats, eeg: SampleClock, eeg_hz: float) -> Part:
    rate_hz, samples = part.signals[0].header.rate_hz, np.arange(len(nearest))
    # Where the EEG has no sample, one is the nearest for long, and says nothing of the time.
    _, which, repeats = np.unique(nearest, return_inverse=True, return_counts=True)
    telling = (repeats[which] <= rate_hz / eeg_hz + 2) & (nearest > 0) & (nearest < len(eeg) - 1)
    late_s = (eeg.at(nearest) - samples / rate_hz)[telling]
    if not telling.any() or np.abs(late_s - part.start_s).max() <= 0.55 / eeg_hz:
        return part
    # These times step with the EEG's samples, which loading a run smooths out like any jitter.
    times = samples / rate_hz + np.interp(samples, samples[telling], late_s)
    return part.on(SampleClock(samples, times))


def _last_column(signal: OpenSignal) -> Floats:
    spans = piece_spans(signal.samples, len(signal.header.channels))
    return np.concatenate([signal.read(*span)[0][-1].copy() for span in spans])


def _without_eeg_time(part: Part) -> Part:
    (signal,) = part.signals
    *channels, last = signal.header.channels
    if last.name != EEG_TIME or not channels:
        return part

    def read(start: int, stop: int) -> Piece:
        values, times = signal.read(start, stop)
        return values[:-1], times

    header = replace(signal.header, channels=tuple(channels))
    return replace(part, signals=(OpenSignal(header, signal.samples, read),))


def _steady(path: Path, channels: Sequence[Channel], kind: str, facts: dict[str, Any]) -> Part:
    rate_hz = amount(facts, "SamplingFrequency") or 0.0
    try:
        check_rate(rate_hz)
    except ValueError as error:
        raise InputError('Its sidecar must give its "SamplingFrequency" in Hz.') from error
    numbers = _Numbers(path, len(channels))

    def read(start: int, stop: int) -> Piece:
        values = numbers.read(start, stop)
        return values, (start + np.arange(values.shape[1])) / rate_hz

    name = path.name.partition(".")[0]
    header = Header(name, kind, rate_hz, "double64", with_unique_names(channels))
    return Part(path, (OpenSignal(header, numbers.count, read),), warnings=numbers.warnings)


def _physio_channel(name: str, about: Any, label: str, is_own: bool) -> Channel:
    unit, description = standard_unit(words(about, "Units")), words(about, "Description")
    caption = description.removesuffix(f", {MARKED_BAD}")
    if is_own and caption in CAPTIONS:
        return Channel(name, CAPTIONS[caption], unit)
    said = f"{label} {description} {words(about, 'LongName')}"
    is_muscle = names_muscle(name) or (re.search(r"(?i)emg|electromyo", said) and name != "cardiac")
    return Channel(name, guess_role(name, "emg" if is_muscle else "other", "", unit), unit)
