"""`import`."""

from argparse import Namespace
from pathlib import Path

from ...sessions.importing import import_files
from ...sessions.session import Session
from ...signals.channels import standard_unit
from .arguments import EMG, EVENT, OUT, PARTICIPANT, RATE, Add
from .output import Result


def declare(add: Add) -> None:
    formats = (
        "XDF, BrainVision, EDF, BDF, GDF, EEGLAB, FIF, CSV, TSV, OpenBCI text or a BIDS folder"
    )
    add("files", type=Path, nargs="+", metavar="FILE", help=formats)
    add("--rate", **RATE)
    add("--unit", choices=["nV", "uV", "µV", "mV", "V"], default="", help="where the file has none")
    add("--out", **OUT, required=True)
    add("--emg", **EMG)
    add("--event", **EVENT)
    add("--participant", **PARTICIPANT)


def run(arguments: Namespace) -> Result:
    earlier = len(Session(arguments.out).runs) if Session.exists(arguments.out) else 0
    session = import_files(
        arguments.files,
        arguments.out,
        arguments.emg,
        dict(arguments.event),
        arguments.participant,
        arguments.rate,
        standard_unit(arguments.unit),
    )
    numbers = session.numbers()[earlier:]
    return Result(
        {"session": str(session.folder), "runs": numbers},
        [f'{session.run(n).imported_from} is run {n} of "{session.folder}".' for n in numbers],
        [f"Run {n}: {warning}" for n in numbers for warning in session.load(n).warnings],
    )
