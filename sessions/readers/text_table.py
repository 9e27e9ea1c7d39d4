"""Reading a text file's table a block at a time, so that a long file fits in memory."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np

from ...signals.arrays import Floats
from ...signals.errors import InputError, counted
from ..documents import explained, text_encoding, with_legacy_bytes
from ..limits import MAX_LINE_CHARACTERS
from .text_layout import Kind, Layout, find_layout, is_comment, split
from .text_numbers import clock_seconds, is_clock, is_missing, is_number, number

_OPENING_LINES = 1200
_OPENING_CHARACTERS = 4 * MAX_LINE_CHARACTERS
_BLOCK_CELLS = 100_000


@dataclass
class Column:
    name: str
    unit: str
    kind: Kind
    blocks: list[Floats] = field(default_factory=list)
    changes: list[tuple[int, str]] = field(default_factory=list)
    """For text: each row that differs from the one before, and what it says."""

    def values(self) -> Floats:
        return np.concatenate(self.blocks)


@dataclass
class Table:
    columns: list[Column] = field(default_factory=list)
    preamble: str = ""
    """Whatever stands above the samples."""
    rows: int = 0
    notes: list[str] = field(default_factory=list)

    def readable(self, text: str) -> str:
        """Text that is not UTF-8, in the likeliest code page."""
        guessed = with_legacy_bytes(text)
        if guessed != text and not guessed.replace("µ", "").isascii():
            self.notes.append(
                f'it is not saved as UTF-8, and "{guessed}" was read as Western European text; '
                "if that is wrong, save it as UTF-8"
            )
        return guessed


def read_table(path: Path) -> Table:
    with explained(f'read "{path}"'):
        with path.open("rb") as file:
            encoding = text_encoding(file.read(8))
        errors = "surrogateescape" if encoding == "utf-8-sig" else "replace"
        with path.open(encoding=encoding, errors=errors) as file:
            try:
                return _read(_lines(file))
            except ValueError as error:
                reason = str(error).encode(errors="replace").decode()
                raise InputError(f'"{path}" cannot be read as a table: {reason}.') from error


def _lines(file: TextIO) -> Iterator[str]:
    for count, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS + 1), ""), 1):
        if len(line) > MAX_LINE_CHARACTERS:
            raise ValueError(
                f"line {count} is longer than the limit of {MAX_LINE_CHARACTERS} characters. "
                "Save it with one row for each sample"
            )
        line = line.rstrip("\n\0\x1a").lstrip("\ufeff")
        if "\0" in line:
            raise ValueError(f"line {count} is not text. Save it as CSV in UTF-8")
        yield line


def _read(lines: Iterator[str]) -> Table:
    opening, size = [], 0
    for line in islice(lines, _OPENING_LINES):
        opening.append(line)
        if (size := size + len(line)) > _OPENING_CHARACTERS:
            break
    layout = find_layout(opening)
    table = Table(preamble="\n".join(opening[: layout.first_row]))
    table.columns = [
        Column(table.readable(name), table.readable(unit), kind)
        for name, unit, kind in zip(layout.names, layout.units, layout.kinds, strict=True)
    ]
    numbered = islice(enumerate(chain(opening, lines), 1), layout.first_row, None)
    rows = _rows(numbered, layout, table.notes)
    while block := list(islice(rows, max(1, _BLOCK_CELLS // len(layout.kinds)))):
        numbers, cells = zip(*block, strict=True)
        for column, texts in zip(table.columns, zip(*cells, strict=True), strict=True):
            if column.kind == Kind.TEXT:
                _note_changes(column, texts, table)
            else:
                column.blocks.append(_values(column, texts, numbers, layout.decimal))
        table.rows += len(block)
    if not table.rows:
        raise ValueError("it has no whole row of numbers. Save it with one row for each sample")
    return table


def _rows(
    lines: Iterable[tuple[int, str]], layout: Layout, notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Rows of the full width. What does not fit is an error, unless no row follows it."""
    width = len(layout.kinds)
    valued = [n for n, kind in enumerate(layout.kinds) if kind != Kind.TEXT]
    needed = max(valued, default=0) + 1
    odd: tuple[int, str] | None = None
    left_out = 0
    for line_number, line in lines:
        cells = split(line, layout.delimiter)
        if not any(cells) or is_comment(line) or cells == layout.names:
            continue
        if any(cells[width:]):
            raise ValueError(
                f"line {line_number} has {len(cells)} cells, but the table has {width} columns. "
                "Correct that line; with decimal commas, separate the columns by semicolons"
            )
        if len(cells) < needed or _is_words(cells[n] for n in valued):
            odd, left_out = odd or (line_number, line), left_out + 1
        elif odd:
            raise ValueError(
                f'line {odd[0]}, "{odd[1][:40]}", is not a row of {counted(width, "value")}. '
                "Correct or remove that line"
            )
        else:
            yield line_number, cells if len(cells) == width else [*cells, *[""] * width][:width]
    if odd:
        notes.append(
            f"it is cut short or ends in text; {counted(left_out, 'line')} from line {odd[0]} on "
            "could not be used"
        )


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
            return np.array(plain, dtype=np.float64)
        except ValueError:
            pass  # Some cell is empty or spelled another way.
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


def _note_changes(column: Column, cells: Sequence[str], table: Table) -> None:
    previous = None
    for row, cell in enumerate(cells, table.rows):
        if cell == previous:
            continue
        previous, text = cell, "" if is_missing(cell) else table.readable(cell).replace("\xa0", " ")
        if re.fullmatch(r"[+-]?\d+([.,]\d*)?(e[+-]\d+)?", text, re.ASCII):
            code = float(text.replace(",", "."))
            text = f"{code:.15g}" if code else ""
        if text != (column.changes[-1][1] if column.changes else ""):
            column.changes.append((row, text))
