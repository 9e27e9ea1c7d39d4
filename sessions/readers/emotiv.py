"""Emotiv TestBench and EmotivPRO tables, whose first line holds the settings."""

import re

from ...signals.channels import Role, names_electrode, role_by_label
from ...signals.errors import listed
from .draft import Draft
from .roles import Lead
from .text_columns import column_markers, table_signals
from .text_layout import Layout
from .text_lines import TextFile, dialect
from .text_numbers import decimal_number
from .text_table import read_table
from .text_times import clock_columns, row_times

_SETTINGS = r"title:.*(labels:|sampling)"
_HEADING = r".*\bEEG\.(Counter|AF3|Interpolated)\b"
_MARKER = re.compile(r"(?i)(EEG\.)?marker_?(hardware|valueint)?")
_DERIVED = re.compile(r"(?i)(POW|PM|FE|MC|EQ)[._]|Marker(Index|Type)")
"""Emotiv's own scores, which come seldom and partly as words."""


def is_emotiv(text: TextFile) -> bool:
    return text.find(f"{_SETTINGS}|{_HEADING}", 5) is not None


def read_emotiv(text: TextFile, rate_hz: float | None) -> list[Draft]:
    first = text.find(r"[-+]?\d") or len(text.opening)
    preamble, marks = "\n".join(text.opening[:first]), dialect(text.opening[first:])
    if (heading := text.find(_HEADING, first)) is not None:
        names = text.cells(text.opening[heading].rstrip("\t ,;"), marks[0])
    elif labels := re.search(r'labels:([^,;\t\n"]+)', preamble):
        names = labels[1].split()
    else:
        names = text.cells(text.opening[first - 1].rstrip("\t ,;"), marks[0])
    words = [n for n, name in enumerate(names) if _MARKER.fullmatch(name) or _DERIVED.match(name)]
    table = read_table(text, Layout.of(marks, names, first, words))
    stated = re.search(r"sampling(?: rate)?: ?(?:eeg_)?(\d+(?:\.\d+)?)", preamble)
    # TestBench splits its time into seconds and milliseconds, and neither alone is a clock.
    clocks = [c for c in clock_columns(table) if not c.name.startswith("TIME_STAMP")]
    times, rate_hz = row_times(
        table,
        next(iter(clocks), None),
        decimal_number(stated[1]) if stated else None,
        None if stated else rate_hz,
    )
    measured = [c for c in table.numeric if not any(c is clock for clock in clocks)]
    signals = table_signals(table, [(c, _lead(c.name)) for c in measured], rate_hz, times)
    markers = column_markers(table, (c for c in table.columns if _MARKER.fullmatch(c.name)), times)
    if scores := [name for name in names if _DERIVED.match(name) and "marker" not in name.lower()]:
        table.notes.append(f"Emotiv's own scores were left out: {listed(scores, most=3)}")
    return [Draft(signals, markers, table.notes, Role.EEG, "Emotiv")]


def _lead(heading: str) -> Lead:
    name = re.sub(r"(?i)^EEG\.", "", heading)
    # The electrodes of a Flex cap that were given no place keep the names of their wires.
    if names_electrode(name) or re.fullmatch(r"[LR][A-Q]", name):
        return Lead(name, "µV", Role.EEG)
    return Lead(name, "", role_by_label(name) or Role.OTHER)
