"""`onsets`."""

from argparse import Namespace
from dataclasses import asdict, replace
from typing import Any

from ...sessions.session import Session
from ...signals.errors import InputError, counted
from ...signals.onset_settings import DETECTORS, SENSORS, OnsetSettings, in_words
from ...signals.onsets import Movement
from ...visits.movements import NO_EMG, find_movements
from ...visits.onset_choice import keep_choice, tidied, undo_choice
from .arguments import NAMES, RUNS, SESSION, Add, add_source, source_of
from .onset_arguments import add_sensitivity
from .output import Result


def declare(add: Add) -> None:
    add("session", **SESSION)
    add("--run", **RUNS)
    add_source(add)
    add("--detector", choices=list(DETECTORS), help="in place of the one stored with the run")
    add_sensitivity(add)
    add("--sensor", **NAMES, help="the channels of the switch or the motion sensor")
    add("--keep", action="store_true", help="store the detector and its settings with the runs")
    add("--undo", action="store_true", help="take back the last --keep")


def run(arguments: Namespace) -> Result:
    session = Session(arguments.session)
    numbers, tried = session.numbers(arguments.run), _settings(arguments)
    source = replace(source_of(arguments), settings=tried)
    if arguments.undo:
        undo_choice(session, numbers)
    runs, lines, warnings = [], [], []
    for number in numbers:
        recording = session.load(number)
        found = find_movements(session, number, recording, source)
        warnings += [f"Run {number}: {text}" for text in (*recording.warnings, *found.notes)]
        if found.source is None and not session.run(number).is_baseline:
            warnings.append(f"Run {number} has no movements to find: {NO_EMG}.")
        settings = tried or session.run(number).onsets
        runs.append(
            {
                "run": number,
                "source": found.source,
                "settings": asdict(settings),
                "threshold": found.threshold,
                "margin": found.margin,
                "trials_without_movement": found.unmoved,
                "movements": [_movement(movement) for movement in found.movements],
                "set_aside": [_movement(movement) for movement in found.set_aside],
            }
        )
        aside = f"; {len(found.set_aside)} more set aside" if found.set_aside else ""
        lines.append(f"Run {number}: {counted(len(found.movements), 'movement')}{aside}")
        if found.margin:
            lines[-1] += f", {found.margin:.1f} × rest (threshold {found.threshold:.1f})"
        elif (found.source, settings.detector) == ("EMG", "first") and not source.name:
            lines[-1] += ", by the first detector (the newer one: --detector bursts)"
        lines += [f"{m.onset:10.3f} to {m.end:9.3f} s  {m.label}" for m in found.movements]
    if not any(run["source"] for run in runs):
        raise InputError(f'"{session.folder}" has no movements to find: {NO_EMG}.')
    if tried and arguments.keep:
        # Only now, when every run has been found to suit it.
        for number in numbers:
            keep_choice(session, number, tried)
        lines.append(f"Kept: {in_words(tried)}. --undo takes that back.")
    elif tried:
        lines.append("Nothing was stored. Add --keep to use these onsets from now on.")
    return Result({"simulated": session.simulated, "runs": runs}, lines, warnings)


def _settings(arguments: Namespace) -> OnsetSettings | None:
    """Those that the arguments name, if they name any."""
    source, keep = arguments.onsets, arguments.keep
    given = arguments.emg_threshold, arguments.movement_length, tuple(arguments.sensor)
    says_more = bool(arguments.detector) or any(given)
    if arguments.undo and (keep or says_more):
        raise InputError("--undo takes back the last choice, so it goes with no new one.")
    if keep and (arguments.exclude_muscle or arguments.event):
        raise InputError(
            "--keep stores a detector and its settings, not muscles or markers. Mark a muscle as "
            "bad in Review, and name markers at import."
        )
    if not (keep or says_more):
        return None
    if not (says_more or source):
        raise InputError("Say what to keep, such as --detector bursts or --movement-length 0.1.")
    name = arguments.detector or (source if source in SENSORS else "bursts")
    fitting = name if name in SENSORS else "markers" if name == "timed" else "adaptive"
    if arguments.event or source not in (None, fitting):
        raise InputError(
            f"A detector and its settings are for the EMG bursts, a switch or a motion sensor, and "
            f"do not go with movements from {source or 'markers'}."
        )
    settings = OnsetSettings(name, *given)
    if settings != tidied(settings):
        raise InputError(
            f'The detector "{name}" does not take all of these. --emg-threshold is for bursts, '
            "--movement-length for bursts and motion, and --sensor for --onsets switch or motion."
        )
    return settings


def _movement(movement: Movement) -> dict[str, Any]:
    return {
        "onset": movement.onset,
        "offset": movement.offset,
        "label": movement.label,
        "known_at": movement.known_at,
        "muscle": movement.muscle,
    }
