"""`calibrate`."""

from argparse import Namespace
from pathlib import Path

from ...models.options import Options, check_options
from ...models.stored.decoder import save_decoder
from ...sessions.session import Session
from ...visits.calibration import Request, calibrate_session, check_replaceable
from .arguments import (
    NAMES,
    RUNS,
    SESSION,
    WINDOW,
    Add,
    add_source,
    number,
    pair,
    source_of,
)
from .output import Result, Steps
from .scored import scored


def declare(add: Add) -> None:
    add("session", **SESSION)
    add("--out", type=Path, required=True, metavar="FILE", help="the decoder file to write")
    add("--decoder", default="auto", metavar="NAME", help='default auto; see "premotor decoders"')
    add(
        "--set",
        type=pair("NAME=VALUE, such as asr=off"),
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change one of the decoder's settings",
    )
    add("--run", **RUNS)
    add_source(add)
    add("--window", **WINDOW)
    add("--exclude", **NAMES, help="EEG channels to leave out")
    add(
        "--false-per-minute",
        type=number(float, 0.01, 30),
        default=1.0,
        metavar="X",
        help="the false alarms allowed when setting the threshold (default 1)",
    )
    add("--drop-bad", action="store_true", help="leave out the channels and trials that look bad")
    add(
        "--threshold",
        type=number(float, 0, 1),
        metavar="P",
        help="use this threshold instead; the score is then marked as optimistic",
    )
    add("--as-published", action="store_true", help="also follow the paper's optimistic procedure")
    add(
        "--compare", action="store_true", help="also score the other decoders that suit the session"
    )
    add("--variants", action="store_true", help="also score the paper's variants and controls")
    add("--force", action="store_true", help="replace the decoder in FILE")


def run(arguments: Namespace) -> Result:
    options = Options(
        method=arguments.decoder,
        false_budget_per_minute=arguments.false_per_minute,
        excluded_channels=tuple(arguments.exclude),
        settings=tuple(arguments.set),
        window_s=arguments.window and tuple(arguments.window),
        as_published=arguments.as_published,
        compare=arguments.compare,
    )
    check_options(options, arguments.variants)
    session = Session(arguments.session)
    check_replaceable(arguments.out, arguments.force, "--force")
    request = Request(
        options,
        arguments.run,
        source_of(arguments),
        drop_bad=arguments.drop_bad,
        threshold=arguments.threshold,
        variants=arguments.variants,
    )
    evaluation = calibrate_session(session, request, Steps())
    save_decoder(evaluation.decoder, arguments.out)
    return scored(evaluation, f'Saved as "{arguments.out}".')
