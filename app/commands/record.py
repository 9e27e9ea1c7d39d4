"""`record`."""

from argparse import Namespace

from .arguments import OUT, PROTOCOLS, STREAM, Add
from .live import add_run, plan_of, run_live
from .output import Result


def declare(add: Add) -> None:
    add("--out", **OUT, required=True)
    add("--stream", **STREAM, help="NAME, NAME/TYPE, NAME@HOST or a source id; may be repeated")
    add_run(add, f"a protocol file, or {PROTOCOLS}")


def run(arguments: Namespace) -> Result:
    return run_live(plan_of(arguments))
