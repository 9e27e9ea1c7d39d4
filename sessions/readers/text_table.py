"""Reading a text file's table a block at a time, so that a file of any length fits in memory."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...signals.arrays import Floats
from ...signals.errors import counted
from .opened import piece_spans
from .text_layout import Kind, Layout, is_comment, split
from .text_lines import Line, Scratch, TextFile
from .text_numbers import clock_seconds, is_clock, is_missing, is_number, number

_BLOCK_CHARACTERS = 1_000_000
_BLOCK_CELLS = 200_000
_MOST_CHANGES = 200_000


@dataclass
class Column:
    name: str
    unit: str
    kind: Kind
    place: int = -1
    """Among the table's numbers; text has none."""
    count: int = 0
    """Of the rows that have a value."""
    first: int = 0
    end: int = 0
    """The row after the last that has a value."""
    padding: int = 0
    """The row from which on there are only zeros and empty cells."""
    changes: list[tuple[int, str]] = field(default_factory=list)
    """For text: each row that differs from the one before, and what it says."""

    def text_at(self, row: int) -> str:
        place = bisect_right(self.changes, row, key=lambda change: change[0])
        return self.changes[place - 1][1] if place else ""


class Table:
    """Only the newest table of a scratch file can grow."""

    def __init__(self, columns: list[Column], scratch: Scratch) -> None:
        self.columns, self.scratch = columns, scratch
        self.numeric = [column for column in columns if column.kind != Kind.TEXT]
        for place, column in enumerate(self.numeric):
            column.place = place
        self.rows, self._start = 0, scratch.size
        self.notes: list[str] = []

    def append(self, block: Floats) -> None:
        """(rows, numeric columns)."""
        if len(block) == 0:
            return
        self.scratch.append(block)
        given = ~np.isnan(block)
        counts, firsts = given.sum(axis=0), self.rows + given.argmax(axis=0)
        self.rows += len(block)
        ends, used = self.rows - given[::-1].argmax(axis=0), given & (block != 0)
        paddings = np.where(used.any(axis=0), self.rows - used[::-1].argmax(axis=0), 0)
        for place in np.flatnonzero(counts):
            column = self.numeric[place]
            column.first = column.first if column.count else int(firsts[place])
            column.count, column.end = column.count + int(counts[place]), int(ends[place])
            column.padding = max(column.padding, int(paddings[place]))

    def read(self, columns: Sequence[Column], start: int, stop: int) -> Floats:
        """(columns, rows)."""
        width, places = len(self.numeric), [column.place for column in columns]
        values = np.empty((len(columns), stop - start))
        for low, high in piece_spans(stop - start, width):
            block = self.scratch.read(self._start + (start + low) * width, (high - low) * width)
            values[:, low:high] = block.reshape(-1, width)[:, places].T
        return values

    def pieces(self, column: Column) -> Iterator[Floats]:
        return (self.read([column], *span)[0] for span in piece_spans(self.rows, len(self.numeric)))

    def value(self, column: Column, row: int) -> float:
        return self.read([column], row, row + 1).item()


def read_table(
    text: TextFile, layout: Layout, lines: Iterable[Line] | None = None, ragged: bool = False
) -> Table:
    """By default, all the lines from the layout's first row on. Raises ValueError.

    With `ragged`, a short row lacks its last values; without, it is damaged.
    """
    described = zip(layout.names, layout.units, layout.kinds, strict=True)
    columns = [Column(text.readable(name), text.readable(unit), k) for name, unit, k in described]
    table = Table(columns, text.scratch)
    if not table.numeric:
        raise ValueError("it has no column of numbers. Save it with one row for each sample")
    rows = _Rows(layout, ragged)
    for block in _blocks(text.lines(layout.first_row) if lines is None else lines, len(columns)):
        if not rows.odd and (plain := _plain_numbers(block, layout)) is not None:
            table.append(plain)
        elif whole := list(rows.of(block)):
            numbers, cells = zip(*whole, strict=True)
            values = []
            for column, texts in zip(columns, zip(*cells, strict=True), strict=True):
                if column.kind == Kind.TEXT:
                    _note_changes(column, texts, table.rows, text)
                else:
                    values.append(_values(column, texts, numbers, layout.decimal))
            table.append(np.column_stack(values))
    if rows.odd:
        table.notes.append(
            f"it is cut short or ends in text; {counted(rows.left_out, 'line')} from line "
            f"{rows.odd[0]} on could not be used"
        )
    return table


def _blocks(lines: Iterable[Line], width: int) -> Iterator[list[Line]]:
    block, size, most = [], 0, max(1, _BLOCK_CELLS // width)
    for line in lines:
        block.append(line)
        if (size := size + len(line[1])) > _BLOCK_CHARACTERS or len(block) >= most:
            yield block
            block, size = [], 0
    if block:
        yield block


def _plain_numbers(block: list[Line], layout: Layout) -> Floats | None:
    """Several times faster, for the usual block of nothing but full rows of plain numbers."""
    if set(layout.kinds) != {Kind.NUMBER} or layout.decimal != "." or len(layout.delimiter) > 1:
        return None
    delimiter = None if layout.delimiter in " \n" else layout.delimiter
    lines = [line.removesuffix(layout.delimiter) for _, line in block]
    if not all(line.strip() for line in lines) or (layout.names[0] and is_number(layout.names[0])):
        return None
    try:
        values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape[1] == len(layout.kinds) else None


class _Rows:
    """Rows of the full width. What does not fit is an error, unless no row follows it."""

    def __init__(self, layout: Layout, ragged: bool) -> None:
        self._layout = layout
        self._valued = [n for n, kind in enumerate(layout.kinds) if kind != Kind.TEXT]
        self._needed = 1 if ragged else max(self._valued) + 1
        self.odd: Line | None = None
        self.left_out = 0

    def of(self, lines: Iterable[Line]) -> Iterator[tuple[int, list[str]]]:
        layout, width = self._layout, len(self._layout.kinds)
        for line_number, line in lines:
            cells = split(line, layout.delimiter)
            if not any(cells) or is_comment(line) or cells == layout.names:
                continue
            if any(cells[width:]):
                raise ValueError(
                    f"line {line_number} has {len(cells)} cells, but the table has {width} "
                    "columns. Correct that line; with decimal commas, separate the columns by "
                    "semicolons"
                )
            row = cells if len(cells) == width else [*cells, *[""] * width][:width]
            if len(cells) < self._needed or _is_words(row[n] for n in self._valued):
                self.odd, self.left_out = self.odd or (line_number, line), self.left_out + 1
            elif self.odd:
                raise ValueError(
                    f'line {self.odd[0]}, "{self.odd[1][:40]}", is not a row of '
                    f"{counted(width, 'value')}. Correct or remove that line"
                )
            else:
                yield line_number, row


def _is_words(cells: Iterable[str]) -> bool:
    has_word = False
    for cell in cells:
        if is_number(cell) or is_clock(cell):
            return False
        has_word |= not is_missing(cell)
    return has_word


def _values(column: Column, cells: Sequence[str], lines: Sequence[int], decimal: str) -> Floats:
    joined = "\n".join(cells)
    if column.kind == Kind.NUMBER and "_" not in joined and (decimal == "." or "." not in joined):
        try:
            plain = cells if decimal == "." else joined.replace(",", ".").split("\n")
            return np.array([cell or "nan" for cell in plain], dtype=np.float64)
        except ValueError:
            pass  # Some cell is spelled another way.
    values = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            values[row] = (
                clock_seconds(cell) if column.kind == Kind.CLOCK else number(cell, decimal)
            )
        except ValueError as error:
            where = f' in the column "{column.name}"' if column.name else ""
            wanted = f'a number with "{decimal}" as its decimal mark'
            raise ValueError(
                f'line {lines[row]} has "{cell[:40]}"{where}, which is not '
                f"{'a time' if column.kind == Kind.CLOCK else wanted}. Correct or empty that cell"
            ) from error
    return values


def _note_changes(column: Column, cells: Sequence[str], first_row: int, file: TextFile) -> None:
    previous = None
    for row, cell in enumerate(cells, first_row):
        if cell == previous:
            continue
        previous, text = cell, "" if is_missing(cell) else file.readable(cell).replace("\xa0", " ")
        if re.fullmatch(r"[+-]?\d+([.,]\d*)?(e[+-]\d+)?", text, re.ASCII | re.IGNORECASE):
            code = float(text.replace(",", "."))
            text = f"{code:.15g}" if code else ""
        if text != (column.changes[-1][1] if column.changes else ""):
            column.count += 1
            # Text that changes all the time is no marker, and would fill the memory.
            if column.count < _MOST_CHANGES or column.count < row / 20:
                column.changes.append((row, text))
            elif len(column.changes) > 1:
                column.changes[1:] = [(row, text)]
