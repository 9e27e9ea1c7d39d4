"""A text file's lines, in any encoding, and a place on disk for the numbers in them."""

import re
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby, islice
from pathlib import Path

import numpy as np

from ...signals.arrays import Floats
from ..documents import explained, text_encoding, with_legacy_bytes
from ..limits import MAX_LINE_CHARACTERS
from .text_layout import split
from .text_numbers import decimal_mark

Line = tuple[int, str]
"""With its number, from 1."""

_OPENING_LINES = 1200
_OPENING_CHARACTERS = 4 * MAX_LINE_CHARACTERS
_BYTES_IN_MEMORY = 16 * 2**20


class Scratch:
    """Numbers that were costly to parse. Many go to a temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self.size = 0

    def append(self, numbers: Floats) -> None:
        with explained(f'write a temporary file in "{tempfile.gettempdir()}"'):
            self._file.seek(8 * self.size)
            self._file.write(np.asarray(numbers, np.float64).tobytes())
        self.size += numbers.size

    def read(self, start: int, count: int) -> Floats:
        self._file.seek(8 * start)
        return np.frombuffer(self._file.read(8 * count))


class TextFile:
    def __init__(self, path: Path) -> None:
        self.path, self.scratch = path, Scratch()
        self.notes: list[str] = []
        with path.open("rb") as file:
            self._encoding = text_encoding(file.read(8))
        self.opening: list[str] = []
        """The first lines, up to any that is not text."""
        self.flaw: ValueError | None = None
        size = 0
        try:
            for _, line in islice(self.lines(), _OPENING_LINES):
                self.opening.append(line)
                if (size := size + len(line)) > _OPENING_CHARACTERS:
                    break
        except ValueError as error:
            self.flaw = error

    def lines(self, first: int = 0) -> Iterator[Line]:
        """From the line with that index on. Raises ValueError at one that is not text."""
        errors = "surrogateescape" if self._encoding == "utf-8-sig" else "replace"
        with self.path.open(encoding=self._encoding, errors=errors) as file:
            read = iter(lambda: file.readline(MAX_LINE_CHARACTERS + 1), "")
            for count, line in islice(enumerate(read, 1), first, None):
                line = line.rstrip("\n\0\x1a").lstrip("\ufeff")
                if len(line) > MAX_LINE_CHARACTERS:
                    raise ValueError(
                        f"line {count} is longer than the limit of {MAX_LINE_CHARACTERS} "
                        "characters. Save it with one row for each sample"
                    )
                if "\0" in line:
                    raise ValueError(f"line {count} is not text. Save it as CSV in UTF-8")
                yield count, line

    def find(self, pattern: str, within: int = _OPENING_LINES) -> int | None:
        """The index of the first line that starts so, spaces and quotes aside."""
        start = re.compile(rf'(?i)[\s"]*(?:{pattern})')
        return next((n for n, line in enumerate(self.opening[:within]) if start.match(line)), None)

    def readable(self, text: str) -> str:
        """Text that is not UTF-8, in the likeliest code page."""
        guessed = with_legacy_bytes(text)
        if guessed != text and not re.sub("[µ°²]", "", guessed).isascii() and not self.notes:
            self.notes.append(
                f'it is not saved as UTF-8, and "{guessed}" was read as Western European text; '
                "if that is wrong, save it as UTF-8"
            )
        return guessed

    def cells(self, line: str, delimiter: str) -> list[str]:
        return [self.readable(cell).replace("\xa0", " ") for cell in split(line, delimiter)]


def dialect(rows: Sequence[str]) -> tuple[str, str]:
    """The delimiter and the decimal mark of a program's export, from some rows of its samples."""
    text = "\n".join(rows := rows[:200])
    bare = re.sub(r'"[^"\n]*"', "", text)
    delimiter = next((mark for mark in "\t;" if bare.count(mark) >= max(1, len(rows) / 2)), "")
    if (
        not delimiter
        and ", " in bare
        and re.search(r"\d,\d", bare)
        and not re.search(r"(?<![:\d])\d+\.\d+,", bare)
    ):
        delimiter = ", "
    delimiter = delimiter or next((mark for mark in ", " if mark in bare), "\t")
    with suppress(ValueError):
        return delimiter, decimal_mark(cell for row in rows for cell in split(row, delimiter)[:64])
    return delimiter, ","  # Programs do not group thousands.


def sections(lines: Iterable[Line], starts: Callable[[str], bool]) -> Iterator[Iterator[Line]]:
    """The lines, cut before each for which `starts` is true. Take the sections in turn."""
    number = 0

    def section_of(line: Line) -> int:
        nonlocal number
        number += starts(line[1])
        return number

    return (section for _, section in groupby(lines, section_of))
