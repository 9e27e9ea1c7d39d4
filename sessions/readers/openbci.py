"""The OpenBCI GUI's text, in every version, and SD-card files that it has converted."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ...signals.channels import Role, role_by_label
from ..limits import check_rate
from .draft import Draft
from .text_files import table_draft
from .text_layout import Kind, Layout, is_comment, is_marker_column, split
from .text_lines import Line, TextFile, dialect
from .text_numbers import decimal_number, is_clock, is_number
from .text_table import read_table
from .text_times import declared_rate_hz
from .timeline import Pause, Timeline

CYTON_RATE_HZ = 250.0
_ROW = re.compile(r'[\s"]*\d{1,7}(?:[.,]0+)?"?\s*[,;\t]\s*"?[-\d]')
_TITLE = r"%\s*(OpenBCI|OBCI)"


def is_openbci(text: TextFile) -> bool:
    return text.find(_TITLE, 5) is not None or _is_converted_card(text)


def read_openbci(text: TextFile, rate_hz: float | None) -> list[Draft]:
    numbered = [(n, line) for n, line in enumerate(text.opening) if _ROW.match(line)]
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
    sent = (any(re.search("[1-9]", c) for n, c in enumerate(r) if n in electrodes) for r in rows)
    first = next((n for (n, _), is_sent in zip(numbered, sent, strict=False) if is_sent), first)
    layout = Layout.of(marks, names, first, [n for n, c in enumerate(names) if is_marker_column(c)])
    for place, cell in enumerate(widest):
        if is_clock(cell):
            layout.kinds[place] = Kind.CLOCK
    is_timed = any(name.startswith("Timestamp") for name in names)
    pauses: list[Pause] = []
    lines = text.lines(first) if is_timed else _without_stamps(text.lines(first), pauses)
    table = read_table(text, layout, lines, ragged=not is_timed)
    roles = {}
    for column in table.numeric:
        if column.name.startswith("EXG"):
            column.unit = "µV"
        else:
            column.unit = "g" * column.name.startswith("Accel")
            roles[column.name] = role_by_label(column.name) or Role.OTHER
    # The converter writes 250 Hz whatever the board was set to.
    declared_hz, timeline = rate_hz or declared_rate_hz(preamble), None
    if is_timed:
        declared_hz = declared_rate_hz(preamble) or rate_hz
    else:
        if not declared_hz:
            table.notes.append(assumed_rate_note(declared_hz := CYTON_RATE_HZ))
        check_rate(declared_hz)
        timeline = Timeline.paused(declared_hz, table.rows, pauses, table.notes)
        timeline = timeline.with_losses(table.pieces(table.numeric[0]))
    draft = table_draft(table, declared_hz, None, roles, timeline)
    draft.usual, draft.manufacturer = Role.EEG, "OpenBCI"
    return [draft]


def assumed_rate_note(rate_hz: float) -> str:
    return (
        f"it is from an OpenBCI SD card and states no rate; {rate_hz:g} Hz is assumed. If the "
        "board was set to another, give the rate (--rate HZ)"
    )


def _without_stamps(lines: Iterable[Line], pauses: list[Pause]) -> Iterator[Line]:
    """A converted card keeps the lines by which the board noted each start and stop."""
    rows = 0
    for number, line in lines:
        if line.startswith("%START AT"):
            pauses.append((rows, None))
        elif _ROW.match(line):
            rows += 1
            yield number, line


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
    rows = [line.rstrip(", ").split(",") for line in text.opening[:-1] if "," in line]
    widths = {len(row) for row in rows}
    if not rows or not (widths <= {9, 12} or widths <= {17, 20}):
        return False
    if not all(re.fullmatch(r"\d{1,3}(\.0+)?", row[0]) for row in rows):
        return False
    steps = [b - a for a, b in pairwise(float(row[0]) for row in rows)]
    return (len(widths) == 2 or -255 in steps) and steps.count(1) > 0.8 * len(steps)
