"""The trials of a stored run, read back from the participant screen's markers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..sessions.recording import Event
from ..signals.onsets import Movement

SELF_PACED, RAMP = "move", "ramp"
TRY, CATCH = "try", "catch"
"""The moment at which a ramp ends, in an attempt and in a catch trial."""
GO_MARKERS = (SELF_PACED, "arrow", "target", "beep", RAMP)
"""After one of these the participant may move; what follows the slash is the trial's label."""
_ENDS_A_TRIAL = ("trial", "practice", "practice-over", "break", "pause", "end", "run")
_SIGNALS = ("beep/start", "beep/end")
"""Stamped when they sound, which can be after the next trial has begun."""


def is_go(marker: str) -> bool:
    return marker.partition("/")[0] in GO_MARKERS and marker not in _SIGNALS


@dataclass(frozen=True)
class Trial:
    number: int
    start: float
    practice: bool
    stop: float = math.inf
    go: float | None = None
    label: str | None = None
    rejected: str | None = None
    """The reason."""
    cue: str | None = None
    """Which of `GO_MARKERS` it had."""
    moment: float | None = None
    """When its ramp ended."""
    relaxed: float | None = None
    """When the attempt that began then was to end."""
    catch: bool = False
    """No attempt was wanted."""

    def holds(self, time: float) -> bool:
        return self.go is not None and self.go <= time < self.stop


def read_trials(markers: Iterable[Event]) -> list[Trial]:
    trials: dict[str, Trial] = {}
    current = None
    for marker in sorted(markers, key=lambda marker: marker.time):
        kind, _, rest = marker.label.partition("/")
        if current and kind in _ENDS_A_TRIAL:
            trials[current] = replace(trials[current], stop=marker.time)
            current = None
        if kind in ("trial", "practice") and rest.isdecimal():
            current = rest
            trials[current] = Trial(int(rest), marker.time, kind == "practice")
        elif kind == "reject":
            number, _, reason = rest.partition("/")
            if number in trials:
                trials[number] = replace(trials[number], rejected=reason)
        elif current and is_go(marker.label) and trials[current].go is None:
            catch = (kind, rest) == (RAMP, CATCH)
            trials[current] = replace(
                trials[current],
                go=marker.time,
                label=None if catch else rest,
                cue=kind,
                catch=catch,
            )
        elif current and kind in (TRY, CATCH) and trials[current].cue == RAMP:
            trials[current] = replace(trials[current], moment=marker.time)
        elif current and kind == "rest" and trials[current].moment is not None:
            trials[current] = replace(trials[current], relaxed=marker.time)
        elif current and kind == "transition":
            trials[current] = replace(trials[current], label=rest)
    return list(trials.values())


def assign(
    movements: Sequence[Movement], trials: Sequence[Trial]
) -> tuple[list[Movement], list[Movement]]:
    """Each good trial's first movement with the trial's label, and all other movements.

    The others are labelled with why they are set aside.
    """
    labelled = {}
    for trial in trials:
        if movement := next((m for m in movements if trial.holds(m.onset)), None):
            labelled[movement] = trial
    kept, aside = [], []
    for movement in movements:
        trial = labelled.get(movement)
        if trial is None:
            aside.append(replace(movement, label="outside a trial"))
        elif trial.practice or trial.rejected:
            aside.append(replace(movement, label=trial.rejected or "practice"))
        elif trial.catch:
            aside.append(replace(movement, label="in a catch trial"))
        else:
            kept.append(replace(movement, label=trial.label or movement.label))
    return kept, aside
