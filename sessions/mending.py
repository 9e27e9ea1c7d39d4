"""Changing what a stored run's channels are, or setting it aside, without touching its file."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ..signals.channels import Channel, Role, rows_with
from ..signals.errors import InputError, listed
from ..signals.progress import Progress, silent
from .choices import Choices, channel_keys, chosen
from .corrections import Redo, Undo, correct, load_corrections
from .edits import Edit, Mend, MendedStream, described
from .header import Header, stream_captions
from .offered import look_at
from .session import Session
from .settling import zero_of
from .xdf.reader import read_start


@dataclass
class Mended:
    done: dict[int, str] = field(default_factory=dict)
    """By run, in words. A run that was already as wanted is not here."""
    warnings: list[str] = field(default_factory=list)


def mend_runs(
    session: Session,
    numbers: Sequence[int] | None,
    choices: Choices,
    shifts: Sequence[tuple[str, float]] = (),
    reset: bool = False,
    progress: Progress = silent,
) -> Mended:
    """Without `numbers`, each run that can take it. `reset` starts from what was stored."""
    serial, mends, refusals = _next_serial(session), {}, []
    wanted = _numbers(session, numbers)
    for done, number in enumerate(wanted):
        progress(done / len(wanted), f"Mending run {number}")
        try:
            mends[number] = _mend(session, number, serial, choices, shifts, reset)
        except InputError as error:
            if numbers:
                raise
            refusals.append(error)
    if not mends:
        raise refusals[0]
    mended = Mended(warnings=[f"{error} It was left as it is." for error in refusals])
    for number, mend in mends.items():
        if mend.streams:
            correct(session, number, mend)
            mended.done[number] = mend.text
    return mended


def set_aside(session: Session, numbers: Sequence[int], aside: bool) -> Mended:
    text = "Set the run aside" if aside else "Brought the run back"
    mend, mended = Mend(_next_serial(session), text, set_aside=aside), Mended()
    for number in [n for n in _numbers(session, numbers) if session.run(n).set_aside != aside]:
        correct(session, number, mend)
        mended.done[number] = text
    return mended


def undo_mend(session: Session, numbers: Sequence[int] | None) -> Mended:
    """The latest mend of these runs, in all of them that it was made to."""
    edits = {n: load_corrections(session, n).edits for n in _numbers(session, numbers)}
    return _step(session, edits, max, Undo(), "undo")


def redo_mend(session: Session, numbers: Sequence[int] | None) -> Mended:
    undone = {n: load_corrections(session, n).undone[-1:] for n in _numbers(session, numbers)}
    return _step(session, undone, min, Redo(), "redo")


def _step(
    session: Session,
    edits: Mapping[int, Sequence[Edit]],
    pick: Callable[[list[int]], int],
    change: Undo | Redo,
    verb: str,
) -> Mended:
    mends = {n: [edit for edit in each if isinstance(edit, Mend)] for n, each in edits.items()}
    lasts = {number: each[-1] for number, each in mends.items() if each}
    if not lasts:
        raise InputError(f"There is no mend to {verb}.")
    serial = pick([mend.serial for mend in lasts.values()])
    lasts = {number: mend for number, mend in lasts.items() if mend.serial == serial}
    for number in (n for n in lasts if not isinstance(edits[n][-1], Mend)):
        raise InputError(
            f"Run {number} was corrected after it was mended ({described(edits[number][-1])}). "
            "Undo that in Review first, or keep it and mend the run back, as --reset does."
        )
    for number in lasts:
        correct(session, number, change)
    return Mended({n: f"{verb.capitalize()}ne: {mend.text}" for n, mend in lasts.items()})


def _numbers(session: Session, numbers: Sequence[int] | None) -> list[int]:
    return session.numbers([*(numbers or range(1, len(session.manifest.runs) + 1))])


def _next_serial(session: Session) -> int:
    serials = [0]
    for number in range(1, len(session.manifest.runs) + 1):
        # Damaged corrections of one run must not keep the others from being mended.
        with suppress(InputError):
            changes = [entry.change for entry in load_corrections(session, number).history]
            serials += [change.serial for change in changes if isinstance(change, Mend)]
    return max(serials) + 1


def _mend(
    session: Session,
    number: int,
    serial: int,
    choices: Choices,
    shifts: Sequence[tuple[str, float]],
    reset: bool,
) -> Mend:
    load_corrections(session, number)  # So that no run is mended if this one's are damaged.
    run, path = session.run(number), session.run_path(number)
    pins = read_start(path, run.repairs).headers
    before = run.headers(pins)
    start = session.manifest.runs[number - 1].headers(pins) if reset else before
    after = chosen(start, choices, f"Run {number}", pins, channel_keys(start, by_stream=True))
    captions = stream_captions(before)
    for caption, seconds in shifts:
        if (key := next((k for k in captions if captions[k] == caption), None)) is None:
            names = listed((f'"{name}"' for name in captions.values()), most=16)
            raise InputError(f'Run {number} has no stream "{caption}" to move. It has {names}.')
        after[key] = replace(after[key], delay_s=after[key].delay_s - seconds)
    changed = [key for key in after if after[key] != before[key]]
    streams = tuple(
        MendedStream(k, after[k].name, after[k].channels, before[k].delay_s - after[k].delay_s)
        for k in changed
    )
    pairs = [p for k in changed for p in zip(before[k].channels, after[k].channels, strict=True)]
    moved_s = 0.0
    if _with_eeg(before) != _with_eeg(after):
        with look_at(path, run) as looked:
            entries = looked.contents.streams
        mended = {k: replace(e, header=after.get(k, e.header)) for k, e in entries.items()}
        moved_s = zero_of(entries) - zero_of(mended)
    words = [w for k in changed for w in _words(before[k], after[k], captions[k])]
    renamed = tuple((old.name, new.name) for old, new in pairs if old.name != new.name)
    return Mend(serial, f"Mended {'; '.join(words)}", streams, renamed, moved_s)


def _with_eeg(headers: Mapping[int, Header]) -> list[int]:
    return [key for key, header in headers.items() if rows_with(Role.EEG, header.channels)]


def _words(before: Header, after: Header, caption: str) -> Iterator[str]:
    def second(channel: Channel) -> str:
        return "no pair" if channel.minus is None else f"less {after.channels[channel.minus].name}"

    changes: dict[str, list[str]] = {}
    pairs = list(zip(before.channels, after.channels, strict=True))
    if renamed := [f"{old.name} to {new.name}" for old, new in pairs if old.name != new.name]:
        yield listed(renamed, most=4)
    for old, new in pairs:
        what = [new.role.caption] * (old.role != new.role)
        what += [f"in {new.unit or 'no unit'}"] * (old.unit != new.unit)
        what += [second(new)] * (old.minus != new.minus)
        if what:
            changes.setdefault(", ".join(what), []).append(new.name)
    yield from (f"{listed(names, most=4)}: {what}" for what, names in changes.items())
    if shift_s := before.delay_s - after.delay_s:
        yield f"{caption}: moved by {shift_s:+.6g} s"
