"""Runs as files for other programs. Every stream keeps its samples and its nominal rate."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

import numpy as np

from ...signals.arrays import Signal, Times
from ...signals.channels import (
    VOLTAGE_ROLES,
    Channel,
    Role,
    is_voltage,
    rows_with,
    with_unique_names,
)
from ...signals.errors import counted, listed
from ...signals.gaps import gap_limit_s
from ...signals.progress import Progress, silent
from ..bids_terms import GAP
from ..header import Header
from ..readers.opened import piece_spans
from ..sample_clock import SampleClock
from ..session import Run
from .brainvision import write_brainvision
from .edf import write_edf
from .new_files import csv_bytes, without_places
from .track import Mark, Track


class Source(Protocol):
    """A numeric stream that is read a stretch at a time, as the index's `Samples` are."""

    header: Header

    def __len__(self) -> int: ...

    def times(self, start: int, stop: int) -> Times: ...

    def signal(self, rows: Sequence[int], start: int, stop: int) -> Signal: ...


@dataclass(frozen=True)
class ExportedRun:
    number: int
    entry: Run
    sources: Sequence[Source]
    marks: Sequence[Mark]
    """In the run's time."""
    movement_source: str | None
    bad: Mapping[tuple[Role, str], str]
    """The bad channels, and why."""
    hosts: Collection[str]
    simulated: bool
    progress: Progress = silent

    def streams(self) -> Iterator[tuple[str, Source]]:
        """EEG first, each named for what it holds: a stream's own name may give away its host."""
        kinds = []
        for stream in sorted(self.sources, key=lambda stream: not holds(stream, Role.EEG)):
            # A counter or a trigger comes with any stream, and says nothing of it.
            named = (*VOLTAGE_ROLES, Role.FORCE)
            names = [role.value for role in named if holds(stream, role)]
            kinds.append([*names, alphanumeric(stream.header.type).lower()[:20] or "other"][0])
            copy = kinds.count(kinds[-1])
            yield f"{kinds[-1]}{copy if copy > 1 else ''}", stream

    def plain(self, text: str) -> str:
        text = without_places(text, self.hosts)
        return re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", " ", text)

    def channels(self, stream: Source) -> tuple[Channel, ...]:
        """As `signal` gives them: voltages in µV, and pairs subtracted."""
        return with_unique_names(
            Channel(
                self.plain(channel.name).strip() or f"Ch{number}",
                channel.role,
                # A voltage with no unit is taken for µV throughout Premotor.
                "µV"
                if channel.role in VOLTAGE_ROLES and (is_voltage(channel.unit) or not channel.unit)
                else self.plain(channel.unit),
            )
            for number, channel in enumerate(stream.header.channels, 1)
        )

    def track(self, stream: Source) -> tuple[Track, list[str]]:
        """The stream with the marks at its own samples, and what the reader should know."""
        own, channels, rate_hz = (
            stream.header.channels,
            self.channels(stream),
            stream.header.rate_hz,
        )
        pieces = (stream.times(*span) for span in piece_spans(len(stream), 16))
        clock = SampleClock.through(pieces, rate_hz)
        marks, notes = self._marks_on(clock, rate_hz)
        if unknown := [c.name for c in own if c.role in VOLTAGE_ROLES and not c.unit]:
            notes.insert(0, f"No unit is known for {listed(unknown)}; µV is assumed.")
        bad = {
            new.name: self.bad[old.role, old.name]
            for new, old in zip(channels, own, strict=True)
            if (old.role, old.name) in self.bad
        }
        return Track(
            channels, rate_hz, clock, self._reader(stream), marks, bad, self.simulated
        ), notes

    def write_table(self, stream: Source, path: Path) -> None:
        """For a stream with no regular rate, which none of the formats can hold."""
        names = [f"{c.name} ({c.unit})" if c.unit else c.name for c in self.channels(stream)]
        read, no_headings = self._reader(stream), csv_bytes([], [])
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            file.write(csv_bytes(["time (s)", *names], []))
            for span in piece_spans(len(stream), 8 * len(names)):
                rows = np.vstack([stream.times(*span), read(*span)]).T.tolist()
                file.write(csv_bytes([], rows).removeprefix(no_headings))

    def _reader(self, stream: Source) -> Callable[[int, int], Signal]:
        def read(start: int, stop: int) -> Signal:
            self.progress(start / len(stream), stream.header.type)
            return stream.signal(range(len(stream.header.channels)), start, stop)

        return read

    def _marks_on(self, clock: SampleClock, rate_hz: float) -> tuple[tuple[Mark, ...], list[str]]:
        onsets = np.array([mark.onset for mark in self.marks])
        starts = clock.nearest(onsets)
        stops = clock.nearest(onsets + [mark.duration for mark in self.marks])
        marks = [
            replace(
                mark,
                onset=start / rate_hz,
                duration=max(0, stop - start) / rate_hz,
                label=self.plain(mark.label).strip() or "(empty)",
                details={name: self.plain(str(cell)) for name, cell in mark.details.items()}
                | {"run_onset": mark.onset, "run_duration": mark.duration},
            )
            for mark, start, stop in zip(self.marks, starts.tolist(), stops.tolist(), strict=True)
        ]
        notes = []
        if moved := int((np.abs(clock.at(starts) - onsets) > gap_limit_s(rate_hz)).sum()):
            notes.append(
                f"{counted(moved, 'event')} outside the signal moved to its nearest sample."
            )
        if gaps := clock.gaps(rate_hz):
            marks += [Mark((sample - 1) / rate_hz, 1 / rate_hz, GAP) for sample in gaps]
            notes.append(f"{counted(len(gaps), 'gap')} closed up, and marked {GAP}.")
        return tuple(sorted(marks, key=lambda mark: mark.onset)), notes


def _write_fif(track: Track, path: Path) -> list[str]:
    from .fif import write_fif  # MNE is slow to import, and the other formats do without it.

    return write_fif(track, path)


WRITERS = {
    "brainvision": (".vhdr", write_brainvision),
    "edf": (".edf", write_edf),
    "fif": ("_raw.fif", _write_fif),
}


def write_run(run: ExportedRun, participant: str, form: str, folder: Path) -> list[str]:
    """One file for each stream. Returns the warnings."""
    suffix, write = WRITERS[form]
    warnings = []
    for kind, stream in run.streams():
        stem = f"{participant}{'_simulated' * run.simulated}_run-{run.number:02d}_{kind}"
        if stream.header.is_signal:
            track, notes = run.track(stream)
            notes += write(track, folder / f"{stem}{suffix}")
            if track.bad and form != "fif":
                notes.append(f"The format cannot mark channels as bad: {listed(track.bad)}.")
            warnings += [f"Run {run.number}, {kind}: {note}" for note in notes]
        else:
            run.write_table(stream, folder / f"{stem}.csv")
    return warnings


def holds(stream: Source, role: Role) -> bool:
    return bool(rows_with(role, stream.header.channels))


def alphanumeric(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", text)
