"""`onsets`."""

from argparse import Namespace
from typing import Any

from ...sessions.session import Session
from ...signals.errors import InputError, counted
from ...signals.onsets import Movement
from ...visits.movements import NO_EMG, find_movements
from .arguments import SESSION, Add, add_source, source_of
from .output import Result


def declare(add: Add) -> None:
    add("session", **SESSION)
    add_source(add)


def run(arguments: Namespace) -> Result:
    session = Session(arguments.session)
    source = source_of(arguments)
    runs, lines, warnings = [], [], []
    for number in session.numbers():
        recording = session.load(number)
        found = find_movements(session, number, recording, source)
        warnings += [f"Run {number}: {text}" for text in (*recording.warnings, *found.notes)]
        if found.source is None:
            warnings.append(f"Run {number} has no movements to find: {NO_EMG}.")
        runs.append(
            {
                "run": number,
                "source": found.source,
                "movements": [_movement(movement) for movement in found.movements],
                "set_aside": [_movement(movement) for movement in found.set_aside],
            }
        )
        aside = f"; {len(found.set_aside)} more set aside" if found.set_aside else ""
        lines.append(f"Run {number}: {counted(len(found.movements), 'movement')}{aside}")
        lines += [f"{m.onset:10.3f} to {m.end:9.3f} s  {m.label}" for m in found.movements]
    if not any(run["source"] for run in runs):
        raise InputError(f'"{session.folder}" has no movements to find: {NO_EMG}.')
    return Result({"simulated": session.simulated, "runs": runs}, lines, warnings)


def _movement(movement: Movement) -> dict[str, Any]:
    return {
        "onset": movement.onset,
        "offset": movement.offset,
        "label": movement.label,
        "known_at": movement.known_at,
        "muscle": movement.muscle,
    }
