"""Any table in CSV, TSV or text as a recording: which column is what, and the rate."""

import re

from ...signals.channels import Role, standard_unit
from .draft import Draft
from .roles import Lead
from .text_columns import column_markers, name_and_unit, table_signals
from .text_layout import Kind, find_layout, is_marker_column
from .text_lines import TextFile
from .text_table import Column, Table, read_table
from .text_times import clock_columns, declared_rate_hz, is_unix_time, row_times
from .timeline import Timeline

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_COUNTER = re.compile(
    r"(?i)(sample|frame|packet|package|row)?[ _]?(s|index|idx|count|n[or]?|num\w*)?\.?|unnamed: 0"
)


def read_plain_table(text: TextFile, rate_hz: float | None) -> list[Draft]:
    """`rate_hz` is for a file with no time column, or one whose unit is not plain."""
    if text.flaw:
        raise text.flaw
    layout = find_layout(text.opening)
    table = read_table(text, layout)
    for column in table.columns:
        column.name, unit = name_and_unit(column.name)
        column.unit = unit or standard_unit(column.unit)
    preamble = "\n".join(text.opening[: layout.first_row])
    return [table_draft(table, declared_rate_hz(preamble), rate_hz)]


def table_draft(
    table: Table,
    declared_hz: float | None,
    given_hz: float | None,
    roles: dict[str, Role] | None = None,
    timeline: Timeline | None = None,
) -> Draft:
    """A table with one row for each sample.

    `roles` are those that its format settles. `timeline` is for a table without times.
    """
    if not table.rows:
        raise ValueError("it has no whole row of numbers. Save it with one row for each sample")
    clocks = clock_columns(table)
    clocks = clocks or [c for c in table.numeric if not c.name and is_unix_time(table, c)][:1]
    measured = [c for c in table.numeric if not any(c is clock for clock in clocks)]
    if not measured:
        raise ValueError("it has no column of samples. Save it with one for each channel")
    times, rate_hz = row_times(table, next(iter(clocks), None), declared_hz, given_hz)
    times = timeline.times if timeline else times
    leads = [_lead(column, number, roles or {}) for number, column in enumerate(measured, 1)]
    signals = table_signals(table, list(zip(measured, leads, strict=True)), rate_hz, times)
    marking = []
    for column in (c for c in table.columns if c.kind == Kind.TEXT):
        if column.count > len(column.changes) or (
            not is_marker_column(column.name) and column.count >= max(2, table.rows / 2)
        ):
            table.notes.append(
                f'the column "{column.name}" holds text such as "{column.changes[0][1][:20]}", '
                "not numbers, and was left out"
            )
        # Text that never changes is a remark.
        elif is_marker_column(column.name) or any(row for row, _ in column.changes):
            marking.append(column)
    return Draft(signals, column_markers(table, marking, times), table.notes)


def _lead(column: Column, number: int, roles: dict[str, Role]) -> Lead:
    is_counter = column.name and _COUNTER.fullmatch(column.name)
    role = roles.get(column.name, Role.COUNTER if is_counter else None)
    return Lead(column.name or f"Ch{number}", column.unit, role)
