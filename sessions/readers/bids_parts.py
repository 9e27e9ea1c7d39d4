"""One data file of a BIDS run, as its sidecars describe it."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import msgspec
import numpy as np

from ...signals.channels import (
    Channel,
    Role,
    guess_role,
    names_muscle,
    role_by_label,
    standard_unit,
)
from ...signals.errors import InputError, listed
from ...signals.quality import Quality
from ..bids_terms import DESCRIPTION, OWN_KEY, OWN_VERSION, SIMULATED, OwnFacts
from ..documents import check_version
from ..header import Header
from ..limits import inside
from ..recording import Event
from ..sample_clock import SampleClock
from .amplifier_files import open_amplifier_file
from .bids_files import Row, amount, facts_for, plain_rows, read_json, rows, table_for, words
from .opened import OpenSignal, Piece
from .roles import as_microvolts

_TYPES = {
    "EEG": Role.EEG,
    "EMG": Role.EMG,
    "TRIG": Role.TRIGGER,
    "JNTANG": Role.ANGLE,
    **dict.fromkeys(("EOG", "HEOG", "VEOG"), Role.EOG),
    **dict.fromkeys(("SYSCLOCK", "LATENCY"), Role.TIME),
    **dict.fromkeys(("ACCEL", "ANGACCEL", "GYRO", "MAGN", "ORNT", "POS", "VEL"), Role.MOTION),
}
CAPTIONS = {role.caption: role for role in Role}


@dataclass(frozen=True)
class Part:
    path: Path
    signals: tuple[OpenSignal, ...]
    markers: tuple[Event, ...] = ()
    warnings: tuple[str, ...] = ()
    bad: Collection[str] = ()
    from_premotor: bool = False
    own: OwnFacts | None = None
    """Premotor's earlier exports have none."""
    clock: SampleClock | None = None
    """Where the samples were moved to, if they do not keep the times of their file."""

    @property
    def start_s(self) -> float:
        return self.signals[0].time_of(0)

    def shifted(self, by_s: float) -> Self:
        def moved(signal: OpenSignal) -> OpenSignal:
            def read(start: int, stop: int) -> Piece:
                values, times = signal.read(start, stop)
                return values, times + by_s

            return replace(signal, read=read)

        return replace(
            self,
            signals=tuple(map(moved, self.signals)),
            markers=tuple(replace(marker, time=marker.time + by_s) for marker in self.markers),
            clock=self.clock and replace(self.clock, times=self.clock.times + by_s),
        )

    def on(self, clock: SampleClock) -> Self:
        """Its one signal with these times, and without any samples beyond them."""
        (signal,) = self.signals

        def read(start: int, stop: int) -> Piece:
            stop = min(stop, len(clock))
            return signal.read(start, stop)[0], clock.at(np.arange(start, stop))

        return replace(self, signals=(OpenSignal(signal.header, len(clock), read),), clock=clock)


def open_part(path: Path, root: Path) -> Part:
    """An EEG or EMG file."""
    notes, facts, described = [], {}, {}
    try:
        facts = facts_for(path, root)
    except InputError as error:
        notes.append(f'The sidecar of "{path.name}" is not used. {error}')
    own, kind = own_facts(facts, path), path.stem.rpartition("_")[2].upper()
    if table := table_for(path, root, "channels"):
        found = (plain_rows if own else rows)(table, "name")
        described = {row["name"]: row for _, row in found if "name" in row}
    declared = {n: role_in(row, bool(own)) for n, row in described.items() if "type" in row}
    opened = open_amplifier_file(path, root, declared)
    names = [channel.name for signal in opened.signals for channel in signal.header.channels]
    if unlisted := [name for name in names if name not in declared]:
        notes += [f'"{table.name}" does not list {listed(unlisted)}.'] if table else []
        if kind == "EMG":
            declared |= {name: role_by_label(name) or Role.EMG for name in unlisted}
            opened = open_amplifier_file(path, root, declared)
    if own:
        signals = [_as_exported(signal, described, own) for signal in opened.signals]
    else:
        signals = [_with_units(signal, described) for signal in opened.signals]
    is_earlier = not own and path.suffix == ".vhdr" and _is_premotors(root)
    for place, signal in enumerate(signals):
        header = with_facts(signal.header, facts, own, kind)
        if is_earlier:  # Those exports called every amplifier "Brain Products".
            is_simulated = SIMULATED.encode() in path.read_bytes()
            header = replace(header, simulated=is_simulated, manufacturer="")
        signals[place] = replace(signal, header=header)
    bad = [
        own.full_names.get(name, name) if own else name
        for name, row in described.items()
        if row.get("status", "").lower() == "bad"
        # A dead channel that an export marked is found again, and was no one's correction.
        if not (own and row.get("status_description") in list(Quality))
    ]
    if table and bad and not own:
        notes.append(f'"{table.name}" marks {listed(bad)} as bad.')
    is_ours = bool(own) or is_earlier
    # The gaps of an export get their lengths from its clock, and not from the file's reader.
    warnings = (*(each for each in opened.warnings if not (is_ours and " splice" in each)), *notes)
    part = Part(path, tuple(signals), opened.markers, warnings, bad, is_ours)
    return restored(part, own, amount(facts, "RecordingDuration")) if own else part


def role_in(row: Row, is_own: bool = False) -> Role:
    """Of a channel in a channels.tsv. Many datasets type every channel as EEG or MISC."""
    role = _TYPES.get(row.get("type", "").upper(), Role.OTHER)
    if is_own:
        return CAPTIONS.get(row.get("description", ""), role) if role == Role.OTHER else role
    if role in (Role.EEG, Role.OTHER):
        name, unit = row.get("name", ""), standard_unit(row.get("units", ""))
        return guess_role(name, "emg" if names_muscle(name) else role.value, "", unit)
    return role


def own_facts(facts: dict[str, Any], path: Path) -> OwnFacts | None:
    if not isinstance(content := facts.get(OWN_KEY), dict):
        return None
    check_version(content.get("Version"), OWN_VERSION, "export", path)
    try:
        own = msgspec.convert(content, OwnFacts)
        samples = own.clock_samples
        if len(samples) != len(own.clock_times) or samples[0] or (np.diff(samples) <= 0).any():
            raise ValueError("its ClockSamples must rise from 0, with a time for each")
    except (msgspec.MsgspecError, ValueError) as error:
        raise InputError(
            f'"{OWN_KEY}" in the sidecar of "{path}" is damaged: {error}. Export the session '
            "again, or remove that field."
        ) from error
    return own


def with_facts(header: Header, facts: dict[str, Any], own: OwnFacts | None, kind: str) -> Header:
    mains_hz, rate_hz = amount(facts, "PowerLineFrequency"), amount(facts, "SamplingFrequency")
    header = replace(
        header,
        reference=words(facts, f"{kind}Reference").removeprefix("ChannelSpecific")
        or header.reference,
        mains_hz=mains_hz if mains_hz and 0 < mains_hz <= 1000 else header.mains_hz,
        manufacturer=words(facts, "Manufacturer") or ("" if own else header.manufacturer),
    )
    if not own:
        return header
    return replace(
        header,
        name=own.name or header.name,
        type=own.type or header.type,
        origin=own.origin,
        simulated=own.simulated,
        # A data file's header can only come close to some rates.
        rate_hz=rate_hz
        if rate_hz and math.isclose(rate_hz, header.rate_hz, rel_tol=1e-5)
        else header.rate_hz,
    )


def restored(part: Part, own: OwnFacts, duration_s: float | None = None) -> Part:
    """With the run's own times, and without the samples that fill the file's last record."""
    clock = SampleClock(np.array(own.clock_samples), np.array(own.clock_times))
    signal, *others = part.signals
    written = round(duration_s * signal.header.rate_hz) if duration_s else len(clock)
    if others or not signal.samples == written >= len(clock):
        note = f'"{part.path.name}" is not as long as it was exported, so its own times are used.'
        part = replace(part, warnings=(*part.warnings, note))
        return part.shifted(own.clock_times[0] - part.start_s)
    retimed = replace(signal, header=replace(signal.header, retimed=True))
    return replace(part, signals=(retimed,), own=own).on(clock)


def _with_units(signal: OpenSignal, described: dict[str, Row]) -> OpenSignal:
    """A unit in the data file itself stands: the samples have been scaled by it."""
    channels = tuple(
        replace(c, unit=c.unit or standard_unit(described.get(c.name, {}).get("units", "")))
        for c in signal.header.channels
    )
    return replace(signal, header=replace(signal.header, channels=channels))


def _as_exported(signal: OpenSignal, described: dict[str, Row], own: OwnFacts) -> OpenSignal:
    """With the names, roles, units and missing samples that the data file could not hold."""
    channels, factors = [], []
    for read in signal.header.channels:
        row = described.get(read.name, {"units": read.unit})
        role, unit = role_in(row, True) if "type" in row else read.role, row.get("units", "")
        channels.append(Channel(own.full_names.get(read.name, read.name), role, unit))
        factors.append([as_microvolts(unit)[1] if read.unit == "µV" else 1.0])
    places = {channel.name: row for row, channel in enumerate(signal.header.channels)}
    spans = np.array([(start, stop) for start, stop, _ in own.missing]).reshape(-1, 2)

    def read_piece(start: int, stop: int) -> Piece:
        values, times = signal.read(start, stop)
        values = values / factors
        for touched in np.flatnonzero((spans[:, 0] < stop) & (spans[:, 1] > start)):
            first, last, labels = own.missing[touched]
            lacking = [places[label] for label in labels if label in places]
            values[lacking, max(first - start, 0) : last - start] = np.nan
        return values, times

    return OpenSignal(replace(signal.header, channels=tuple(channels)), signal.samples, read_piece)


def _is_premotors(root: Path) -> bool:
    with suppress(InputError, TypeError):
        makers = read_json(inside(root / DESCRIPTION, root)).get("GeneratedBy", ())
        return any(words(maker, "Name") == "Premotor" for maker in makers)
    return False
