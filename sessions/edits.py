"""The changes that a reviewer makes to a run, and what they do to a detector's movements.

A change names a movement by its time and not by its number, so it holds for any detector that
finds about the same movement.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal

from msgspec import Meta, Struct, structs

from ..signals.channels import Channel
from ..signals.onset_settings import OnsetSettings, in_words
from ..signals.onsets import Movement
from .manifest import RunStream

SAME_S = 0.5
"""Onsets this close are those of one movement."""

Seconds = Annotated[float, Meta(ge=-1e12, le=1e12)]
Length = Annotated[float, Meta(ge=0, le=1e12)]
Label = Annotated[str, Meta(min_length=1)]


class Change(Struct, frozen=True, tag_field="action"):
    pass


class Add(Change, frozen=True, tag="add"):
    at: Seconds
    label: Label
    length_s: Length


class Move(Change, frozen=True, tag="move"):
    """The label and the length serve where another detector misses the movement."""

    at: Seconds
    to: Seconds
    label: Label
    length_s: Length


class Delete(Change, frozen=True, tag="delete"):
    at: Seconds


class Relabel(Change, frozen=True, tag="relabel"):
    at: Seconds
    label: Label


class Judge(Change, frozen=True, tag="judge"):
    """Reject a trial, or use one that was rejected or set aside."""

    at: Seconds
    used: bool


class MarkChannel(Change, frozen=True, tag="channel"):
    name: str
    role: Literal["eeg", "emg"]
    bad: bool


class MarkStretch(Change, frozen=True, tag="stretch"):
    start: Seconds
    stop: Seconds
    bad: bool


class MendedStream(Struct, frozen=True):
    id: int
    name: str
    channels: tuple[Channel, ...]
    shift_s: Seconds = 0.0
    """Added to the stream's times, on top of earlier mends."""

    def __post_init__(self) -> None:
        RunStream(self.id, self.name, self.channels)


class Mend(Change, frozen=True, tag="mend"):
    """A change to what the run is, and not to what was found in it."""

    serial: int
    """What was mended in several runs at once has one number, and is undone at once."""
    text: str
    streams: tuple[MendedStream, ...] = ()
    renamed: tuple[tuple[str, str], ...] = ()
    moved_s: Seconds = 0.0
    """Added to the run's times, because another stream has become its first EEG."""
    set_aside: bool | None = None


class Detect(Change, frozen=True, tag="detect"):
    """Find the run's movements in another way."""

    settings: OnsetSettings


Edit = Add | Move | Delete | Relabel | Judge | MarkChannel | MarkStretch | Mend | Detect


def after_mend(edit: Edit, mend: Mend) -> Edit:
    """An earlier edit follows its channel to a new name, and its moment to a new time."""
    if isinstance(edit, MarkChannel):
        return structs.replace(edit, name=dict(mend.renamed).get(edit.name, edit.name))
    if isinstance(edit, Detect):
        sensors = tuple(dict(mend.renamed).get(name, name) for name in edit.settings.sensors)
        return Detect(replace(edit.settings, sensors=sensors))
    timed = {"at", "to", "start", "stop"}.intersection(edit.__struct_fields__)
    return structs.replace(edit, **{name: getattr(edit, name) + mend.moved_s for name in timed})


@dataclass(frozen=True)
class Edited:
    movement: Movement
    found: Movement | None
    """As the detector had it."""
    placed: bool = False
    """A person put the onset there."""
    label: str | None = None
    used: bool | None = None
    """A person's label and verdict, which beat the protocol's."""


def edited(movements: Sequence[Movement], edits: Iterable[Edit]) -> tuple[list[Edited], list[Edit]]:
    """The movements in time order, and the labels and verdicts that found no movement."""
    kept, unmatched = [Edited(movement, movement) for movement in movements], []

    def take(time: float) -> Edited | None:
        distances = [abs(each.movement.onset - time) for each in kept]
        nearest = min(distances, default=SAME_S)
        return kept.pop(distances.index(nearest)) if nearest < SAME_S else None

    for edit in edits:
        match edit:
            case Add(at, label, length_s):
                kept.append(_placed(take(at), at, label, length_s))
            case Move(at, to, label, length_s):
                moved, already_there = take(at), take(to)
                kept.append(_placed(moved or already_there, to, label, length_s))
            case Delete(at):
                take(at)
            case Relabel(at, label) if old := take(at):
                kept.append(replace(old, label=label))
            case Judge(at, used) if old := take(at):
                kept.append(replace(old, used=used))
            case Relabel() | Judge():
                unmatched.append(edit)
                if edit == Judge(edit.at, used=False):
                    # Or else a rejected trial that this detector misses would pass for rest.
                    kept.append(Edited(Movement(edit.at), None, used=False))
    return sorted(kept, key=lambda each: each.movement.onset), unmatched


def _placed(old: Edited | None, onset: float, label: str, length_s: float) -> Edited:
    offset = onset + length_s if length_s else None
    if old is None:
        return Edited(Movement(onset, offset, label), None, placed=True)
    # Correcting an onset leaves the end where it was; a move to somewhere else takes it along.
    if old.movement.end > onset > old.movement.onset - 2 * SAME_S and old.movement.offset:
        offset = old.movement.offset
    movement = replace(old.movement, onset=onset, offset=offset, known_at=None)
    return replace(old, movement=movement, placed=True)


def described(edit: Edit) -> str:
    match edit:
        case Add(at):
            return f"Added onset {at:.2f} s"
        case Move(at, to):
            return f"Moved {at:.2f} s by {1000 * (to - at):+.0f} ms"
        case Delete(at):
            return f"Deleted onset {at:.2f} s"
        case Relabel(at, label):
            return f'Labelled {at:.2f} s "{label}"'
        case Judge(at, used):
            return f"{'Accepted' if used else 'Rejected'} trial at {at:.2f} s"
        case MarkChannel(name, _, bad):
            return f"Marked {name} as {'bad' if bad else 'good'}"
        case MarkStretch(start, stop, bad):
            return f"Marked {start:.1f} to {stop:.1f} s as {'bad' if bad else 'good'}"
        case Detect(settings):
            return f"Detected again: {in_words(settings)}"
        case Mend(text=text):
            return text
