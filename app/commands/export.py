"""`export`."""

from argparse import Namespace
from pathlib import Path

from ...models.judging import plain_words
from ...signals.errors import counted, listed
from ...visits.export import export_session
from .arguments import RUNS, SESSION, Add
from .output import Result, Steps


def declare(add: Add) -> None:
    add("session", **SESSION)
    add("--format", required=True, choices=["bids", "brainvision", "edf", "fif"])
    add("--out", type=Path, required=True, metavar="DIR")
    add("--run", **RUNS)
    add("--participant", metavar="CODE", help="the code in the files, if not the session's own")
    add("--visit", metavar="LABEL", help="for BIDS: the session's ses- folder, such as 2 or post")


def run(arguments: Namespace) -> Result:
    done = export_session(
        arguments.session,
        arguments.format,
        arguments.out,
        arguments.run,
        Steps(),
        arguments.participant,
        arguments.visit,
    )
    facts = {"format": arguments.format, "folder": str(done.folder), "files": done.files}
    lines = [f'Wrote {counted(len(done.files), "file")} to "{done.folder}".']
    if done.extended:
        lines.append(f"Added {done.place} to the dataset, and to {listed(done.extended)}.")
    facts |= {"place": done.place, "extended": list(done.extended)}
    lines += [plain_words.SIMULATED] * done.simulated
    return Result(facts | {"simulated": done.simulated}, lines, done.warnings)
