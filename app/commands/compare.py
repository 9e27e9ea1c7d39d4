"""`compare`."""

from argparse import Namespace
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
from .output import Result, Steps, aligned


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
            percent(score.accuracy.balanced) if score and score.accuracy else "–",
            f"{plain_words.VERDICTS[score.verdict]} ({e.scores[0].decoder})" if score else "–",
        ]
        for e in comparison.entries
        for score in [e.score()]
    ]
    headings = ["Session", "Participant", "Condition", "Movements", "Area (µV·s)", "Accuracy"]
    lines = [*aligned([[*headings, "Verdict"], *sessions]), ""]
    tests = finding_cells(comparison)
    lines += aligned([TEST_HEADINGS, *tests]) if tests else ["There is too little to test."]
    lines += [plain_words.SIMULATED] * chart.simulated + [f'Saved "{path}".' for path in outs]
    failed = [{"session": str(m.folder), "error": why} for m, why in comparison.failed.items()]
    facts = chart.facts | {"failed": failed, "simulated": chart.simulated}
    return Result(facts, lines, comparison.warnings)
