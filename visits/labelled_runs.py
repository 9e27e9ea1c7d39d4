"""Stored runs as decoders take them: the EEG with its movements, less what was marked as bad."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..models.runs import LabelledRun
from ..sessions.corrections import Corrections, load_corrections
from ..sessions.recording import Recording, first_eeg, read_xdf
from ..sessions.session import Session
from ..signals.arrays import Signal, Times
from ..signals.channels import Role, find_label
from ..signals.cores import Step, side_by_side
from ..signals.errors import InputError, listed
from ..signals.quality import dead_channels
from .baseline import quiet_start_s
from .browsing.cache import scratch_for
from .movements import (
    NO_EMG,
    TIMED_CUE,
    USUAL,
    Found,
    Source,
    find_movements,
    not_rest,
    without_channels,
)
from .stimulated import blanks_of, without_blanks
from .trial_movements import catch_moments, is_self_paced, is_timed

MARKED_BAD = "marked as bad"
_MOST_BESIDE = 6


def load_run(session: Session, number: int) -> Recording:
    """Long streams stay on disk, if there is room for them."""
    path = session.run_path(number)
    return read_xdf(path, session.run(number), scratch_for(path))


def eeg_run(number: int, recording: Recording) -> LabelledRun:
    """A run's EEG, with no labels yet."""
    eeg = first_eeg(recording.with_role(Role.EEG), number)
    values = eeg.signal(eeg.rows(Role.EEG))
    return LabelledRun(
        number, tuple(eeg.names(Role.EEG)), eeg.header.rate_hz, values, eeg.times, ()
    )


def labelled_run(
    session: Session,
    number: int,
    recording: Recording,
    source: Source = USUAL,
    needed: Sequence[str] = (),
    found: Found | None = None,
) -> LabelledRun:
    """Channels marked as bad are left out, but for those that the caller has `needed`.

    `found` spares a caller that has the movements already a second search.
    """
    names = first_eeg(recording.with_role(Role.EEG), number).names(Role.EEG)
    marked = bad_channels(session, number)
    bad = [name for name in marked if find_label(name, needed) is None]
    if set(names) <= set(bad):
        raise InputError(f"All EEG of run {number} is marked as bad. Unmark a channel in Review.")
    jobs: list[Callable[[Step], Any]] = [
        lambda _, given=found: given or find_movements(session, number, recording, source),
        lambda _: eeg_run(number, without_channels(recording, Role.EEG, bad)),
    ]
    found, eeg = cast(tuple[Found, LabelledRun], side_by_side(jobs))
    if found.source is None:
        sources = (
            "switch or motion, or record a timed protocol"
            if is_self_paced(found.trials)
            else "markers"
        )
        raise InputError(
            f"Run {number} has no movements to find: {NO_EMG}. Without EMG, use --onsets {sources}."
        )
    first, last = eeg.times.min(), eeg.times.max()
    eeg = without_blanks(eeg, found.blanks)
    marks = [f"Marked as bad in Review: {listed(marked)}."] if marked else []
    unknown = tuple(not_rest(found, last))
    catches = catch_moments(found.trials, found.movements, found.set_aside)
    return replace(
        eeg,
        movements=tuple(m for m in found.movements if first <= m.onset <= last),
        set_aside=(*found.set_aside, *unknown),
        unknown=tuple((each.onset, each.end) for each in unknown),
        unmoved=found.unmoved,
        simulated=session.run(number).simulated,
        paradigm=session.run(number).paradigm,
        cues=tuple(trial.go for trial in found.trials if trial.go is not None),
        cued=found.cued,
        timed=found.source == TIMED_CUE,
        catches=tuple(t for t in catches if first <= t <= last) if is_timed(found.trials) else None,
        rests=tuple(found.rests),
        eog=_at_times(recording, Role.EOG, eeg.times),
        motion=_at_times(recording, Role.MOTION, eeg.times),
        baseline=_baseline(session, number),
        notes=(*found.notes, *marks),
        scratch=scratch_for(session.run_path(number)),
    )


def labelled_runs(
    session: Session, chosen: list[int] | None, source: Source = USUAL, needed: Sequence[str] = ()
) -> tuple[list[LabelledRun], list[str]]:
    """The chosen runs, or else all but the baselines; and what was odd about their files."""
    runs, warnings = [], []
    for number in session.numbers(chosen):
        if chosen or not session.run(number).is_baseline:
            recording = load_run(session, number)
            runs.append(labelled_run(session, number, recording, source, needed))
            warnings += [
                f"Run {number}: {warning}" for warning in (*recording.warnings, *runs[-1].notes)
            ]
    # A decoder reads the same channels in every run, so one that is bad in any is of no use.
    marked = {name for run in runs for name in bad_channels(session, run.number)}
    bad = {name for name in marked if find_label(name, needed) is None}
    return [run.with_channels([c for c in run.channels if c not in bad]) for run in runs], warnings


def bad_channels(session: Session, number: int) -> tuple[str, ...]:
    """The EEG channels that were marked as bad in Review."""
    return load_corrections(session, number).bad(Role.EEG)


def left_out_channels(
    names: Sequence[str], eeg: np.ndarray, corrections: Corrections
) -> dict[str, str]:
    """The EEG channels of a run that analyses leave out and exports mark as bad, and why."""
    faults = zip(names, dead_channels(eeg), strict=True)
    dead = {name: str(fault) for name, fault in faults if fault}
    return dead | dict.fromkeys(corrections.bad(Role.EEG), MARKED_BAD)


def _at_times(recording: Recording, role: Role, times: Times) -> Signal | None:
    """The first few channels with this role: a motion capture can have hundreds."""
    places = [(stream, row) for stream in recording.with_role(role) for row in stream.rows(role)]
    rows = [np.interp(times, s.times, s.signal([row])[0]) for s, row in places[:_MOST_BESIDE]]
    return np.array(rows) if rows else None


def _baseline(session: Session, number: int) -> LabelledRun | None:
    """The quiet part of the last baseline run before this run, or else of the first after it."""
    runs = enumerate(session.runs, 1)
    numbers = [n for n, run in runs if run.is_baseline and not run.set_aside and n != number]
    if not numbers:
        return None
    nearest = max((n for n in numbers if n < number), default=numbers[0])
    recording = load_run(session, nearest)
    start = quiet_start_s(recording)
    if not any(start < eeg.times[-1] for eeg in recording.with_role(Role.EEG)[:1]):
        return None
    blanks = blanks_of(recording, session.run(nearest).onsets)
    run = without_blanks(eeg_run(nearest, recording), blanks)
    first = np.searchsorted(run.times, start)
    return replace(run, eeg=run.eeg[:, first:], times=run.times[first:])
