"""A run as BIDS files: its EEG, its EMG, and the other streams as physiological recordings."""

import gzip
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from ...signals.channels import Role
from ...signals.errors import InputError
from ..bids_terms import EEG_TIME, MARKED_BAD, OWN_KEY, OWN_VERSION, OwnFacts, OwnTable
from ..header import Header
from ..readers.opened import piece_spans
from .bids_dataset import Visit
from .bids_sidecars import hardware, recording_facts, write_channels, write_events, write_json
from .brainvision import write_brainvision
from .edf import EdfFile
from .exported_run import ExportedRun, Source, alphanumeric, holds
from .track import Track

_DAY_ZERO = datetime(1920, 1, 1, 12)
"""BIDS asks that dates which were shifted for privacy lie before 1926."""


class BidsRun:
    """Writes into `root`, a draft of the dataset."""

    def __init__(self, run: ExportedRun, visit: Visit, root: Path) -> None:
        self._run, self._visit, self._root = run, visit, root
        task = alphanumeric(run.plain(run.entry.condition)) or "unknown"
        self._name = f"{visit.prefix}_task-{task}_run-{run.number:02d}"
        self._starts_s: dict[Path, float] = {}
        self.warnings: list[str] = []

    def write(self) -> dict[Path, datetime | None]:
        """Returns the recordings, each with its start if that is needed to line them up."""
        run, everything = self._run, list(self._run.streams())
        streams = [(kind, stream) for kind, stream in everything if stream.header.is_signal]
        muscles = [(k, s) for k, s in streams if holds(s, Role.EMG) and not holds(s, Role.EEG)]
        has_eeg = any(holds(stream, Role.EEG) for _, stream in streams)
        if not (has_eeg or muscles):
            raise InputError(
                f"Run {run.number} has neither EEG nor EMG, which a BIDS export needs. Export it "
                "as brainvision, edf or fif, or choose the other runs with --run."
            )
        tables = [self._table(kind, s) for kind, s in everything if not s.header.is_signal]
        first = streams[0] if has_eeg else muscles[0]
        folder = self._root / self._visit.folder / ("eeg" if has_eeg else "emg")
        lead = None
        for kind, stream in sorted(streams, key=lambda each: each != first):
            track, notes = run.track(stream)
            facts = self._own_facts(track, stream.header)
            if lead is None:
                lead, facts = track, self._with_run(facts, tables)
            if has_eeg and track is lead:
                notes += self._eeg(track, stream.header, facts, folder)
            elif (kind, stream) in muscles and not (
                (bdf := EdfFile(track, "BDF")).overflows and track is not lead
            ):
                entity = f"_recording-{kind}" * (len(muscles) > 1)
                notes += self._emg(track, bdf, stream.header, facts, entity)
            else:
                stem = folder / f"{self._name}_recording-{kind}"
                self._physio(track, stream.header, facts, lead, has_eeg, stem)
            self.warnings += [f"Run {run.number}, {kind}: {note}" for note in notes]
        day, several = _DAY_ZERO + timedelta(days=run.number - 1), len(self._starts_s) > 1
        return {
            path.relative_to(self._root): day + timedelta(seconds=start_s) if several else None
            for path, start_s in self._starts_s.items()
        }

    def _eeg(self, track: Track, header: Header, facts: OwnFacts, folder: Path) -> list[str]:
        stem = folder / self._name
        self._describe(track, header, facts, stem, "eeg", track.samples)
        write_channels(stem, track, header, track.names)
        write_events(stem, track.marks, track.rate_hz)
        self._starts_s[path := Path(f"{stem}_eeg.vhdr")] = float(track.clock.times[0])
        return write_brainvision(track, path)

    def _emg(
        self, track: Track, bdf: EdfFile, header: Header, facts: OwnFacts, entity: str
    ) -> list[str]:
        stem = self._root / self._visit.folder / "emg" / f"{self._name}{entity}"
        names = zip(bdf.labels, track.names, strict=True)
        facts = msgspec.structs.replace(
            facts,
            full_names={label: name for label, name in names if label != name},
            missing=tuple((*span, tuple(labels)) for span, labels in bdf.missing.items()),
        )
        self._describe(track, header, facts, stem, "emg", bdf.samples)
        write_channels(stem, track, header, bdf.labels)
        write_events(stem, bdf.marks, track.rate_hz)
        self._starts_s[path := Path(f"{stem}_emg.bdf")] = float(track.clock.times[0])
        return bdf.write(path)

    def _describe(
        self, track: Track, header: Header, facts: OwnFacts, stem: Path, datatype: str, samples: int
    ) -> None:
        sidecar = recording_facts(self._run, track, header, datatype, samples)
        write_json(Path(f"{stem}_{datatype}.json"), sidecar | {OWN_KEY: msgspec.to_builtins(facts)})

    def _physio(
        self, track: Track, header: Header, facts: OwnFacts, lead: Track, is_eeg: bool, stem: Path
    ) -> None:
        """`lead` is the recording that it goes with."""
        timed = is_eeg and EEG_TIME not in track.names
        sidecar: dict[str, Any] = {
            "SamplingFrequency": track.rate_hz,
            "StartTime": float(track.clock.times[0] - lead.clock.times[0]),
            "Columns": [*track.names, *[EEG_TIME] * timed],
            **hardware(self._run, header),
            OWN_KEY: msgspec.to_builtins(facts),
        }
        for channel in track.channels:
            is_marked = track.bad.get(channel.name) == MARKED_BAD
            caption = channel.role.caption + f", {MARKED_BAD}" * is_marked
            sidecar.setdefault(
                channel.name, {"Description": caption, "Units": channel.unit or "n/a"}
            )
        if timed:
            sidecar[EEG_TIME] = {"Description": "Time of the nearest EEG sample", "Units": "s"}
        write_json(Path(f"{stem}_physio.json"), sidecar)
        forms = ["%.17g" if c.role in (Role.TIME, Role.COUNTER) else "%.9g" for c in track.channels]
        line = "\t".join(forms + ["%.12g"] * timed) + "\n"
        with (
            Path(f"{stem}_physio.tsv.gz").open("wb") as file,
            gzip.GzipFile("", "wb", 2, file, mtime=0) as packed,
        ):
            # Short pieces, since numbers take ten times the room on their way to text.
            for start, stop in piece_spans(track.samples, 8 * len(forms)):
                table = track.read(start, stop)
                if timed:
                    nearest = lead.clock.nearest(track.clock.at(np.arange(start, stop)))
                    table = np.vstack([table, nearest / lead.rate_hz])
                finite = np.where(np.isfinite(table), table, np.nan)
                text = (line * (stop - start)) % tuple(finite.T.ravel().tolist())
                packed.write(text.replace("nan", "n/a").encode())

    def _table(self, kind: str, stream: Source) -> OwnTable:
        file = f"sourcedata/{self._name}_recording-{kind}.csv"
        self._run.write_table(stream, self._root / file)
        return OwnTable(file, self._run.channels(stream), **self._identity(stream.header))

    def _own_facts(self, track: Track, header: Header) -> OwnFacts:
        return OwnFacts(
            OWN_VERSION,
            self._visit.session,
            tuple(track.clock.samples.tolist()),
            tuple(track.clock.times.round(9).tolist()),
            track.simulated,
            **self._identity(header),
        )

    def _with_run(self, facts: OwnFacts, tables: Sequence[OwnTable]) -> OwnFacts:
        run, protocol = self._run, self._run.entry.protocol
        return msgspec.structs.replace(
            facts,
            protocol=protocol
            and replace(
                protocol, name=run.plain(protocol.name), content=self._plain(protocol.content)
            ),
            event_labels={
                run.plain(k).strip(): run.plain(v) for k, v in run.entry.event_labels.items()
            },
            movement_source=run.movement_source,
            tables=tuple(tables),
        )

    def _identity(self, header: Header) -> dict[str, Any]:
        """Only Premotor's own streams keep their names."""
        name = header.name if header.origin else ""
        return self._plain({"type": header.type, "name": name, "origin": header.origin})

    def _plain(self, content: Any) -> Any:
        if isinstance(content, dict):
            return {key: self._plain(value) for key, value in content.items()}
        if isinstance(content, list | tuple):
            return [self._plain(value) for value in content]
        if isinstance(content, str):
            return "\n".join(map(self._run.plain, content.split("\n")))
        return content
