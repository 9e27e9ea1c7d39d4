"""`import`."""

from argparse import ArgumentTypeError, Namespace
from dataclasses import asdict
from pathlib import Path

from ...sessions.aligning import NEAR_S, Sync, described
from ...sessions.importing import import_files
from ...sessions.session import Session
from ...signals.errors import InputError
from .arguments import EVENT, OUT, PARTICIPANT, RATE, Add, number
from .channel_arguments import add_channel_changes, add_channel_choices, choices_of
from .output import Result

_SECONDS = {"type": number(float, -(10**6), 10**6), "metavar": "S"}


def declare(add: Add) -> None:
    formats = "recordings of EEG, EMG or motion in their systems' own formats, or a BIDS folder"
    add("files", type=Path, nargs="+", metavar="FILE", help=formats)
    add("--rate", **RATE)
    add("--out", **OUT, required=True)
    add_channel_choices(add)
    add_channel_changes(add, "EEG, EMG and EOG that have none")
    add("--event", **EVENT)
    add("--participant", **PARTICIPANT)
    add(
        "--with",
        dest="seconds",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="what a second system recorded at the same time, to make one run of both",
    )
    add(
        "--sync",
        type=_pulses,
        metavar="CH",
        help="the channel with the pulses that both recorded; FIRST=SECOND names one in each",
    )
    add("--near", **_SECONDS, help=f"with evenly spaced pulses: --offset, to within {NEAR_S:g} s")
    add("--offset", **_SECONDS, help="with no pulses: how long after FILE the second one starts")


def run(arguments: Namespace) -> Result:
    earlier = len(Session(arguments.out).runs) if Session.exists(arguments.out) else 0
    warnings: list[str] = []
    session = import_files(
        arguments.files,
        arguments.out,
        event_labels=dict(arguments.event),
        participant=arguments.participant,
        rate_hz=arguments.rate,
        choices=choices_of(arguments),
        seconds=arguments.seconds,
        sync=_sync(arguments),
        warn=warnings.append,
    )
    runs, lines = dict(list(enumerate(session.runs, 1))[earlier:]), []
    for n, run in runs.items():
        lines.append(f'{run.imported_from} is run {n} of "{session.folder}".')
        lines += map(described, run.aligned)
    aligned = [{"run": n} | asdict(each) for n, run in runs.items() for each in run.aligned]
    facts = {"session": str(session.folder), "runs": list(runs), "aligned": aligned}
    return Result(facts, lines, warnings)


def _sync(arguments: Namespace) -> Sync:
    ways = (arguments.sync is not None) + (arguments.offset is not None)
    if ways != bool(arguments.seconds):
        raise InputError(
            "A second system needs --with FILE, and either --sync CH for the pulses that both "
            "recorded or --offset S."
        )
    if arguments.near is not None and arguments.sync is None:
        raise InputError("--near helps --sync to match the pulses. With no pulses, use --offset.")
    return Sync(arguments.sync, arguments.near if arguments.sync else arguments.offset)


def _pulses(text: str) -> tuple[str, str]:
    names = [name.strip() for name in text.split("=", 1)]
    if not all(names):
        raise ArgumentTypeError(f'"{text}" is neither a channel nor FIRST=SECOND')
    return names[0], names[-1]
