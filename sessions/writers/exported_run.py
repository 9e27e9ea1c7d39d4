"""Runs as files for other programs. Every stream keeps its samples and its nominal rate."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...signals.arrays import Times
from ...signals.channels import VOLTAGE_ROLES, Role, is_voltage, with_unique_names
from ...signals.epochs import nearest_samples
from ...signals.errors import counted, listed
from ...signals.gaps import after_gap, gap_limit_s
from ..header import Origin
from ..recording import Recording, Stream
from .exchange_formats import Mark, Track, write_brainvision, write_edf, write_fif
from .new_files import csv_bytes, without_places

WRITERS = {
    "brainvision": (".vhdr", write_brainvision),
    "edf": (".edf", write_edf),
    "fif": ("_raw.fif", write_fif),
}
GAP, BAD_STRETCH = "BAD_gap", "BAD_stretch"
"""MNE leaves out the epochs that touch an annotation whose name starts with BAD."""


@dataclass(frozen=True)
class ExportedRun:
    number: int
    task: str
    recording: Recording
    marks: Sequence[Mark]
    """In the run's time."""
    bad: Sequence[str]
    simulated: bool

    def streams(self) -> Iterator[tuple[str, Stream]]:
        """EEG first, each named for what it holds: a stream's own name may give away its host."""
        streams = [
            stream
            for stream in self.recording.streams.values()
            if len(stream.times) and not stream.header.is_markers
            if stream.header.origin != Origin.TRUTH
        ]
        kinds = []
        for stream in sorted(streams, key=lambda stream: not stream.rows(Role.EEG)):
            roles = [role.value for role in Role if role != Role.OTHER and stream.rows(role)]
            kinds.append([*roles, alphanumeric(stream.header.type).lower()[:20] or "other"][0])
            copy = kinds.count(kinds[-1])
            yield f"{kinds[-1]}{copy if copy > 1 else ''}", stream

    def plain(self, text: str) -> str:
        hosts = {stream.header.hostname for stream in self.recording.streams.values()}
        return re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", " ", without_places(text, hosts))

    def track(self, stream: Stream) -> tuple[Track, list[str]]:
        """The stream with the marks at its own samples, and what the reader should know."""
        times, rate_hz, notes = stream.times, stream.header.rate_hz, []
        channels = with_unique_names(
            replace(
                channel,
                name=self.plain(channel.name),
                # A voltage with no unit is taken for µV throughout Premotor.
                unit="µV"
                if channel.role in VOLTAGE_ROLES and (is_voltage(channel.unit) or not channel.unit)
                else self.plain(channel.unit),
            )
            for channel in stream.header.channels
        )
        own = stream.header.channels
        if unknown := [c.name for c in own if c.role in VOLTAGE_ROLES and not c.unit]:
            notes.append(f"No unit is known for {listed(unknown)}; µV is assumed.")
        onsets = np.array([mark.onset for mark in self.marks])
        starts = sample_clock(times, rate_hz, onsets)
        stops = sample_clock(times, rate_hz, onsets + [mark.duration for mark in self.marks])
        marks = [
            Mark(start, max(0.0, stop - start), self.plain(mark.label).strip() or "(empty)")
            for mark, start, stop in zip(self.marks, starts.tolist(), stops.tolist(), strict=True)
        ]
        distances = np.abs(times[np.rint(starts * rate_hz).astype(np.intp)] - onsets)
        if moved := int((distances > gap_limit_s(rate_hz)).sum()):
            notes.append(
                f"{counted(moved, 'event')} outside the signal moved to its nearest sample."
            )
        gaps = (np.flatnonzero(after_gap(times, rate_hz)[1:]) + 1).tolist()
        marks += [Mark((sample - 1) / rate_hz, 1 / rate_hz, GAP) for sample in gaps]
        if gaps:
            notes.append(f"{counted(len(gaps), 'gap')} closed up, and marked {GAP}.")
        track = Track(
            channels,
            rate_hz,
            stream.signal(range(len(channels))),
            tuple(sorted(marks, key=lambda mark: mark.onset)),
            tuple(new.name for new, old in zip(channels, own, strict=True) if old.name in self.bad),
            self.simulated,
        )
        return track, notes

    def write_table(self, stream: Stream, path: Path) -> None:
        """For a stream with no regular rate, which none of the formats can hold."""
        names = [
            self.plain(f"{c.name} ({c.unit})" if c.unit else c.name) for c in stream.header.channels
        ]
        rows = np.vstack([stream.times, stream.signal(range(len(names)))]).T.tolist()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(csv_bytes(["time (s)", *names], rows))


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


def sample_clock(times: Times, rate_hz: float, moments: Times) -> Times:
    """When each moment's nearest sample comes, if samples are played at the nominal rate."""
    order = np.argsort(times, kind="stable")
    return order[nearest_samples(times[order], moments)] / rate_hz


def alphanumeric(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", text)
