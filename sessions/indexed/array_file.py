"""Arrays that stay on disk, for what is too long to keep in memory."""

import bisect
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from ...signals.errors import InputError
from ..documents import explained
from ..held_files import discard, patiently


class ArrayFile:
    """Rows of one type, end to end. No file stays open between calls."""

    def __init__(self, path: Path, row: DTypeLike) -> None:
        self.path = path
        self._row = np.dtype(row)
        self._length = path.stat().st_size // self._row.itemsize if path.exists() else 0

    def __len__(self) -> int:
        return self._length

    def append(self, rows: np.ndarray) -> None:
        with self.path.open("ab") as file:
            file.write(np.ascontiguousarray(rows, self._row.base).tobytes())
        self._length += len(rows)

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """As a slice would, but a negative `start` is the first row."""
        start, stop = max(start, 0), len(self) if stop is None else min(stop, len(self))
        if stop <= start:
            return np.empty(0, self._row)
        with self._opened() as file:
            return self._rows(file, start, stop)

    def search(self, value: float, field: str | None = None) -> int:
        """How many of the sorted rows are below `value`."""
        if not len(self):
            return 0
        with self._opened() as file:

            def key(index: int) -> float:
                row = self._rows(file, index, index + 1)[0]
                return row[field] if field else row

            return bisect.bisect_left(range(len(self)), value, key=key)

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        with explained(f'read "{self.path}"'), self.path.open("rb") as file:
            yield file

    def _rows(self, file: BinaryIO, start: int, stop: int) -> np.ndarray:
        size = self._row.itemsize
        file.seek(start * size)
        content = file.read((stop - start) * size)
        if len(content) < (stop - start) * size:
            raise InputError(f'"{self.path}" was cut short while in use. Open the run again.')
        return np.frombuffer(content, self._row)


@contextmanager
def building(folder: Path) -> Iterator[Path]:
    """Fill a draft that then becomes `folder`, which so is either whole or absent."""
    draft = folder.with_name(f".{folder.name}.{uuid.uuid4().hex}")
    try:
        with explained(f'write to "{folder.parent}"'):
            draft.mkdir(parents=True)
            yield draft
            try:
                patiently(lambda: folder.is_dir() or draft.rename(folder))
            except OSError:
                # Another process may have built the same thing meanwhile.
                if not folder.is_dir():
                    raise
    finally:
        discard(draft)
