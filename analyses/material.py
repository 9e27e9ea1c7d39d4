"""A session made ready for averaging: filtered EEG, envelopes and movements of all its runs."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..models.runs import LabelledRun
from ..paradigms.published import CURSOR
from ..sessions.corrections import Corrections, load_corrections
from ..sessions.recording import Recording
from ..sessions.session import Session
from ..signals.arrays import Mask, Signal, Times
from ..signals.bridging import bridged
from ..signals.channels import Role, find_label
from ..signals.epochs import Span, Stretch, at_rate, unbroken_parts, zero_phase
from ..signals.errors import InputError, listed
from ..signals.eyes import Eyes, find_eyes
from ..signals.filters import HoldLast, band, notches
from ..signals.gaps import after_gap
from ..signals.onsets import MIN_RATE_HZ
from ..signals.progress import Progress
from ..signals.quality import Quality, channel_quality
from ..visits.labelled_runs import eeg_run, labelled_run, left_out_channels, load_run
from ..visits.movements import NO_EMG, USUAL, Found, Source, find_movements

BAND_HZ = (0.1, 50.0)
ORDER = 4
EMG_BAND_HZ = (20.0, 300.0)
ENVELOPE_HZ = 8.0
ENVELOPE_RATE_HZ = 100.0
_MOST_RATE_HZ = 256.0
_LEAST_RATE_HZ = 20.0


@dataclass(frozen=True)
class Move:
    run: int
    onset: float
    offset: float | None
    label: str
    condition: str
    rest_s: float
    """Since the end of the movement before, whether that one counts or not."""
    cue: float | None


@dataclass(frozen=True)
class ChannelState:
    name: str
    quality: Quality
    amplitude_uv: float


@dataclass(frozen=True)
class RunMaterial:
    number: int
    condition: str
    source: str
    cued: bool
    seconds: float
    gaps: int
    states: tuple[ChannelState, ...]
    left_out: dict[str, str]
    """Channels, with the reason."""
    channels: tuple[str, ...]
    rate_hz: float
    eeg: tuple[Stretch, ...]
    """As float32, which halves what a long session takes."""
    eog: tuple[Stretch, ...]
    """Likewise, and at the same times; empty if there is none."""
    reference: str
    """The electrode that it was recorded against, if that is known."""
    envelopes: dict[str, list[Stretch]]
    cursor: Stretch | None
    moves: tuple[Move, ...]
    not_analysed: Counter[str]
    """Trials and movements, by reason."""
    corrections: Corrections


@dataclass(frozen=True)
class Material:
    """All runs have the same channels, in one order, at one rate."""

    session: Session
    runs: dict[int, RunMaterial]
    channels: tuple[str, ...]
    rate_hz: float
    warnings: tuple[str, ...]
    source: Source = USUAL

    @cached_property
    def eyes(self) -> Eyes:
        """Found on first use, which takes a while."""
        runs = self.runs.values()
        eog = [run.eog for run in runs] if all(run.eog for run in runs) else []
        return find_eyes(self.channels, [run.eeg for run in runs], eog, self.rate_hz)

    @property
    def moves(self) -> list[Move]:
        return [move for run in self.runs.values() for move in run.moves]

    @property
    def classes(self) -> list[str]:
        """In the decoders' order, which gives each its colour."""
        return sorted({move.label for move in self.moves})

    @property
    def conditions(self) -> list[str]:
        return list(dict.fromkeys(move.condition for move in self.moves))


def load_material(
    session: Session,
    progress: Progress,
    source: Source = USUAL,
    conditions: Mapping[int, str] | None = None,
) -> Material:
    """A run that cannot be used is left out with a warning, unless all are.

    `conditions` are in place of the protocols of some runs.
    """
    numbers = [n for n in session.numbers() if not session.run(n).is_baseline]
    numbers = numbers or session.numbers()
    runs, warnings, problems = [], [], []
    for done, number in enumerate(numbers):
        progress(done / len(numbers), f"Reading and filtering run {number}")
        try:
            recording = load_run(session, number)
            found = find_movements(session, number, recording, source)
            condition = (conditions or {}).get(number) or session.run(number).condition
            runs.append(_prepared(session, number, recording, found, condition))
        except InputError as error:
            problems.append(str(error))
            warnings.append(f"Run {number} is left out. {error}")
        else:
            warnings += [f"Run {number}: {note}" for note in (*recording.warnings, *found.notes)]
            if not runs[-1].source:
                warnings.append(f"Run {number} has no movements to find: {NO_EMG}.")
    if not runs:
        raise InputError(problems[0])

    shared = [
        name
        for name in runs[0].channels
        if all(find_label(name, run.channels) is not None for run in runs)
    ]
    if not shared:
        raise InputError("No EEG channel is usable in every run. Name the channels alike.")
    names = [name for run in runs for name in (*run.channels, *run.left_out)]
    if lost := [name for name in names if find_label(name, shared) is None]:
        warnings.append(
            f"Left out for being bad or absent in a run: {listed(dict.fromkeys(lost))}."
        )
    rate_hz = min(run.rate_hz for run in runs)
    for place, run in enumerate(runs):
        runs[place] = _aligned(run, shared, rate_hz)
    aligned = {run.number: run for run in runs}
    return Material(session, aligned, tuple(shared), rate_hz, tuple(warnings), source)


def _prepared(
    session: Session, number: int, recording: Recording, found: Found, condition: str
) -> RunMaterial:
    corrections = load_corrections(session, number)
    if found.source is None and recording.with_role(Role.EEG):
        # Its signal quality is still worth reporting.
        run = eeg_run(number, recording)
    else:
        run = labelled_run(session, number, recording, found=found)
    if run.rate_hz < _LEAST_RATE_HZ:
        raise InputError(f"Its EEG has {run.rate_hz:g} Hz, and averages need {_LEAST_RATE_HZ:g}.")
    reasons = left_out_channels(run.channels, run.eeg, corrections)
    rows = [row for row, name in enumerate(run.channels) if name not in reasons]
    if not rows:
        raise InputError(f"Every EEG channel of run {number} is flat, missing or marked as bad.")
    names = _tidied(run.channels)
    qualities, amplitudes = channel_quality(run.eeg, run.rate_hz)
    every = math.ceil(run.rate_hz / _MOST_RATE_HZ)
    parts = _good_parts(_missing(run, rows), run.times, run.rate_hz, found.bad_stretches)
    cursors = [s for s in recording.streams.values() if s.header.name == CURSOR.name]
    return RunMaterial(
        number=number,
        condition=condition,
        source=found.source or "",
        cued=run.cued,
        seconds=run.recorded_s,
        gaps=int(after_gap(run.times, run.rate_hz)[1:].sum()),
        states=tuple(map(ChannelState, names, qualities, amplitudes.tolist())),
        left_out=dict(zip(_tidied(list(reasons)), reasons.values(), strict=True)),
        channels=tuple(names[row] for row in rows),
        rate_hz=run.rate_hz / every,
        eeg=_filtered(run, run.eeg, rows, parts, every),
        eog=() if run.eog is None else _filtered(run, run.eog, range(len(run.eog)), parts, every),
        reference=recording.with_role(Role.EEG)[0].header.reference,
        envelopes=_envelopes(recording, corrections),
        cursor=next((Stretch(s.signal([0, 1]), s.times) for s in cursors if len(s.times)), None),
        moves=_moves(run, found, condition),
        not_analysed=_not_analysed(found),
        corrections=corrections,
    )


def _missing(run: LabelledRun, rows: Sequence[int]) -> Mask:
    """The samples that some channel lacks, but for those that are bridged."""
    lost = np.zeros(len(run.times), bool)
    for row in rows:
        lost |= ~np.isfinite(run.eeg[row])
    return np.isnan(bridged(np.where(lost, np.nan, 0.0)[None], run.rate_hz)[0])


def _good_parts(missing: Mask, times: Times, rate_hz: float, bad: Sequence[Span]) -> list[slice]:
    """A bad stretch is cut out like a gap, so that the filters do not spread what is in it."""
    usable = ~missing
    for start, stop in bad:
        usable &= (times < start) | (stop < times)
    return unbroken_parts(usable, times, rate_hz)


def _filtered(
    run: LabelledRun, values: Signal, rows: Sequence[int], parts: Sequence[slice], every: int
) -> tuple[Stretch, ...]:
    """A channel at a time, since all of a long run's do not fit in memory."""
    sections = band(*BAND_HZ, run.rate_hz, ORDER)
    times = [run.times[part][::every].copy() for part in parts]
    kept: list[np.ndarray] = [np.empty((len(rows), len(own)), np.float32) for own in times]
    for place, row in enumerate(rows):
        channel = HoldLast(1).push(values[row][None])
        for part, own in zip(parts, kept, strict=True):
            stretch = Stretch(channel[:, part], run.times[part])
            with np.errstate(over="ignore"):  # A damaged file holds any number.
                own[place] = zero_phase(stretch, sections, run.rate_hz, every).values[0]
    return tuple(map(Stretch, kept, times))


def _tidied(names: Sequence[str]) -> list[str]:
    """Without the dots that EDF files pad labels with."""
    tidy = [name.rstrip(". ") or name for name in names]
    return tidy if len(set(tidy)) == len(tidy) else list(names)


def _aligned(run: RunMaterial, channels: Sequence[str], rate_hz: float) -> RunMaterial:
    rows = [find_label(name, run.channels) or 0 for name in channels]
    eeg = run.eeg
    if rows != list(range(len(run.channels))):
        eeg = (Stretch(stretch.values[rows], stretch.times) for stretch in eeg)
    eeg = tuple(at_rate(stretch, run.rate_hz, rate_hz) for stretch in eeg)
    eog = tuple(at_rate(stretch, run.rate_hz, rate_hz) for stretch in run.eog)
    return replace(run, channels=tuple(channels), rate_hz=rate_hz, eeg=eeg, eog=eog)


def _moves(run: LabelledRun, found: Found, condition: str) -> tuple[Move, ...]:
    # A cued movement lasts until the cue to rest.
    outline, moves = run.outline((0.0, 0.0) if run.cued else None), []
    stretches = {start for start, _ in found.bad_stretches}
    every = [*outline.movements, *(m for m in outline.set_aside if m.onset not in stretches)]
    for movement in outline.movements:
        onset = movement.onset
        ends = [m.end for m in every if m.onset < onset]
        cues = (t.go for t in found.trials if t.go is not None and t.go <= onset < t.stop)
        rest_s = onset - max(ends, default=-math.inf)
        cue = None if run.cued else next(cues, None)
        offset = movement.end if movement.end > onset else None
        moves.append(Move(run.number, onset, offset, movement.label, condition, rest_s, cue))
    return tuple(moves)


def _not_analysed(found: Found) -> Counter[str]:
    """A rejected trial counts once, whether it holds a movement or not."""
    reasons = Counter(movement.label for movement in found.set_aside)
    onsets = [movement.onset for movement in (*found.movements, *found.set_aside)]
    for trial in found.trials:
        start = trial.start if trial.go is None else trial.go
        if not any(start <= onset < trial.stop for onset in onsets):
            if trial.rejected:
                reasons[trial.rejected] += 1
            elif trial.go is not None and not (trial.practice or trial.catch):
                reasons["no onset found"] += 1
    return reasons


def _envelopes(recording: Recording, corrections: Corrections) -> dict[str, list[Stretch]]:
    envelopes, bad = {}, corrections.bad_stretches()
    for stream in recording.with_role(Role.EMG):
        rate_hz = stream.header.rate_hz
        if rate_hz < MIN_RATE_HZ:
            continue
        cleaning = np.vstack([band(*EMG_BAND_HZ, rate_hz, ORDER), notches((50, 60), rate_hz)])
        smoothing = band(None, ENVELOPE_HZ, rate_hz)
        every = int(rate_hz // ENVELOPE_RATE_HZ)
        for row, name in zip(stream.rows(Role.EMG), stream.names(Role.EMG), strict=True):
            if name in corrections.bad(Role.EMG):
                continue
            envelopes[name], emg = [], stream.signal([row])
            for part in _good_parts(~np.isfinite(emg[0]), stream.times, rate_hz, bad):
                stretch = Stretch(emg[:, part], stream.times[part])
                rectified = np.abs(zero_phase(stretch, cleaning, rate_hz).values)
                smooth = zero_phase(replace(stretch, values=rectified), smoothing, rate_hz, every)
                envelopes[name].append(at_rate(smooth, rate_hz / every, ENVELOPE_RATE_HZ))
    return envelopes
