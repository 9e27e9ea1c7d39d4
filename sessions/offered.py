"""The runs that a file offers for import, and a look through a run that keeps none of it."""

import tempfile
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..signals.arrays import Times
from ..signals.channels import Role
from ..signals.errors import InputError
from ..signals.progress import Progress, silent
from .assumed_roles import with_assumed_roles
from .documents import explained
from .header import Header
from .held_files import discard
from .indexed import times
from .indexed.array_file import ArrayFile
from .indexed.index import build_index
from .indexed.run import IndexedRun
from .manifest import UNLISTED, Run
from .readers.formats import is_xdf, open_runs, recording_files
from .readers.opened import OpenRun, OpenSignal
from .recording import Event
from .settling import Care, Contents, settle
from .sources import Source
from .xdf.packed import is_packed, unpack
from .xdf.reader import read_start


@dataclass(frozen=True)
class Looked:
    contents: Contents
    signals: dict[int, Source]
    """The numeric streams that have samples, whole and evenly timed, on the recorder's clock."""

    @property
    def span_s(self) -> tuple[float, float]:
        """Of the signals, or else of the markers, on the recorder's clock."""
        streams = self.contents.streams
        entries = [streams[key] for key in self.signals] or streams.values()
        ends = [
            time for each in entries for time in (each.first_s, each.last_s) if time is not None
        ]
        return min(ends, default=0.0), max(ends, default=0.0)

    @property
    def duration_s(self) -> float:
        """As a `Recording` has it."""
        filled = [entry for entry in self.contents.streams.values() if entry.last_s is not None]
        eeg = [e for e in filled if any(c.role == Role.EEG for c in e.header.channels)][:1]
        zero_s = self.contents.zero_s
        return (
            max((e.last_s for e in eeg or filled if e.last_s is not None), default=zero_s) - zero_s
        )

    @property
    def events(self) -> list[Event]:
        """As a `Recording` has them."""
        markers = self.contents.markers()
        return [Event(time - self.contents.zero_s, label) for time, label in markers]


@dataclass(frozen=True)
class Offered:
    path: Path
    opened: OpenRun | None
    """None for XDF, which is stored as it is."""
    headers: dict[int, Header]
    """With the roles that were assumed."""
    warnings: tuple[str, ...]
    """Those that could not be found again in the stored run."""
    unpacked: Path | None = None
    """For compressed XDF, a temporary file that lasts as long as this object."""

    @property
    def xdf(self) -> Path:
        return self.unpacked or self.path

    @contextmanager
    def look(
        self, headers: Mapping[int, Header] | None = None, progress: Progress = silent
    ) -> Iterator[Looked]:
        run = replace(UNLISTED, warnings=self.warnings).with_streams(headers or self.headers)
        if self.opened is None:
            with look_at(self.xdf, run, progress) as looked:
                yield looked
        else:
            with _scratch() as folder, explained(f'read "{self.path}"'):
                yield _look_through(self.opened, run, folder)


def offered_runs(path: Path, rate_hz: float | None = None) -> list[Offered]:
    """`rate_hz` is for text files that do not tell their own."""
    if not is_xdf(path):
        return [Offered(path, run, run.headers, run.warnings) for run in open_runs(path, rate_hz)]
    if is_packed(path):
        return [_unpacked(recording_files([path])[0])]
    file = read_start(recording_files([path])[0])
    return [Offered(path, None, *with_assumed_roles(file))]


def _unpacked(path: Path) -> Offered:
    folder = _scratch_folder()
    try:
        file = unpack(path, folder)
        offered = Offered(path, None, *with_assumed_roles(read_start(file)), file)
    except BaseException as error:
        discard(folder)
        if isinstance(error, InputError):
            raise InputError(str(error).replace(str(folder / path.name), str(path))) from error
        raise
    weakref.finalize(offered, discard, folder)
    return offered


@contextmanager
def look_at(path: Path, run: Run, progress: Progress = silent) -> Iterator[Looked]:
    """What loading the XDF file would give and warn of, and also implausible units."""
    with _scratch() as folder:
        build_index(path, run, folder / "index", progress, thorough=True)
        index = IndexedRun(path, folder / "index")
        signals = {
            key: Source(s.header, len(s), s.values, ArrayFile(s.times_path, "<f8").read)
            for key, s in index.streams.items()
        }
        yield Looked(index.contents, signals)


def _scratch_folder() -> Path:
    with explained("write to the folder for temporary files"):
        return Path(tempfile.mkdtemp(prefix="premotor-"))


@contextmanager
def _scratch() -> Iterator[Path]:
    folder = _scratch_folder()
    try:
        yield folder
    finally:
        discard(folder)


def _look_through(opened: OpenRun, run: Run, folder: Path) -> Looked:
    headers, sources = run.headers(opened.headers), {}
    for key, signal in enumerate(opened.signals, 1):
        stamps = ArrayFile(folder / f"{key}.stamps", "<f8")
        for _, piece in signal.pieces():
            stamps.append(piece)
        sources[key] = Source(headers[key], signal.samples, partial(_values, signal), stamps.read)
    for markers in opened.marker_streams():
        sources[len(sources) + 1] = Source.of(markers.header, markers.values, markers.times)
    kept = {key: ArrayFile(folder / f"{key}.times", "<f8") for key in sources}

    def keep(key: int, piece: Times) -> None:
        kept[key].append(piece)

    contents = settle(sources, opened.headers, keep, Care(piece=times.PIECE, units=True))
    signals = {
        key: replace(entry.layout.source(entry.header, sources), stamps=kept[key].read)
        for key, entry in contents.streams.items()
        if entry.layout and entry.samples and not entry.header.is_markers
    }
    return Looked(replace(contents, warnings=(*run.warnings, *contents.warnings)), signals)


def _values(signal: OpenSignal, start: int, stop: int) -> np.ndarray:
    return signal.read(start, stop)[0]
