"""One pass over a run's file, which leaves on disk where each sample is and what its time is."""

import mmap
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np

from ...signals.arrays import Indices, Times
from ...signals.errors import counted
from ...signals.progress import Progress
from ..header import Header
from ..manifest import Run
from ..settling import Care, Contents, settle
from ..sources import Source
from ..xdf.constants import stamped_sample
from ..xdf.on_one_clock import on_one_clock
from ..xdf.read_back import RunSummary, summary_of
from ..xdf.reader import DAMAGE, XdfFile, _length, are_plausible
from . import times
from .array_file import ArrayFile, building
from .stored_values import CHUNK, StoredValues

CONTENTS = "contents.msgpack"
Stored = tuple[dict[int, Header], Contents]
"""The file's own headers, and the run."""
_WAITING_CHUNKS = 1024
_WAITING_SAMPLES = 2**18
_SCAN_SHARE = 0.8


def build_index(
    path: Path, run: Run, folder: Path, progress: Progress, thorough: bool = False
) -> RunSummary:
    """Unless `thorough`, the gaps are only listed, and values and units are not checked."""
    with building(folder) as draft:
        file = _Scan(path, run.repairs, draft, progress)
        progress(_SCAN_SHARE, "Putting the streams on one clock")
        notes = {key: file.notes(key) for key in file.streams}
        sources = {key: each.source() for key, each in notes.items()}
        ends = {key: each.chunk_ends() for key, each in notes.items()}
        sources, warnings = on_one_clock(sources, ends, run)
        kept = {key: ArrayFile(draft / f"{key}.times", "<f8") for key in sources}
        care = Care(run.repairs, times.PIECE, gaps_and_values=thorough, units=thorough)
        contents = settle(sources, file.headers, lambda key, piece: kept[key].append(piece), care)
        for scratch in [*draft.glob("*.scratch")]:
            scratch.unlink()
        summary = summary_of(contents, sources, (*file.warnings, *warnings))
        warnings = dict.fromkeys((*run.warnings, *file.warnings, *warnings, *contents.warnings))
        stored: Stored = file.headers, replace(contents, warnings=tuple(warnings))
        (draft / CONTENTS).write_bytes(msgspec.msgpack.encode(stored))
    return summary


class _Notes:
    """What the pass keeps of one stream."""

    def __init__(self, file: XdfFile, folder: Path, key: int) -> None:
        self.damaged = 0
        self._file, self._folder, self._key = file, folder, key
        self._header = header = file.streams[key].header
        self._layout = None if header.format == "string" else stamped_sample(header)
        self._stamps = ArrayFile(folder / f"{key}.stamps.scratch", "<f8")
        self._ends = ArrayFile(folder / f"{key}.ends.scratch", ("<i8", (2,)))
        self._chunks = ArrayFile(folder / f"{key}.chunks", CHUNK)
        self._copy = ArrayFile(folder / f"{key}.copy", self._layout or "u1")
        self._texts = [np.empty((0, len(header.channels)), object)]
        self._waiting: list[tuple[Times, int, bool, int]] = []
        """Each chunk's stamps, position, whether that is in the copy, and its end in the file."""
        self._waiting_samples = 0
        self._last_stamp = 0.0

    def add(self, content: mmap.mmap, start: int, stop: int) -> None:
        try:
            count, position = _length(content, start)
            size, stamps = self._layout.itemsize if self._layout else 0, None
            if count and size and position + count * size == stop:
                stamps = np.ndarray(count, "<f8", content, position + 1, (size,)).copy()
            if copied := stamps is None or not are_plausible(stamps):
                position, stamps = len(self._copy) * size, self._unpacked(content[start:stop])
        except DAMAGE:
            self.damaged += 1
            return
        if stamps is not None and len(stamps):
            self._waiting.append((stamps, position, copied, stop))
            self._waiting_samples += len(stamps)
            self._last_stamp = float(stamps[-1])
        if len(self._waiting) == _WAITING_CHUNKS or self._waiting_samples > _WAITING_SAMPLES:
            self._flush()

    def source(self) -> Source:
        """Once the pass is over."""
        self._flush()
        synchronised = ArrayFile(self._folder / f"{self._key}.synchronised.scratch", "<f8")
        offsets = self._file.streams[self._key].clock_offsets
        for piece in times.synchronised_pieces(self._stamps, offsets):
            synchronised.append(piece)
        if self._layout is None:
            return Source.of(self._header, np.concatenate(self._texts).T, synchronised.read())
        values = StoredValues(self._header, self._file.path, self._folder, self._key)
        return Source(self._header, len(synchronised), values, synchronised.read)

    def chunk_ends(self) -> Indices:
        return self._ends.read().reshape(-1, 2)

    def _flush(self) -> None:
        first, chunks, ends = len(self._stamps), [], []
        for stamps, position, copied, stop in self._waiting:
            chunks.append((first, len(stamps), position, copied))
            first += len(stamps)
            ends.append((stop, first))
        self._chunks.append(np.array(chunks, CHUNK))
        self._ends.append(np.array(ends, np.int64))
        self._stamps.append(np.concatenate([np.empty(0), *(each[0] for each in self._waiting)]))
        self._waiting, self._waiting_samples = [], 0

    def _unpacked(self, chunk: bytes) -> Times:
        """Where stamps are left out the samples differ in size, and cannot be read in place."""
        values, stamps = self._file.unpack(chunk, self._header, self._last_stamp)
        if self._layout is None:
            self._texts.append(values)
        else:
            regular = np.zeros(len(stamps), self._layout)
            regular["values"] = values
            self._copy.append(regular)
        return stamps


class _Scan(XdfFile):
    """Takes each chunk of samples as it is found, so that no list of them grows in memory."""

    def __init__(self, path: Path, repairs: bool, folder: Path, progress: Progress) -> None:
        self._folder, self._progress = folder, progress
        self._notes: dict[int, _Notes] = {}
        self._percent = -1
        super().__init__(path, repairs)
        for key, notes in self._notes.items():
            if notes.damaged:
                name = self.streams[key].header.name
                self._warn(f'has {counted(notes.damaged, "damaged chunk")} in "{name}", left out')

    def notes(self, key: int) -> _Notes:
        if key not in self._notes:
            self._notes[key] = _Notes(self, self._folder, key)
        return self._notes[key]

    def _note_samples(self, stream_id: int, content: mmap.mmap, start: int, stop: int) -> None:
        self.notes(stream_id).add(content, start, stop)
        if (percent := 100 * stop // len(content)) > self._percent:
            self._percent = percent
            self._progress(_SCAN_SHARE * percent / 100, "Indexing the recording")
