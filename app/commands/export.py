"""`export`."""

from argparse import Namespace
from pathlib import Path

from ...models.judging import plain_words
from ...signals.errors import counted
from ...visits.export import export_session
from .arguments import RUNS, SESSION, Add
from .output import Result, Steps


def declare(add: Add) -> None:
    add("session", **SESSION)
    add("--format", required=True, choices=["bids", "brainvision", "edf", "fif"])
    add("--out", type=Path, required=True, metavar="DIR")
    add("--run", **RUNS)


def run(arguments: Namespace) -> Result:

    done = export_session(
        arguments.session, arguments.format, arguments.out, arguments.run, Steps()
    )
    facts = {"format": arguments.format, "folder": str(done.folder), "files": done.files}
    lines = [f'Wrote {counted(len(done.files), "file")} to "{done.folder}".']
    lines += [plain_words.SIMULATED] * done.simulated
    return Result(facts | {"simulated": done.simulated}, lines, done.warnings)
