"""A run's movements once the reviewer's corrections and the protocol's trials are applied."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from msgspec.structs import replace as changed

from ..paradigms.trials import Trial, assign
from ..sessions.corrections import Corrections
from ..sessions.edits import Edit, Edited, Judge, Relabel, edited
from ..signals.errors import counted
from ..signals.onsets import Movement

BAD_STRETCH = "bad stretch"
REJECTED = "rejected"
_UNLABELLED = Movement(0.0).label
_LEAD_S = 2.0
"""A decoder reads about this much EEG before an onset."""


@dataclass(frozen=True)
class Judged:
    movement: Movement
    """Its label is its class."""
    reason: str | None
    """Why it is set aside."""
    corrected: bool


@dataclass(frozen=True)
class Verdicts:
    movements: list[Judged]
    notes: list[str]

    @property
    def used(self) -> list[Movement]:
        return [each.movement for each in self.movements if each.reason is None]

    @property
    def set_aside(self) -> list[Movement]:
        """Labelled with the reason."""
        return [replace(j.movement, label=j.reason) for j in self.movements if j.reason]


def judged(
    used: Sequence[Movement],
    set_aside: Sequence[Movement],
    trials: Sequence[Trial],
    corrections: Corrections,
    cued: bool = False,
) -> Verdicts:
    """`cued` says that the movements are the trials' own cues, and not onsets."""
    edits = _by_trial(corrections.edits, trials) if cued else corrections.edits
    movements, unmatched = edited([*used, *set_aside], edits)
    if trials:
        verdicts = _in_trials(movements, trials, cued)
    else:
        aside = set(set_aside)
        verdicts = [
            (_UNLABELLED, each.movement.label)
            if each.found in aside
            else (each.movement.label, None)
            for each in movements
        ]
    stretches, result = corrections.bad_stretches(), []
    for each, (label, reason) in zip(movements, verdicts, strict=True):
        movement = replace(each.movement, label=each.label or label)
        if each.used is not None:
            reason = None if each.used else REJECTED
        if any(a <= movement.end and movement.onset - _LEAD_S <= b for a, b in stretches):
            reason = reason or BAD_STRETCH
        touched = each.placed or each.label is not None or each.used is not None
        result.append(Judged(movement, reason, touched))
    note = f"This detector has no movement for {counted(len(unmatched), 'correction')} from Review."
    return Verdicts(result, [note] if unmatched else [])


def _in_trials(
    movements: Sequence[Edited], trials: Sequence[Trial], cued: bool
) -> list[tuple[str, str | None]]:
    """Each movement's class, and the protocol's reason to set it aside."""
    # The protocol saw no movement in these trials, but a person did, or none was expected.
    moved = {_trial_at(each.movement.onset, trials) for each in movements if each.placed or cued}
    trials = [
        replace(trial, rejected=None)
        if trial.rejected == "no-movement" and trial in moved
        else trial
        for trial in trials
    ]
    unseen = (each for each in movements if each.found is None and not each.placed)
    rejected = {_trial_at(each.movement.onset, trials) for each in unseen if each.used is False}
    trials = [replace(trial, rejected=REJECTED) if trial in rejected else trial for trial in trials]
    _, aside = assign([each.movement for each in movements], trials)
    reasons = {movement.onset: movement.label for movement in aside}
    verdicts = []
    for each in movements:
        trial = _trial_at(each.movement.onset, trials)
        verdicts.append(((trial and trial.label) or _UNLABELLED, reasons.get(each.movement.onset)))
    return verdicts


def _trial_at(time: float, trials: Sequence[Trial]) -> Trial | None:
    return next((t for t in trials if t.holds(time)), None)


def _by_trial(edits: Sequence[Edit], trials: Sequence[Trial]) -> list[Edit]:
    """A cue stays where it was given; what was said of its trial's movement goes for it."""
    kept: list[Edit] = []
    for edit in edits:
        if isinstance(edit, Relabel | Judge) and (trial := _trial_at(edit.at, trials)):
            kept.append(changed(edit, at=trial.go))
    return kept
