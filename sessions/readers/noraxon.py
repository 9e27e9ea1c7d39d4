"""Noraxon MR and MyoResearch XP: their exports as CSV or text."""

import re
from itertools import pairwise

from ...signals.channels import Role, is_voltage, role_by_label, standard_unit
from .draft import Draft
from .text_columns import name_and_unit
from .text_files import table_draft
from .text_layout import Layout
from .text_lines import TextFile, dialect
from .text_numbers import decimal_number, is_number
from .text_table import read_table

_SETTINGS = r'type"?[,;\t].*begin_time'
_OLD_HEADING = r'Time, ?m?s"?[,;\t]'
_WORDS = re.compile(r"(?i)activit|marker")


def is_noraxon(text: TextFile) -> bool:
    return text.find(f"{_SETTINGS}|{_OLD_HEADING}", 60) is not None


def read_noraxon(text: TextFile, rate_hz: float | None) -> list[Draft]:
    heading = text.find(r'time(, ?m?s| ?\(m?s\))?[ "]*[,;\t]')
    if heading is None:
        raise ValueError('it has no row of names that starts with "time"')
    marks = dialect(text.opening[heading + 1 :])
    settings = _settings(text, heading, marks[0])
    # Between commas, "Time,s" is the one name that is not quoted.
    line = re.sub(r"^Time,(m?s)(?=,)", r'"Time,\1"', text.opening[heading])
    names = text.cells(line.rstrip("\t ,;"), marks[0])
    words = [place for place, name in enumerate(names) if _WORDS.match(name)]
    table = read_table(text, Layout.of(marks, names, heading + 1, words), ragged=True)
    roles = {}
    for column in table.numeric:
        named = re.fullmatch(r"(.+?), ?([^,()]{1,12})", column.name)
        column.name, unit = named.groups() if named else name_and_unit(column.name)
        if column is table.numeric[0]:
            unit = unit or settings.get("time_units", "s")
        elif "name" in settings and "units" in settings:  # A file for each signal.
            signal = settings["name"] or text.path.stem.rpartition("-")[2]
            column.name = f"{signal} {column.name}".removesuffix(" value")
            unit = unit or settings["units"]
        column.unit = standard_unit(unit)
        if column.unit == "µV" and not role_by_label(column.name) and "EEG" not in column.name:
            roles[column.name] = Role.EMG
        elif re.search(r"(?i)\b(sync|switch)", column.name) and not is_voltage(column.unit):
            roles[column.name] = Role.TRIGGER
    stated = settings.get("frequency", "").removesuffix("Hz").strip()
    declared_hz = decimal_number(stated) if is_number(stated) else None
    draft = table_draft(table, declared_hz, None if declared_hz else rate_hz, roles)
    # Where the recording starts, MR writes the name of the column.
    draft.markers = [marker for marker in draft.markers if marker.label != "Activity"]
    draft.usual, draft.manufacturer = Role.OTHER, "Noraxon"
    return [draft]


def _settings(text: TextFile, heading: int, delimiter: str) -> dict[str, str]:
    """MR writes a row of names over a row of values, and XP a name and its value in each row."""
    rows = [text.cells(line, delimiter) for line in text.opening[:heading] if line.strip('\t ,;"')]
    for names, values in pairwise(rows):
        if "begin_time" in names:
            return dict(zip(names, values, strict=False))
    return {row[0].lower().rstrip(":"): row[1] for row in rows if len(row) > 1}
