"""A run's corrections: a history that only grows, in a file beside the recording."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Annotated, Protocol

from msgspec import Meta

from ..signals.channels import Role
from ..signals.errors import InputError
from .choices import still_assumed
from .documents import explained, read_document, write_document
from .edits import Change, Detect, Edit, MarkChannel, MarkStretch, Mend, after_mend
from .manifest import Run, RunStream, SetAsideRun

FORMAT_VERSION = 2
"""A file with no mend or choice of detector is written as version 1, which all versions read."""
_KIND = "corrections"


class Runs(Protocol):
    """A session, which itself reads its runs through their corrections."""

    folder: Path

    def run(self, number: int) -> Run: ...


class Undo(Change, frozen=True, tag="undo"):
    pass


class Redo(Change, frozen=True, tag="redo"):
    pass


@dataclass(frozen=True)
class Entry:
    when: Annotated[datetime, Meta(tz=True)]
    change: Edit | Undo | Redo


@dataclass(frozen=True)
class Corrections:
    history: tuple[Entry, ...]

    @property
    def edits(self) -> list[Edit]:
        """Those in force, oldest first, with the names and times that the run has now."""
        edits: list[Edit] = []
        for edit in self.replayed()[0]:
            if isinstance(edit, Mend):
                edits = [after_mend(earlier, edit) for earlier in edits]
            edits.append(edit)
        return edits

    @property
    def mends(self) -> list[Mend]:
        return [edit for edit in self.replayed()[0] if isinstance(edit, Mend)]

    def mended(self, run: Run) -> Run:
        streams, set_aside, given = {s.id: s for s in run.streams}, False, run.movements
        warnings = run.warnings
        for mend in self.mends:
            muscles = _muscles(streams)
            for new in mend.streams:
                old = streams.get(new.id) or RunStream(new.id, new.name, ())
                warnings = still_assumed(warnings, old.channels, new.channels)
                delay_s = old.delay_s - new.shift_s
                streams[new.id] = replace(old, channels=new.channels, delay_s=delay_s)
            set_aside = set_aside if mend.set_aside is None else mend.set_aside
            # Movements that came with the file were found in other muscles, or at other times.
            if muscles != _muscles(streams) or mend.moved_s or any(s.shift_s for s in mend.streams):
                given = None
        if choices := [edit for edit in self.edits if isinstance(edit, Detect)]:
            run, given = replace(run, onsets=choices[-1].settings), None
        run = replace(run, streams=tuple(streams.values()), movements=given, warnings=warnings)
        return SetAsideRun(**vars(run)) if set_aside else run

    @property
    def undone(self) -> list[Edit]:
        """Those that can be redone, the next one last."""
        return self.replayed()[1]

    def replayed(self) -> tuple[list[Edit], list[Edit], list[Edit | None]]:
        """`edits`, `undone`, and for each entry the edit that it made, undid or redid."""
        done: list[Edit] = []
        undone: list[Edit] = []
        subjects: list[Edit | None] = []
        for entry in self.history:
            if isinstance(entry.change, Undo | Redo):
                source, target = (done, undone) if entry.change == Undo() else (undone, done)
                subjects.append(source[-1] if source else None)
                if source:
                    target.append(source.pop())
            else:
                subjects.append(entry.change)
                done.append(entry.change)
                undone.clear()
        return done, undone, subjects

    def as_of(self, when: datetime) -> "Corrections":
        return Corrections(tuple(entry for entry in self.history if entry.when <= when))

    def bad(self, role: Role) -> tuple[str, ...]:
        """The names of the EEG channels, or of the muscles, that are marked as bad."""
        marks = {e.name: e.bad for e in self.edits if isinstance(e, MarkChannel) and e.role == role}
        return tuple(name for name, bad in marks.items() if bad)

    def bad_stretches(self) -> list[tuple[float, float]]:
        """In time order, and none overlaps another."""
        spans: list[tuple[float, float]] = []
        for edit in self.edits:
            if not isinstance(edit, MarkStretch):
                continue
            start, stop = sorted((edit.start, edit.stop))
            touched = [span for span in spans if span[0] <= stop and start <= span[1]]
            low = min([start, *(span[0] for span in touched)])
            high = max([stop, *(span[1] for span in touched)])
            left = [(low, high)] if edit.bad else [(low, start), (stop, high)]
            spans = [span for span in spans if span not in touched]
            spans += [span for span in left if span[0] < span[1]]
        return sorted(spans)


def _muscles(streams: dict[int, RunStream]) -> set[tuple[int, int, int | None]]:
    return {
        (key, row, channel.minus)
        for key, stream in streams.items()
        for row, channel in enumerate(stream.channels)
        if channel.role == Role.EMG
    }


def corrections_file(folder: Path, run: Run) -> Path:
    return (folder / run.file).with_suffix(".corrections.json")


def corrections_path(session: Runs, number: int) -> Path:
    return corrections_file(session.folder, session.run(number))


def read_corrections(path: Path) -> Corrections:
    return read_document(path, _KIND, FORMAT_VERSION, Corrections)


def write_corrections(
    path: Path, earlier: Corrections, *changes: Edit | Undo | Redo
) -> Corrections:
    now = datetime.now().astimezone().replace(microsecond=0)
    corrections = Corrections((*earlier.history, *(Entry(now, change) for change in changes)))
    is_new = any(isinstance(entry.change, Mend | Detect) for entry in corrections.history)
    write_document(path, _KIND, FORMAT_VERSION if is_new else 1, corrections)
    return corrections


def load_corrections(session: Runs, number: int) -> Corrections:
    path = corrections_path(session, number)
    with explained(f'open "{path}"'):
        if not path.exists():
            return Corrections(())
    try:
        return read_corrections(path)
    except InputError as error:
        raise InputError(
            f"{error} To go on without the corrections of run {number}, move the file elsewhere."
        ) from error


def correct(session: Runs, number: int, change: Edit | Undo | Redo) -> Corrections:
    """Add to what is on disk now, so that two windows do not lose each other's changes."""
    path = corrections_path(session, number)
    return write_corrections(path, load_corrections(session, number), change)
