"""`compare`."""

import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ...analyses import comparing
from ...analyses.chart import file_form
from ...analyses.choice import TEST_HEADINGS, Cohort
from ...analyses.comparison_chart import comparison_chart, finding_cells
from ...models.judging import plain_words
from ...signals.quantities import percent
from .arguments import (
    NAMES,
    SESSION,
    Add,
)
from .output import Result, Steps


def declare(add: Add) -> None:
    add("sessions", **SESSION, nargs="+")
    add(
        "--conditions",
        **NAMES | {"metavar": "A,B"},
        help="one for each session (default: protocol)",
    )
    add("--channels", **NAMES, help="those of the MRCP area (default: all)")
    add("--decoder", metavar="NAME", help="for the accuracy (default: the quickest that suits)")
    add("--no-accuracy", action="store_true", help="train no decoders")
    add(
        "--out", type=Path, action="append", default=[], metavar="FILE", help="a .png, .svg or .csv"
    )


def run(arguments: Namespace) -> Result:

    outs = list(dict.fromkeys(arguments.out))
    for path in outs:
        file_form(path)
    cohort = Cohort(
        tuple(arguments.sessions),
        tuple(arguments.conditions),
        tuple(arguments.channels) or None,
        arguments.decoder,
        not arguments.no_accuracy,
    )
    comparison = comparing.compare(cohort, Steps())
    chart = comparison_chart(comparison)
    for path in outs:
        chart.save(path)
    sessions = [
        [
            *(e.session, e.participant, e.condition, str(len(e.areas_uv_s)), f"{e.area_uv_s:.1f}"),
            percent(e.accuracy) if math.isfinite(e.accuracy) else "–",
            f"{plain_words.VERDICTS[e.score.verdict]} ({e.decoder})" if e.score else "–",
        ]
        for e in comparison.entries
    ]
    headings = ["Session", "Participant", "Condition", "Movements", "Area (µV·s)", "Accuracy"]
    lines = [*_aligned([[*headings, "Verdict"], *sessions]), ""]
    tests = finding_cells(comparison)
    lines += _aligned([TEST_HEADINGS, *tests]) if tests else ["There is too little to test."]
    lines += [plain_words.SIMULATED] * chart.simulated + [f'Saved "{path}".' for path in outs]
    failed = [{"session": str(path), "error": why} for path, why in comparison.failed.items()]
    facts = chart.facts | {"failed": failed, "simulated": chart.simulated}
    return Result(facts, lines, comparison.warnings)


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
