"""`evaluate`."""

from argparse import Namespace
from pathlib import Path

from ...models.stored.decoder import load_decoder
from ...sessions.session import Session
from ...visits.calibration import evaluate_session
from .arguments import (
    RUNS,
    SESSION,
    Add,
    add_source,
    source_of,
)
from .output import Result
from .scored import scored


def declare(add: Add) -> None:
    add("decoder", type=Path, metavar="FILE")
    add("session", **SESSION)
    add("--run", **RUNS)
    add_source(add)


def run(arguments: Namespace) -> Result:
    file = arguments.decoder
    decoder, session = load_decoder(file), Session(arguments.session)
    return scored(evaluate_session(decoder, session, arguments.run, source_of(arguments), file))
