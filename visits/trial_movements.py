"""What a protocol's trials say about movements: where to expect them, and where none came."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from ..paradigms.sit_stand import SITTING, STANDING, TRANSITION_FROM
from ..paradigms.trials import RAMP, SELF_PACED, Trial, assign
from ..signals.errors import InputError, counted
from ..signals.onsets import Movement
from ..signals.stimuli import Blank

NO_MOVEMENT = "no-movement"
CUT_SHORT = ("paused", "stopped")
"""Such a trial never took place."""
_WAITED_AFTER = ("arrow", "target")
_SIT_DOWN, _STAND_UP = TRANSITION_FROM[STANDING], TRANSITION_FROM[SITTING]


def is_timed(trials: Sequence[Trial]) -> bool:
    return any(trial.cue == RAMP for trial in trials)


def is_self_paced(trials: Sequence[Trial]) -> bool:
    return any(trial.cue == SELF_PACED for trial in trials)


def timed_attempts(trials: Sequence[Trial]) -> list[Movement]:
    """The moments to try, which stand for onsets."""
    return [
        Movement(trial.moment, trial.relaxed)
        for trial in trials
        if trial.moment is not None and not trial.catch
    ]


def go_cues(number: int, trials: Sequence[Trial]) -> tuple[list[Movement], list[str]]:
    """The arrows, targets or beeps, and a caution if the movement does not follow at once."""
    if is_self_paced(trials):
        raise self_paced_error(number)
    if not (cues := [Movement(trial.go) for trial in trials if trial.go is not None]):
        raise InputError(
            f"Run {number} has no cues of a protocol. Name its markers with --event CODE=LABEL."
        )
    caution = (
        "The participant was told to wait after each cue. The first seconds after it hold the "
        "response to the screen and no movement, so set the window to where the attempts are."
    )
    return cues, [caution] * any(trial.cue in _WAITED_AFTER for trial in trials)


def self_paced_error(number: int) -> InputError:
    return InputError(
        f"Run {number} is self-paced: the participant moves at will, long after each marker, so "
        "the markers do not say when. Take the onsets from the EMG, a switch or a motion sensor, "
        "or record dorsiflexion-timed or sit-stand-timed, which need none of them."
    )


def despite_no_movement(trials: Sequence[Trial]) -> list[Trial]:
    """The protocol rejects a trial in which the EMG shows nothing, which is to be expected."""
    return [replace(t, rejected=None) if t.rejected == NO_MOVEMENT else t for t in trials]


def one_for_each(movements: Sequence[Movement], trials: Sequence[Trial]) -> list[Trial]:
    """A self-paced trial that went on past a movement, as without EMG, is cut into one for each."""
    cut: list[Trial] = []
    for trial in trials:
        inside = [m for m in movements if trial.holds(m.onset)]
        cut_short = trial.rejected in CUT_SHORT
        if trial.cue != SELF_PACED or len(inside) < (1 if cut_short else 2):
            cut.append(trial)
            continue
        starts = [trial.go, *(movement.onset for movement in inside[1:])]
        for start, stop in zip(starts, [*starts[1:], trial.stop], strict=True):
            label = trial.label
            if label in ("transition", _SIT_DOWN, _STAND_UP):
                label = _STAND_UP if cut and cut[-1].label == _SIT_DOWN else _SIT_DOWN
            rejected = None if cut_short else trial.rejected
            cut.append(replace(trial, go=start, stop=stop, label=label, rejected=rejected))
    return cut


def without_movement(trials: Sequence[Trial], movements: Sequence[Movement]) -> list[Trial]:
    """Those in which there may have been an attempt that left no trace."""
    return [
        trial
        for trial in trials
        if trial.go is not None
        and not _is_good_catch(trial)
        and not any(trial.holds(movement.onset) for movement in movements)
    ]


def unmoved_so_far(
    trials: Sequence[Trial], movements: Sequence[Movement], blanks: Sequence[Blank]
) -> list[Blank]:
    """Of a run that goes on. A stimulus stands for its trial's movement."""
    ended = [trial for trial in trials if trial.stop < math.inf]
    unmoved = without_movement(ended, [*movements, *(Movement(blank.start) for blank in blanks)])
    return [Blank(trial.go, trial.stop) for trial in unmoved if trial.go is not None]


def attempts_so_far(trials: Sequence[Trial]) -> tuple[list[Movement], list[Blank]]:
    """Of a timed run that goes on: those that count, and the time of the others."""
    used, aside = assign(timed_attempts(trials), trials)
    others = [Blank(attempt.onset, attempt.end) for attempt in aside]
    return used, [*others, *unmoved_so_far(trials, [*used, *aside], ())]


def unmoved_count(trials: Sequence[Trial], movements: Sequence[Movement]) -> int:
    """Of the trials that asked for a movement, and gave the time for it."""
    return sum(
        not (trial.catch or trial.practice or trial.rejected in CUT_SHORT)
        for trial in without_movement(trials, movements)
    )


def unmoved_notes(count: int) -> list[str]:
    text = (
        f"No movement was found in {counted(count, 'trial')}. The participant may have tried, so "
        "that time is not learned from as rest, and does not count towards false alarms."
    )
    return [text] if count else []


def catch_moments(
    trials: Sequence[Trial], used: Sequence[Movement], set_aside: Sequence[Movement]
) -> list[float]:
    """When the onset would have come in each catch trial that the participant sat out."""
    lags_s = [
        movement.onset - trial.moment
        for trial in trials
        for movement in assign(used, [trial])[0]
        if trial.moment is not None
    ]
    return [
        trial.moment + median(lags_s or [0.0])
        for trial in trials
        if trial.moment is not None
        and _is_good_catch(trial)
        and not any(trial.holds(movement.onset) for movement in (*used, *set_aside))
    ]


def _is_good_catch(trial: Trial) -> bool:
    return trial.catch and not (trial.practice or trial.rejected)
