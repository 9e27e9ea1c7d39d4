"""`simulate`."""

import time
from argparse import Namespace
from contextlib import closing
from dataclasses import replace

from ...paradigms.protocol import load_protocol
from ...signals.errors import InputError, listed
from ...simulation.artifacts import ARTIFACTS
from ...simulation.live import POLL_S, LiveParticipant
from ...simulation.participant import Participant
from ...simulation.person import Person
from ...simulation.stored_run import add_simulated_run
from ...simulation.traits import TRAITS, with_traits
from ..settings import use_lsl_setting
from .arguments import (
    OUT,
    PROTOCOLS,
    SECONDS,
    SEED,
    Add,
    number,
)
from .interrupts import stop_requests
from .output import Result, Steps, say


def declare(add: Add) -> None:
    add("protocol", metavar="PROTOCOL", help=f"a protocol file, or {PROTOCOLS}")
    add("--out", **OUT)
    add("--live", action="store_true", help="publish LSL streams, and follow the screen's cues")
    add("--seed", **SEED, help="the same seed gives the same run")
    add(
        "--effect",
        type=number(float, 0, 100),
        default=1.0,
        metavar="X",
        help="scales all movement-related EEG; 0 leaves none (default 1)",
    )
    add(
        "--person",
        type=number(int, 0, 2**32),
        default=0,
        metavar="N",
        help="another head; default 0",
    )
    add(
        "--artifact",
        type=_artifact,
        action="append",
        default=[],
        metavar="NAME[=SIZE]",
        help=f"one that repeats with each movement: {', '.join(ARTIFACTS)} (default size 1)",
    )
    add(
        "--trait",
        action="append",
        default=[],
        metavar="NAME",
        help=f"one of a patient's: {', '.join(TRAITS)}; repeat it for more",
    )
    add("--seconds", **SECONDS | {"help": "with --live, stop after this long"})


def run(arguments: Namespace) -> Result:
    if arguments.live == (arguments.out is not None):
        raise InputError("Give either --out SESSION or --live.")
    if arguments.seconds and not arguments.live:
        raise InputError("--seconds goes with --live. A stored run is as long as its protocol.")
    protocol = load_protocol(arguments.protocol)
    person = replace(Person.numbered(arguments.person), artifacts=dict(arguments.artifact))
    person = with_traits(person, arguments.trait)
    if arguments.live:
        use_lsl_setting()
        participant = Participant(
            protocol.paradigm, arguments.seed or 0, arguments.effect, person=person
        )
        participant.instruct(protocol)
        return _live(participant, arguments.seconds)
    session, seed = add_simulated_run(
        arguments.out, protocol, arguments.seed, arguments.effect, Steps(), person
    )
    number = len(session.runs)
    return Result(
        {"session": str(session.folder), "run": number, "seed": seed, "simulated": True},
        [f'Simulated {protocol.name} with seed {seed} as run {number} of "{session.folder}".'],
    )


def _live(participant: Participant, seconds: float | None) -> Result:
    with stop_requests() as stop, closing(LiveParticipant(participant)) as live:
        names = [source.header.name for source in live.sources]
        say(f"Publishing the simulated streams {listed(names)}. Ctrl+C stops.")
        while not (stop.is_set() or (seconds and participant.now >= seconds)):
            live.poll()
            time.sleep(POLL_S)
    return Result(
        {"streams": names, "seconds": participant.now, "simulated": True},
        [f"Simulated {participant.now:.0f} s."],
    )


def _artifact(text: str) -> tuple[str, float]:
    name, sized, size = text.partition("=")
    return name, number(float, 0, 100)(size) if sized else 1.0
