"""Markers as people read them. The recording keeps their exact spelling."""

from collections.abc import Iterable

from .published import HYBRID_PREFIX
from .sit_stand import SITTING, STANDING, TRANSITION_FROM

_CLASSES = {"sit-to-stand": "Stand up", "stand-to-sit": "Sit down", "dorsiflexion": "Lift the foot"}
_POSTURE_AFTER = {"sit-to-stand": STANDING, "stand-to-sit": SITTING}
_WHOLE = {
    "run/end": "End of the run",
    "run/stopped": "Stopped",
    "instructions": "Instructions",
    "ready": "Get ready",
    "practice-over": "Practice is over",
    "break": "Break",
    "pause": "Paused",
    "resume": "Resumed",
    "end": "Finished",
    "quiet": "Keep still",
    "stand": "Stand still",
    "hold": "Keep still",
    "relax": "Relax",
    "rest": "Rest",
    "home": "Go to the centre",
    "left-home": "Left the centre",
    "reached": "Target reached",
    "too-early": "Too early",
    "move/transition": "Sit down or stand up",
    "beep/start": "Start signal",
    "beep/end": "End signal",
    "wait": "Wait",
    "announce/catch": "Next: only watch",
    "ramp/catch": "The ring closes",
    "catch": "Only watch",
    "beep-failed": "The beep failed",
    "outputs/armed": "Outputs armed",
    "outputs/sham": "Sham: nothing is sent",
}
_WITH_A_VALUE = {
    "run/start": "Start of the run",
    "block": "Block {}",
    "trial": "Trial {}",
    "practice": "Practice trial {}",
    "counted": "Trial {} counted by hand",
    "arrow": "Arrow: {} arm",
    "target": "Target: {}",
    "ramp": "The ring closes",
    "due-in": "Try in {} s",
    "arm": "With the {} arm",
    "posture": "Posture set to {}",
    "frames-dropped": "Frames dropped: {}",
    "note": "{}",
    "drift": "{}",
    "rule/threshold": "Decoder: threshold {}",
    "rule/dwell": "Decoder: dwell {}",
    "rule/blanking": "Decoder: blanking in movements {}",
    "rule/hybrid": "Decoder: hybrid mode {}",
    "rule/posture": "Decoder: posture {}",
    "outputs/disarmed": "Outputs disarmed: {}",
    "withheld/late": "Withheld, as the EEG came late: {}",
    "withheld/blanked": "Withheld during a movement: {}",
    "withheld/unconfirmed": "Withheld, as no EMG followed: {}",
    "withheld/stimulus": "Withheld after a pulse: {}",
    "withheld/limit": "Withheld by the limit: {}",
    "stimulus/sent": "Pulse sent, blank of {} s",
    "stimulus/sham": "Sham pulse, blank of {} s",
}
_BEFORE_A_CLASS = {"move": "", "beep": "Beep: ", "announce": "Next: ", "try": "Now: "}
REASONS = {
    "early": "moved too early",
    "late": "moved too late",
    "wrong-arm": "the wrong arm",
    "no-movement": "no movement",
    "wrong-target": "the wrong target",
    "not-reached": "target not reached",
    "operator": "marked as bad",
    "redo": "to be done again",
    "not-a-movement": "not a movement",
    "paused": "cut off by a pause",
    "stopped": "cut off by the stop",
}


def class_in_words(label: str) -> str:
    """A decoder's class, a trigger's, or a movement's label."""
    name = label.removeprefix(HYBRID_PREFIX)
    return _CLASSES.get(name, name[:1].upper() + name[1:]) + " (hybrid)" * (name != label)


def markers_in_words(markers: Iterable[str]) -> list[str]:
    """In time order, because the posture says which movement is next. Unknown ones stay."""
    posture, words = None, []
    for marker in markers:
        kind, _, value = marker.partition("/")
        if marker == "move/transition" and posture:
            marker = f"move/{TRANSITION_FROM[posture]}"
        elif marker == "stand":
            posture = STANDING
        elif kind == "posture" and value in TRANSITION_FROM:
            posture = value
        elif kind == "transition":
            posture = _POSTURE_AFTER.get(value)
        words.append(_in_words(marker))
    return words


def _in_words(marker: str) -> str:
    if marker in _WHOLE:
        return _WHOLE[marker]
    kind, _, value = marker.partition("/")
    first, _, second = value.partition("/")
    if kind in _BEFORE_A_CLASS and value:
        return _BEFORE_A_CLASS[kind] + class_in_words(value)
    if kind == "transition" and value in _POSTURE_AFTER:
        return "Stood up" if _POSTURE_AFTER[value] == STANDING else "Sat down"
    if kind == "reject" and second:
        return f"Trial {first} rejected: {REASONS.get(second, second)}"
    if kind == "gap" and second:
        return "Gap in {} of {} s".format(*value.rsplit("/", 1))
    if second and (phrase := _WITH_A_VALUE.get(f"{kind}/{first}")):
        return phrase.format(second)
    return _WITH_A_VALUE[kind].format(value) if value and kind in _WITH_A_VALUE else marker
