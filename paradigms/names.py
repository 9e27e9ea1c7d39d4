"""The stock protocols as people call them. Files and the command line keep the spellings."""

_PROTOCOLS = {
    "baseline": ("Quiet rest", "Still, with eyes open: the resting level of muscles and EEG."),
    "dorsiflexion": ("Foot lifts", "Lifts the foot at will, so that a bar reaches its frame."),
    "sit-stand-cued": ("Sit and stand, on a beep", "Sits down or stands up at each beep."),
    "sit-stand-self-paced": (
        "Sit and stand, at will",
        "Sits down and stands up in their own time.",
    ),
    "dorsiflexion-timed": (
        "Foot lifts, timed (no EMG needed)",
        "Tries to lift the foot as a ring closes.",
    ),
    "sit-stand-timed": (
        "Sit and stand, timed (no EMG needed)",
        "Tries to sit or stand as a ring closes.",
    ),
    "reach": (
        "Left or right reach",
        "Reaches, in their own time, with the arm that an arrow shows.",
    ),
    "center-out": ("Reach to four targets", "Moves a cursor from the centre to the target shown."),
}


def protocol_title(name: str) -> str:
    """A user's own protocol keeps its name."""
    return _PROTOCOLS[name][0] if name in _PROTOCOLS else name


def protocol_description(paradigm: str) -> str:
    """What the participant does, in one line."""
    return _PROTOCOLS[paradigm][1] if paradigm in _PROTOCOLS else ""
