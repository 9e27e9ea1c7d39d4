"""`demo`: everything, on a virtual participant, seen by no other computer."""

import tempfile
from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ...loop.messages import Decoding
from ...models.options import Options
from ...models.stored.decoder import save_decoder
from ...paradigms.protocol import load_protocol
from ...sessions.documents import unused_path
from ...signals.errors import InputError
from ...simulation.stored_run import add_simulated_run
from ...streams.config import use_private_loopback
from ...streams.discovery import Source
from ...visits.calibration import Request, calibrate_session
from ..desktop import why_no_display
from ..workers.live_run import Plan
from ..workers.process import Failed, Ready, Worker
from ..workers.sources import perform
from .arguments import (
    SESSION,
    Add,
)
from .live import run_live
from .output import Result, Steps, say
from .scored import scored

_PARADIGM = "dorsiflexion"
_LIVE_S = 18.0


def declare(add: Add) -> None:
    add("--headless", action="store_true", help="simulate, calibrate and decode with no window")
    add("--out", **SESSION, help="keep the simulated session here")


def run(arguments: Namespace) -> Result | None:
    reason = None if arguments.headless else why_no_display()
    if reason:
        say(f"{reason}, so the demo runs headless.")
    with tempfile.TemporaryDirectory(prefix="premotor-demo-") as scratch:
        use_private_loopback(Path(scratch))
        folder = arguments.out or Path(scratch) / "demo"
        say("Simulating a session to calibrate on...")
        session, seed = add_simulated_run(folder, load_protocol(_PARADIGM))
        # Another seed, so that the live participant does not repeat the calibration run.
        if not (arguments.headless or reason):
            from ..window.demo import prepare_demo
            from ..window.launch import launch

            kept = arguments.out is not None
            return launch(lambda window: prepare_demo(window, folder, _PARADIGM, seed + 1, kept))
        decoder = unused_path(session.decoder_folder / "demo.json")
        with closing(Worker("The virtual participant", perform, _PARADIGM, seed + 1)) as virtual:
            request = Request(Options("slow-lda"), [len(session.runs)])
            evaluation = calibrate_session(session, request, Steps())
            save_decoder(evaluation.decoder, decoder)
            result = scored(evaluation, f'Saved as "{decoder}".')
            say(f"Recording and decoding the virtual participant for {_LIVE_S:g} s...")
            plan = Plan(_sources(virtual), folder, decoding=Decoding(decoder), seconds=_LIVE_S)
            live = run_live(plan)
    last = [] if arguments.out else ["The session was temporary. To keep one, add --out SESSION."]
    return replace(
        result,
        facts=result.facts | {"decoder_file": str(decoder), "live": live.facts},
        lines=[*result.lines, *live.lines, *last],
        warnings=[*result.warnings, *live.warnings],
    )


def _sources(virtual: Worker) -> list[Source]:
    while True:
        for message in virtual.poll(wait_s=1.0):
            if isinstance(message, Failed):
                raise InputError(message.message)
            if isinstance(message, Ready):
                return message.sources
