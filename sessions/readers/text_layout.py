"""Working out from a text file's first lines how its table is laid out."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Self

from ..limits import check_channel_count
from .text_numbers import decimal_mark, is_clock, is_missing, is_number

_DELIMITERS = ("\t", ";", "|", ",", " ")
_NO_DELIMITER = "\n"
_COMMENT = re.compile(r'\s*"?(#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//)\s*')
_MARKERS = re.compile(r"(?i)(marker|event|trig|stim|sti\b|status|label|annotation|comment|note)")
_UNIT = re.compile(
    r"(?i)[(\[]?([nuµμm\udcb5]?(v|s|sec)|(micro|milli)?(volt|second)s?|n|nm|g|mm|deg(/s)?)[)\]]?"
)
_JUDGED_ROWS = 60
_MOST_CODES = 20


class Kind(Enum):
    NUMBER = auto()
    CLOCK = auto()
    TEXT = auto()


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    kinds: list[Kind]
    names: list[str]
    """Empty strings where the file gives none; so too the units."""
    units: list[str]
    first_row: int
    """The index of the first line of samples."""

    @classmethod
    def of(
        cls,
        dialect: tuple[str, str],
        names: Sequence[str],
        first_row: int,
        text: Iterable[int] = (),
    ) -> Self:
        """For a known export: its delimiter and decimal mark, and which columns hold text."""
        check_channel_count(len(names))
        kinds = [Kind.NUMBER] * len(names)
        for column in text:
            kinds[column] = Kind.TEXT
        return cls(*dialect, kinds, list(names), [""] * len(names), first_row)


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_marker_column(name: str) -> bool:
    return bool(_MARKERS.match(name))


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == _NO_DELIMITER:
        return [line.strip().strip('"')]
    if '"' not in line or len(delimiter) > 1:
        cells = line.split(None if delimiter == " " else delimiter)
    else:
        try:
            text = line.strip() if delimiter == " " else line
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return [cell.strip() for cell in cells]


def find_layout(lines: Sequence[str]) -> Layout:
    """Raises ValueError, with the reason and the way out."""
    filled = [n for n, line in enumerate(lines) if line.strip('\t ;,|"') and not is_comment(line)]
    delimiter = _delimiter([lines[n] for n in filled])
    rows = {n: split(lines[n], delimiter) for n in filled}
    judged = [row for row in rows.values() if any(map(_is_value, row))][-_JUDGED_ROWS:]
    if not judged:
        raise ValueError("it has no rows of numbers. Save it with one row for each sample")
    width = Counter(map(len, judged)).most_common(1)[0][0]
    check_channel_count(width)
    kinds = [_kind([row[n] for row in judged if n < len(row)]) for n in range(width)]
    valued = [n for n in range(width) if any(n < len(row) and _is_value(row[n]) for row in judged)]
    valued = [n for n in valued if kinds[n] != Kind.TEXT]
    first = _first_row(rows, valued)

    above = [rows[n] for n in filled if n < first]
    units: list[str] = []
    if len(above) > 1 and _is_units(above[-1]):
        units = [unit.strip("()[]-") for unit in above.pop()]
    names = above[-1] if above and len(above[-1]) > max(valued) else []
    if names and sum(bool(names[n]) for n in valued) < len(valued) / 2:
        names = []  # A title, which a spreadsheet has padded with empty cells.
    if not names and len(rows) > 1 and _counts_columns(rows[first], judged[-1]):
        names, first = rows[first], next(n for n in filled if n > first)
    names = names or _names_in_comments(lines[:first], delimiter, width)
    if not names and above and len(above[-1]) >= max(2, len(valued) / 2) and all(above[-1]):
        raise ValueError(
            f"its header names {len(above[-1])} columns, but line {first + 1} has {width}. "
            "Name every column; with decimal commas, separate the columns by semicolons"
        )

    width = max(width, len(names))
    names, units = ([*cells, *[""] * width][:width] for cells in (names, units))
    kinds += [Kind.TEXT] * (width - len(kinds))
    for column, name in enumerate(names):
        is_blank = not name and column not in valued
        # A trigger line that was recorded as a voltage has a new value in every row.
        is_analogue = len({row[column] for row in judged if column < len(row)}) > _MOST_CODES
        if kinds[column] == Kind.NUMBER and (
            is_blank or (is_marker_column(name) and not is_analogue)
        ):
            kinds[column] = Kind.TEXT
    numbers = [n for n in valued if kinds[n] == Kind.NUMBER]
    cells = (row[n] for line, row in rows.items() if line >= first for n in numbers if n < len(row))
    try:
        decimal = decimal_mark(cells)
    except ValueError as error:
        raise ValueError(
            f'the comma in "{error}" may mark decimals or thousands. Save it with decimal points '
            "and no thousands separators"
        ) from error
    return Layout(delimiter, decimal, kinds, names, units, first)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


def _delimiter(lines: Sequence[str]) -> str:
    """The one that cuts the rows into the largest share of numbers."""
    judged = lines[-_JUDGED_ROWS:]

    def share(delimiter: str) -> float:
        rows = [split(line, delimiter) for line in judged]
        if not rows or sum(len(row) > 1 for row in rows) < len(rows) / 2:
            return 0.0
        # A sample of each row is enough, however many channels there are.
        cells = [cell for row in rows for cell in row[:32] if not is_missing(cell)]
        found = sum(map(_is_value, cells)) / max(1, len(cells))
        # Tabs and semicolons are there on purpose; commas and spaces can be part of a cell.
        return found + (found > 0 and delimiter in "\t;|") + 0.2 * (found > 0 and delimiter == ",")

    best = max(_DELIMITERS, key=share)
    if share(best) == 0:
        return _NO_DELIMITER
    numbers = [line.strip() for line in judged if is_number(line.strip())]
    if best == "," and len(numbers) > len(judged) / 2:  # "12,5": one column, or two?
        above = [line for line in lines if not is_number(line.strip())]
        if not above and not any("." in line for line in numbers):
            raise ValueError(
                f'"{numbers[0]}" may be one number or two. Add a first line that names the columns'
            )
        return "," if not above or "," in above[-1] else _NO_DELIMITER
    return best


def _kind(cells: Sequence[str]) -> Kind:
    given = [cell for cell in cells if not is_missing(cell)]
    if sum(map(is_number, given)) >= len(given) / 2:
        return Kind.NUMBER
    return Kind.CLOCK if sum(map(is_clock, given)) >= len(given) / 2 else Kind.TEXT


def _first_row(rows: dict[int, list[str]], valued: Sequence[int]) -> int:
    """A damaged first row counts as a row, so that it is refused and not taken for a title."""
    lines = list(rows)

    def share(line: int) -> float:
        cells = [rows[line][n] if n < len(rows[line]) else "?" for n in valued]
        values = sum(map(_is_value, cells))
        return values and (values + sum(map(is_missing, cells))) / len(cells)

    def is_row(place: int) -> bool:
        row, following = rows[lines[place]], lines[place + 1 : place + 2]
        if share(lines[place]) == 1:
            return all(map(share, following)) or not any(is_missing(row[n]) for n in valued)
        has_header = place > 0 and len(rows[lines[place - 1]]) >= len(row) > max(valued)
        is_damaged = share(lines[place]) >= 0.5 and all(map(share, following))
        return (
            is_damaged
            and (has_header or any("." in c for c in row if is_number(c)))
            and (not _counts_columns(row[1:], []))
        )

    first = next((line for place, line in enumerate(lines) if valued and is_row(place)), None)
    if first is None:
        raise ValueError("it has no column of numbers. Save it with one row for each sample")
    return first


def _counts_columns(row: Sequence[str], sample: Sequence[str]) -> bool:
    """ "0,1,2" above rows that are not whole numbers is a header."""
    cells = [cell for cell in row if cell]
    counting = [[str(n) for n in range(start, start + len(cells))] for start in (0, 1)]
    is_whole = sample and not any("." in cell or "," in cell for cell in sample)
    return len(cells) > 1 and cells in counting and not is_whole


def _is_units(row: Sequence[str]) -> bool:
    given = [cell for cell in row if cell]
    units = [c for c in given if _UNIT.fullmatch(c) or re.fullmatch(r"-|\(.*\)|\[.*\]", c)]
    return len(units) >= max(1, len(given) / 2)


def _names_in_comments(lines: Sequence[str], delimiter: str, width: int) -> list[str]:
    """BioSPPy writes "# Labels:= EMG", and numpy puts the header itself behind a "#"."""
    comments = [_COMMENT.sub("", line, count=1) for line in lines if is_comment(line)]
    for comment in comments:
        if found := re.match(r"(?i)(?:labels|columns|channels)\s*[:=]+\s*(\D.*)", comment):
            names = re.split(r"[\s,;]+", found[1].strip('\t ,;"'))
            if len(names) == width:
                return names
    names = split(comments[-1], delimiter) if comments and width > 1 else []
    return names if len(names) == width and all(names) and "=" not in comments[-1] else []
