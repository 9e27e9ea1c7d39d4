"""`study`."""

from argparse import Namespace
from pathlib import Path

from ...analyses.measuring import Measures
from ...analyses.study import report, tables
from ...analyses.study.running import Study, run_study
from ...models.judging import plain_words
from ...signals.errors import InputError, counted, listed
from .arguments import NAMES, WINDOW, Add, add_source, number, source_of
from .channel_arguments import add_channel_choices, choices_of
from .output import Result, Steps, aligned


def declare(add: Add) -> None:
    add("folder", type=Path, metavar="FOLDER", help="a folder of sessions, or a BIDS dataset")
    add("--out", type=Path, required=True, metavar="DIR", help="the same again goes on from there")
    add(
        "--decoder",
        **NAMES | {"metavar": "NAME,NAME"},
        help='default auto; "all" is every decoder that suits a session',
    )
    add(
        "--design",
        type=Path,
        metavar="FILE",
        help="a table with the columns session, and participant or condition",
    )
    add("--channels", **NAMES, help="of the averages and area (default: C3,Cz,C4, and all)")
    add_source(add)
    add("--window", **WINDOW)
    add_channel_choices(add)
    add("--report", choices=report.FORMS, default="html", help="its form (default html)")
    add(
        "--jobs", type=number(int, 1, 1024), metavar="N", help="sessions at once (default: up to 4)"
    )
    add("--cluster", metavar="ADDRESS", help="run on this Dask scheduler's workers")


def run(arguments: Namespace) -> Result:
    if arguments.jobs and arguments.cluster is not None:
        raise InputError("--jobs is for this computer. A cluster uses all its workers.")
    measures = Measures(
        tuple(arguments.decoder) or ("auto",),
        tuple(arguments.channels) or None,
        source_of(arguments),
        arguments.window and tuple(arguments.window),
        choices_of(arguments),
    )
    where = arguments.report, arguments.jobs, arguments.cluster
    study = Study(arguments.folder, arguments.out, measures, arguments.design, *where)
    outcome = run_study(study, Steps())
    summary, comparison = outcome.summary, outcome.summary.comparison
    lines = [f"{report.extent(summary)}.", *report.verdict_lines(summary)]
    for cells in (report.mean_cells(summary), report.test_cells(summary)):
        lines += ["", *aligned(cells)] * (len(cells) > 1)
    lines += ["", *[plain_words.SIMULATED] * summary.simulated]
    if names := [member.name for member in comparison.failed]:
        lines.append(f"{counted(len(names), 'session')} failed: {listed(names, 20)}.")
    lines.append(f'The report is "{outcome.report}", and the tables are beside it.')
    facts = {
        "report": str(outcome.report),
        "tables": list(map(str, outcome.tables)),
        "simulated": summary.simulated,
        "participants": list(tables.participant_records(summary)),
        "means": list(tables.mean_records(summary)),
        "tests": list(tables.test_records(summary)),
        "regressions": list(tables.regression_records(summary)),
        "reused": outcome.reused,
        "failed": [{"session": m.name, "error": why} for m, why in comparison.failed.items()],
    }
    return Result(facts, lines, comparison.warnings)
