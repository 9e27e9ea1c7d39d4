"""`mend`."""

from argparse import Namespace
from dataclasses import replace

from ...sessions.mending import Mended, mend_runs, redo_mend, set_aside, undo_mend
from ...sessions.session import Session
from ...signals.errors import InputError
from .arguments import NAMES, RUNS, SESSION, Add, number, pair
from .channel_arguments import add_channel_changes, add_channel_choices, choices_of
from .output import Result

_FLAG = {"action": "store_true"}
_MOST_SHIFT_S = 1e10


def declare(add: Add) -> None:
    add("session", **SESSION)
    add("--run", **RUNS)
    add_channel_choices(add)
    add("--unpair", **NAMES, help="take these bipolar muscles apart again")
    add_channel_changes(add, "all EEG, EMG and EOG")
    add(
        "--shift",
        type=_shift,
        action="append",
        default=[],
        metavar="STREAM=S",
        help="make a stream's samples this much later",
    )
    add("--reset", **_FLAG, help="go back to the channels and times that were stored")
    add("--set-aside", **_FLAG, help="leave the run out of calibration, analyses and export")
    add("--bring-back", **_FLAG, help="use a run that was set aside")
    add("--undo", **_FLAG, help="take back the last mend")
    add("--redo", **_FLAG, help="make the mend again that was last taken back")


def run(arguments: Namespace) -> Result:
    session = Session(arguments.session)
    mended = _mend(session, arguments)
    runs = [
        {"run": n, "changed": mended.done.get(n), "set_aside": run.set_aside}
        for n, run in enumerate(session.runs, 1)
    ]
    lines = [f"Run {n}: {text}." for n, text in mended.done.items()] or ["It is like that already."]
    return Result({"session": str(session.folder), "runs": runs}, lines, mended.warnings)


def _mend(session: Session, arguments: Namespace) -> Mended:
    choices, numbers = choices_of(arguments), arguments.run
    if choices.unit:
        choices = replace(choices, unit="", units=[("*", choices.unit), *choices.units])
    changes = any(vars(choices).values()) or bool(arguments.shift) or arguments.reset
    wishes = [changes, arguments.set_aside, arguments.bring_back, arguments.undo, arguments.redo]
    if sum(wishes) != 1:
        raise InputError(
            "Say one thing to do: change channels (such as --emg CH), --set-aside, --bring-back, "
            '--undo or --redo. See "premotor mend --help".'
        )
    if changes:
        return mend_runs(session, numbers, choices, arguments.shift, arguments.reset)
    if arguments.undo or arguments.redo:
        return (undo_mend if arguments.undo else redo_mend)(session, numbers)
    if arguments.set_aside and not numbers and len(session.runs) > 1:
        raise InputError("Say which run to set aside, with --run N.")
    return set_aside(session, numbers or (), arguments.set_aside)


def _shift(text: str) -> tuple[str, float]:
    stream, seconds = pair("STREAM=S, such as EMG=-0.25")(text)
    return stream, number(float, -_MOST_SHIFT_S, _MOST_SHIFT_S)(seconds)
