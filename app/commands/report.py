"""`report`."""

from argparse import Namespace
from pathlib import Path

from ...analyses.report.content import write_report
from ...models.judging import plain_words
from ...signals.errors import counted
from .arguments import NAMES, SESSION, Add
from .output import Result, Steps


def declare(add: Add) -> None:
    add("session", **SESSION)
    add("--out", type=Path, required=True, metavar="FILE.html|FILE.pdf")
    add("--channels", **NAMES, help="the EEG channels to draw (default C3,Cz,C4)")
    add(
        "--decoder",
        type=Path,
        metavar="FILE",
        help="judge this one (default: the session's newest)",
    )
    add("--decoding", action="store_true", help="add decoding by region, band and ASR; slow")
    add("--comment", metavar="TEXT", help="for page one (default: the one typed in the window)")


def run(arguments: Namespace) -> Result:
    channels = tuple(arguments.channels) or None
    choices = channels, arguments.decoder, arguments.decoding, arguments.comment
    written = write_report(arguments.session, arguments.out, Steps(), *choices)
    figures = counted(len(written.facts["figures"]), "figure")
    lines = [f'The report is "{written.path}", with {figures}.']
    lines += [plain_words.SIMULATED] * written.facts["simulated"]
    return Result({"file": str(written.path)} | written.facts, lines, written.warnings)
