"""Vicon Nexus: the CSV of "Export ASCII", with a section for each kind of data."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from ...signals.arrays import Times
from ...signals.channels import Role, is_voltage, role_by_label, standard_unit
from ..limits import check_rate
from ..recording import Event
from .draft import Draft, DraftSignal
from .roles import Lead
from .text_columns import table_signals
from .text_layout import Layout
from .text_lines import Line, TextFile, dialect, sections
from .text_numbers import decimal_number, is_number
from .text_table import Table, read_table

_TITLES = "Devices|Trajectories|Model Outputs|Joints|Segments|Events|Analog"
_TITLE = re.compile(r'[ "]*[A-Za-z][A-Za-z ]+[\s",;]*')
_HEADING = r'Frame"?\s*[,;\t]\s*"?Sub[ _]?Frame|(Field|Sample) #'


def is_vicon(text: TextFile) -> bool:
    has_title = text.find(rf'({_TITLES})[\s",;]*$') is not None
    return has_title and text.find(_HEADING) is not None


def read_vicon(text: TextFile, rate_hz: float | None) -> list[Draft]:
    draft = Draft([], usual=Role.OTHER)
    for section in sections(_filled(text), lambda line: bool(_TITLE.fullmatch(line))):
        opening = list(islice(section, 60))
        rows = [line for _, line in opening]
        heading = next((n for n, r in enumerate(rows) if re.match(rf'(?i)\s*"?({_HEADING})', r)), 0)
        if not heading and any(_is_events_heading(row) for row in rows[:4]):
            draft.markers += _events(text, [line for _, line in chain(opening, section)])
        elif heading and len(rows) > heading + 1:
            draft.signals += _signals(text, opening, section, heading, draft.notes)
    return [draft]


def _filled(text: TextFile) -> Iterator[Line]:
    return (line for line in text.lines() if line[1].strip('\t ,;"'))


def _delimiter(heading: str) -> str:
    return max(",;\t", key=heading.count)


def _is_events_heading(line: str) -> bool:
    return "time (s)" in line.lower() and "context" in line.lower()


def _events(text: TextFile, lines: list[str]) -> list[Event]:
    first = next(n for n, line in enumerate(lines) if _is_events_heading(line))
    names, *rows = (text.cells(line, _delimiter(lines[first])) for line in lines[first:])
    events = []
    for cells in (dict(zip(map(str.lower, names), row, strict=False)) for row in rows):
        if is_number(time := cells.get("time (s)", "")):
            context = cells.get("context", "").replace("General", "")
            events.append(Event(decimal_number(time), f"{context} {cells.get('name', '')}".strip()))
    return events


def _signals(
    text: TextFile, opening: list[Line], rest: Iterator[Line], heading: int, notes: list[str]
) -> list[DraftSignal]:
    delimiter = _delimiter(opening[heading][1])
    rows = [text.cells(line, delimiter) for _, line in opening]
    if heading < 2 or not is_number(rows[1][0]):
        notes.append(f'its section "{rows[0][0]}" states no rate, and was left out')
        return []
    check_rate(rate_hz := decimal_number(rows[1][0]))
    names = rows[heading][: max(n + 1 for n, name in enumerate(rows[heading]) if name)]
    has_units = not is_number(rows[heading + 1][0])
    units, groups = rows[heading + 1] * has_units, rows[heading - 1] * (heading > 2)
    body = opening[heading + 1 + has_units :]
    decimal = dialect([line for _, line in body])[1]
    layout = Layout.of((delimiter, decimal), names, 0)
    table = read_table(text, layout, chain(body, rest), ragged=True)
    if not table.rows:
        return []
    if table.columns[0].count < table.rows:
        raise ValueError(f'a row of the section "{rows[0][0]}" has no frame number')
    # Before Nexus 2, one number counts the rows, and the markers' unit goes unsaid.
    counters = 1 if names[0].endswith("#") else 2
    units = units or ["mm" * (rows[0][0].lower() == "trajectories")] * len(names)
    per_frame = _rows_per_frame(table) if counters == 2 else 1

    def times(start: int, stop: int) -> Times:
        frames, *parts = table.read(table.columns[:counters], start, stop)
        places = (frames - 1) * per_frame + np.nansum(parts, axis=0)
        return np.clip(places / rate_hz, -1e18, 1e18)

    blank = [""] * len(names)
    leads = _leads(*(row[counters:] for row in (names, units + blank, groups + blank)))
    described = list(zip(table.columns[counters:], leads, strict=True))
    signals = table_signals(table, described, rate_hz, times)
    notes += table.notes
    return signals


def _rows_per_frame(table: Table) -> float:
    return 1 + float(np.nan_to_num(table.read(table.columns[1:2], 0, min(table.rows, 5000))).max())


def _leads(names: list[str], units: list[str], groups: list[str]) -> list[Lead]:
    """A device's or marker's name stands over its first column only, and is added where needed."""
    subjects = {group.partition(":")[0] for group in groups if ":" in group}
    repeats, leads, group = Counter(names), [], ""
    for name, spelled, above in zip(names, units, groups, strict=False):
        group, unit = above or group, standard_unit(spelled)
        role = role_by_label(name, unit)
        if role is None and (role := role_by_label(group)) == Role.EMG and not is_voltage(unit):
            role = None
        owner = group.partition(":")[2] if len(subjects) == 1 and ":" in group else group
        if repeats[name] > 1 or ":" in group or re.fullmatch(r"(?i)[RT]?[XYZ]'*|\d+", name):
            name = f"{re.sub(r' - (Force|Moment|CoP|Voltage)$', '', owner)} {name}".strip()
        leads.append(Lead(name, unit, role))
    return leads
