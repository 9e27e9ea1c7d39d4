"""Changing how a stored run's movements are found. Each change is a correction."""

from collections.abc import Sequence
from dataclasses import replace

from ..sessions.corrections import Undo, correct, load_corrections
from ..sessions.edits import Detect
from ..sessions.session import Session
from ..signals.errors import InputError, counted
from ..signals.onset_settings import SENSORS, OnsetSettings
from .movements import Found


def tidied(settings: OnsetSettings) -> OnsetSettings:
    """Without what its detector does not take."""
    name = settings.detector
    return replace(
        settings,
        threshold=settings.threshold if name == "bursts" else None,
        movement_s=settings.movement_s if name in ("bursts", "motion") else None,
        sensors=settings.sensors if name in SENSORS else (),
    )


def last_recorded_with(session: Session) -> OnsetSettings | None:
    """The settings from Set up, so that a visit can go on after the window was closed."""
    recorded = [run.onsets for run in session.manifest.runs if not run.imported_from]
    if not recorded or recorded[-1].detector not in ("bursts", "timed"):
        return None
    return replace(recorded[-1], detector="bursts")


def keep_choice(session: Session, number: int, settings: OnsetSettings) -> None:
    run = session.run(number)
    if settings != run.onsets or run.movements:
        correct(session, number, Detect(settings))


def undo_choice(session: Session, numbers: Sequence[int]) -> None:
    """Take back the last choice, in each of these runs that has one."""
    edits = {number: load_corrections(session, number).edits for number in numbers}
    chosen = [n for n in numbers if any(isinstance(edit, Detect) for edit in edits[n])]
    if not chosen:
        raise InputError("No choice of detector has been kept, so there is none to undo.")
    for number in (n for n in chosen if not isinstance(edits[n][-1], Detect)):
        raise InputError(
            f"Run {number} was corrected after its detector was chosen. Undo that in Review "
            "first, or keep another choice."
        )
    for number in chosen:
        correct(session, number, Undo())


def margin_in_words(found: Found) -> str:
    count = counted(len(found.movements) + len(found.set_aside), "movement")
    if not (found.margin and found.threshold):
        return f"Found {count}."
    return (
        f"Found {count}, typically {found.margin:.1f} × rest, with a threshold of "
        f"{found.threshold:.1f} × rest."
    )
