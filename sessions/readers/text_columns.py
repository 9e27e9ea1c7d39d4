"""From a table's columns to signals and markers."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from ...signals.channels import standard_unit
from ...signals.errors import listed
from ...signals.triggers import TriggerCodes, idle_level
from ..recording import Event
from .draft import DraftSignal
from .opened import piece_spans
from .roles import Lead
from .text_layout import Kind
from .text_table import Column, Table
from .text_times import RowTimes

Described = tuple[Column, Lead]

_LEAST_SLOW_SAMPLES = 4


def name_and_unit(heading: str) -> tuple[str, str]:
    """ "C3 (µV)", "C3 [µV]" and "C3_uV" are C3, in µV."""
    name = " ".join(heading.replace("\uff08", "(").replace("\uff09", ")").split())
    found = re.fullmatch(r"(.+?) ?[(\[]([^\d()\[\]]{1,12}(?:(?<=[s^])2)?)[)\]]", name)
    if found := found or re.fullmatch(r"(.+?)[ _/]([nuµμm]?V)", name):
        return found[1], standard_unit(found[2])
    return name, ""


def table_signals(
    table: Table, described: Sequence[Described], rate_hz: float, times: RowTimes
) -> list[DraftSignal]:
    """Columns that fill only every so many rows are signals of their own, at their own rate."""
    groups: dict[tuple[int, int, int] | None, list[Described]] = {None: []}
    for column, lead in described:
        if column.count:
            key = (column.first, column.end, column.count) if _is_slow(table, column) else None
            groups.setdefault(key, []).append((column, lead))
    if empty := [lead.name for column, lead in described if not column.count]:
        table.notes.append(f"{listed(empty)} had no value, and went unused")
    signals = []
    for key, group in groups.items():
        columns, leads = [column for column, _ in group], [lead for _, lead in group]
        if key is None:
            values = partial(table.read, columns)
            signals.append(DraftSignal(leads, rate_hz, table.rows, values, times))
        else:
            signals.append(_slow_signal(table, columns, leads, rate_hz, times))
    return signals


def column_markers(table: Table, columns: Iterable[Column], times: RowTimes) -> list[Event]:
    """A marker wherever a column of text or codes changes to anything but nothing."""
    return [
        Event(float(times(row, row + 1)[0]), text)
        for column in columns
        for row, text in _codes(column.changes, table.rows)
        if text and row < table.rows
    ]


def _codes(changes: list[tuple[int, str]], rows: int) -> list[tuple[int, str]]:
    """Without the idle level, where a trigger line rests at another than zero."""
    if not changes or not all(re.fullmatch(r"-?\d{1,15}|", text) for _, text in changes):
        return changes
    starts = np.array([0, *(row for row, _ in changes), rows], np.float64)
    levels = np.array([0, *(int(text or 0) for _, text in changes)], np.float64)
    held = np.diff(starts)
    levels, starts, held = levels[held > 0], starts[:-1][held > 0], held[held > 0]
    # Rows stand in for milliseconds: only which level is held longest matters.
    idle = idle_level([(np.append(levels, levels[-1]), np.append(starts, rows) / 1000)])
    if idle == 0 or held[levels == idle].sum() < 0.7 * rows:
        return changes
    return [(round(1000 * at), code) for at, code in TriggerCodes(idle).push(levels, starts / 1000)]


def _is_slow(table: Table, column: Column) -> bool:
    if column.count < _LEAST_SLOW_SAMPLES or column.end - column.first < 1.4 * column.count:
        return False
    stop = min(column.end, column.first + 5000)
    steps = np.diff(np.flatnonzero(~np.isnan(table.read([column], column.first, stop)[0])))
    is_even = np.abs(steps - np.mean(steps)) <= 1 + 0.1 * np.mean(steps) if len(steps) else [False]
    return bool(np.mean(is_even) > 0.95 and np.mean(steps) >= 1.4)


def _slow_signal(
    table: Table, columns: list[Column], leads: list[Lead], rate_hz: float, times: RowTimes
) -> DraftSignal:
    own = Table([Column("", "", Kind.NUMBER) for _ in range(len(columns) + 1)], table.scratch)
    for span in piece_spans(table.rows, len(table.numeric)):
        values = table.read(columns, *span)
        own.append(np.vstack([times(*span), values]).T[~np.isnan(values[0])])
    step = (columns[0].end - 1 - columns[0].first) / (columns[0].count - 1)
    step = round(step) if abs(step / round(step) - 1) < 0.02 else step
    return DraftSignal(
        leads,
        float(f"{rate_hz / step:.7g}"),
        own.rows,
        partial(own.read, own.columns[1:]),
        lambda start, stop: own.read(own.columns[:1], start, stop)[0],
    )
