"""A study's results as rows, for its TSV files and its JSON alike."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from ...models.judging.facts import score_facts
from ...sessions.writers.new_files import tsv_bytes, without_places
from ..grand_averages import Kind
from .figures import grand_rows
from .kept import decoder_file
from .summary import SCALES, Summary

Record = dict[str, Any]
_OF_SCORES = (
    *("verdict", "source", "judged_by", "movements", "true_positive_rate", "false_per_minute"),
    *("late", "median_latency", "caught_before_onset", "balanced_accuracy", "kappa"),
    *("which_accuracy", "chance_level", "p_value"),
)
_WITH_INTERVALS = ("true_positive_rate", "false_per_minute", "balanced_accuracy")


def participant_records(summary: Summary) -> Iterator[Record]:
    for entry in summary.comparison.entries:
        for each in entry.scores:
            record: Record = {
                "participant": entry.participant,
                "session": entry.session,
                "visit": entry.visit,
                "condition": entry.condition,
                "decoder": each.decoder,
            }
            facts = score_facts(each.score) if each.score else {}
            for key in _OF_SCORES:
                record[key] = facts.get(key)
                if key in _WITH_INTERVALS:
                    ends = facts.get(f"{key}_interval") or (None, None)
                    record[f"{key}_low"], record[f"{key}_high"] = ends
            file = decoder_file(entry.session, entry.condition, each.decoder).as_posix()
            yield record | {
                "mrcp_area_uv_s": None if math.isnan(entry.area_uv_s) else entry.area_uv_s,
                "data": "simulated" if entry.simulated else "real",
                "decoder_file": file if each.score else None,
                "problem": each.problem or None,
            }


def mean_records(summary: Summary) -> Iterator[Record]:
    for each in summary.means:
        figures = each.count, each.mean, each.sd, each.low, each.high
        yield _record(summary, _MEANS, SCALES[each.measure].key, each.decoder, each.level, *figures)


def test_records(summary: Summary) -> Iterator[Record]:
    for each in summary.tests:
        test, what = each.result, (SCALES[each.measure].key, each.decoder, each.level)
        figures = test.count, test.statistic, test.p_value, test.p_corrected
        yield _record(summary, _TESTS, *what, test.name, " vs ".join(test.groups), *figures)


def regression_records(summary: Summary) -> Iterator[Record]:
    for decoder in summary.decoders:
        for line in summary.comparison.correlations(decoder):
            figures = line.count, line.r_squared, line.slope, line.intercept, line.p_value
            yield _record(summary, _REGRESSIONS, decoder, line.name, *figures)


def _failed_records(summary: Summary) -> Iterator[Record]:
    for member, why in summary.comparison.failed.items():
        yield {"session": member.name, "error": without_places(why)}


def _grand_records(kind: Kind, headings: tuple[str, ...]) -> Callable[[Summary], Iterator[Record]]:
    return lambda summary: (_record(summary, headings, *row) for row in grand_rows(summary, kind))


def _record(summary: Summary, headings: tuple[str, ...], *values: object) -> Record:
    data = "simulated" if summary.simulated else "real"
    return dict(zip(headings, (*values, data), strict=True))


_WHAT = ("measure", "decoder", "condition")
_MEANS = (*_WHAT, "n", "mean", "sd", "low", "high", "data")
_TESTS = (*_WHAT, "test", "between", "n", "statistic", "p_value", "p_corrected", "data")
_REGRESSIONS = ("decoder", "regression", "n", "r_squared", "slope", "intercept", "p_value", "data")
_MRCP = ("condition", "channel", "n", "time_s", "mean_uv", "low_uv", "high_uv", "data")
_ERDS = (*_MRCP[:3], "band", "time_s", "mean_percent", "low_percent", "high_percent", "data")
TABLES: dict[str, tuple[tuple[str, ...], Callable[[Summary], Iterator[Record]]]] = {
    "participants.tsv": ((), participant_records),
    "means.tsv": (_MEANS, mean_records),
    "tests.tsv": (_TESTS, test_records),
    "regressions.tsv": (_REGRESSIONS, regression_records),
    "grand-mrcp.tsv": (_MRCP, _grand_records("mrcp", _MRCP)),
    "grand-erds.tsv": (_ERDS, _grand_records("erds", _ERDS)),
    "failed.tsv": (("session", "error"), _failed_records),
}
"""Each file's headings, which it has even with no row, and its records."""


def tables_of(summary: Summary) -> dict[str, bytes]:
    files = {}
    for name, (headings, records_of) in TABLES.items():
        records = list(records_of(summary))
        files[name] = tsv_bytes(headings or [*records[0]], ([*r.values()] for r in records))
    return files
