"""Arguments that several commands take, and the parsers of their values."""

import argparse
import json
import math
from collections.abc import Callable
from pathlib import Path

from ...visits.movements import Source

Add = Callable[..., object]
"""A parser's `add_argument`."""


def number(kind: type, least: float, most: float = math.inf) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            if math.isfinite(number := kind(text)) and least <= number <= most:
                return number
        except (ValueError, OverflowError):
            pass
        limits = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        noun = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{json.dumps(text)} is not {noun} {limits}")

    return parse


def comma_separated(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def pair(form: str) -> Callable[[str], tuple[str, str]]:
    def parse(text: str) -> tuple[str, str]:
        name, _, value = text.rpartition("=")
        if not (name and value.strip()):
            raise argparse.ArgumentTypeError(f'"{text}" is not {form}')
        return name, value.strip()

    return parse


PROTOCOLS = (
    "baseline, dorsiflexion, dorsiflexion-timed, sit-stand-cued, sit-stand-self-paced, "
    "sit-stand-timed, reach or center-out"
)
_SOURCES = (
    "adaptive, teager-kaiser, hilbert, rectified-mean (all EMG), cursor, force, switch, motion or "
    "markers"
)
SESSION = {"type": Path, "metavar": "SESSION"}
OUT = SESSION | {"help": "the session to add to; made if it does not exist"}
RUNS = {"type": number(int, 1), "action": "append", "metavar": "N", "help": "only this run"}
SEED = {"type": number(int, 0, 2**32), "metavar": "N"}
SECONDS = {"type": number(float, 0.1), "metavar": "S", "help": "stop after this long"}
RATE = {"type": number(float, 0.001, 1e6), "metavar": "HZ", "help": "for text with no times"}
STREAM = {"action": "append", "required": True, "metavar": "NAME"}
WINDOW = {
    "type": number(float, -30, 30),
    "nargs": 2,
    "metavar": ("START", "STOP"),
    "help": "analyse this stretch, in seconds around each marker (default for cues: 0.5 2.5)",
}
NAMES = {"type": comma_separated, "action": "extend", "default": [], "metavar": "CH,CH"}
EMG = NAMES | {"help": "channels that are EMG, whatever their source says"}
PARTICIPANT = {"metavar": "CODE", "help": "the participant's code, for a new session"}
EVENT = {
    "type": pair("CODE=LABEL, such as T1=move"),
    "action": "append",
    "default": [],
    "metavar": "CODE=LABEL",
    "help": 'take movements from this marker, not from EMG; the label "rest" marks rest',
}


def add_source(add: Add) -> None:
    add("--onsets", metavar="NAME", help=f"take the movements from {_SOURCES}")
    add("--event", **EVENT)
    add("--exclude-muscle", **NAMES, help="EMG channels to leave out")


def source_of(arguments: argparse.Namespace) -> Source:
    return Source(arguments.onsets, tuple(arguments.event), tuple(arguments.exclude_muscle))
