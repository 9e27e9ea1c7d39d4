"""`replay`."""

import itertools
from argparse import Namespace

from ...sessions.session import Session
from ...signals.errors import counted, listed
from ...streams.discovery import Source
from ...streams.session_replay import replay_session
from ..settings import use_lsl_setting
from .arguments import (
    RUNS,
    SESSION,
    Add,
    number,
)
from .interrupts import stop_requests
from .output import Result, say


def declare(add: Add) -> None:
    add("session", **SESSION)
    add("--run", **RUNS)
    add("--speed", type=number(float, 0.1, 100), default=1.0, metavar="X", help="default 1")
    add("--loop", action="store_true", help="start again at the end")
    add("--wait", action="store_true", help="start when every signal has a listener")


def run(arguments: Namespace) -> Result:
    session, played = Session(arguments.session), []
    numbers = session.numbers(arguments.run)
    use_lsl_setting()

    def announce(number: int, sources: list[Source]) -> None:
        played.append(number)
        names = listed(f'"{source.header.name}"' for source in sources)
        say(f"Replaying run {number} as {names}. Ctrl+C stops.")

    with stop_requests() as stop:
        order = itertools.cycle(numbers) if arguments.loop else numbers
        replay_session(session, order, stop.is_set, announce, arguments.speed, arguments.wait)
    return Result({"runs": played}, [f"Replayed {counted(len(played), 'run')}."])
