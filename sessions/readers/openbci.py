"""The OpenBCI GUI's text, in every version, and SD-card files that it has converted."""

import re
from itertools import pairwise

from ...signals.channels import Role, role_by_label
from .draft import Draft
from .text_files import table_draft
from .text_layout import Kind, Layout, is_comment, is_marker_column, split
from .text_lines import TextFile, dialect
from .text_numbers import decimal_number, is_clock, is_number
from .text_table import read_table
from .text_times import declared_rate_hz

CYTON_RATE_HZ = 250.0
_TITLE = r"%\s*(OpenBCI|OBCI)"


def is_openbci(text: TextFile) -> bool:
    return text.find(_TITLE, 5) is not None or _is_converted_card(text)


def read_openbci(text: TextFile, rate_hz: float | None) -> list[Draft]:
    numbered = [(n, line) for n, line in enumerate(text.opening) if re.match(r'[\s"]*\d', line)]
    if not numbered:
        raise ValueError("it holds no samples")
    first, marks = numbered[0][0], dialect([line for _, line in numbered])
    rows = [split(line.rstrip("\t ,;"), marks[0]) for _, line in numbered[:100]]
    preamble = "\n".join(text.opening[:first])
    heading = next((line for line in text.opening[:first][::-1] if line.strip('\t ,;"')), "%")
    names = [] if is_comment(heading) else text.cells(heading.rstrip("\t ,;"), marks[0])
    widest = max(rows[::-1], key=len)
    names = names if len(names) >= len(widest) else _names(widest, preamble)
    # The GUI starts some files with a row of zeros, which no board has sent.
    electrodes = [place for place, name in enumerate(names) if name.startswith("EXG")]
    if not any(re.search("[1-9]", cell) for n, cell in enumerate(rows[0]) if n in electrodes):
        first += len(rows) > 1
    layout = Layout.of(marks, names, first, [n for n, c in enumerate(names) if is_marker_column(c)])
    for place, cell in enumerate(widest):
        if is_clock(cell):
            layout.kinds[place] = Kind.CLOCK
    is_timed = any(name.startswith("Timestamp") for name in names)
    table = read_table(text, layout, ragged=not is_timed)
    roles = {}
    for column in table.numeric:
        if column.name.startswith("EXG"):
            column.unit = "µV"
        else:
            column.unit = "g" * column.name.startswith("Accel")
            roles[column.name] = role_by_label(column.name) or Role.OTHER
    if not (declared_hz := declared_rate_hz(preamble) or rate_hz) and not is_timed:
        declared_hz = CYTON_RATE_HZ
        table.notes.append(assumed_rate_note(declared_hz))
    counter = table.numeric[0]
    draft = table_draft(table, declared_hz, None, roles, counter)
    draft.usual, draft.manufacturer = Role.EEG, "OpenBCI"
    return [draft]


def assumed_rate_note(rate_hz: float) -> str:
    return (
        f"it is from an OpenBCI SD card and states no rate; {rate_hz:g} Hz is assumed. If the "
        "board was set to another, give the rate (--rate HZ)"
    )


def _names(row: list[str], preamble: str) -> list[str]:
    """Before version 5 there is no row of names: index, electrodes, other inputs, times."""
    names = ["Sample Index", *[""] * (len(row) - 1)]
    for place, cell in enumerate(row):
        if is_clock(cell):
            names[place] = "Timestamp (Formatted)"
        elif place >= len(row) - 2 and is_number(cell) and abs(decimal_number(cell)) > 1e9:
            names[place] = "Timestamp"
    places = [place for place, name in enumerate(names) if not name]
    stated = re.search(r"Number of channels = (\d{1,3})", preamble)
    count = int(stated[1]) if stated else max(n for n in (1, 4, 8, 16) if n <= max(1, len(places)))
    count = len(places) if count == 1 and not stated else count
    for number, place in enumerate(places):
        kind, own = ("EXG", number) if number < count else ("Accel", number - count)
        is_other = kind == "Accel" and (own > 2 or "unscaled Aux" in preamble)
        names[place] = f"Aux {own + 1}" if is_other else f"{kind} Channel {own}"
    return names


def _is_converted_card(text: TextFile) -> bool:
    """No header; an index that counts to 255, 8 or 16 electrodes, and now and then three more."""
    rows = [line.rstrip(", ").split(",") for line in text.opening[:-1] if not is_comment(line)]
    widths = {len(row) for row in rows}
    if not rows or not (widths <= {9, 12} or widths <= {17, 20}):
        return False
    if not all(re.fullmatch(r"\d{1,3}(\.0+)?", row[0]) for row in rows):
        return False
    steps = [b - a for a, b in pairwise(float(row[0]) for row in rows)]
    return (len(widths) == 2 or -255 in steps) and steps.count(1) > 0.8 * len(steps)
