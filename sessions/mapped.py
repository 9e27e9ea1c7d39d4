"""Long signals that stay on disk, yet pass for arrays."""

import mmap
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike

from ..signals.arrays import Floats
from .documents import explained

LARGE_BYTES = 2**25
_ROWS_AT_ONCE = 512
Piece = tuple[int, int, np.ndarray]
"""The first row, the first sample, and (channels, samples) from there."""


class Mapped(np.ndarray):
    """Read-only rows, such as channels, in a scratch file that goes with the last view of it.

    Taking some rows or a stretch costs only that much memory. Arithmetic on the whole costs all.
    """

    _map: mmap.mmap | None = None
    _folder = Path()

    @classmethod
    def of(
        cls, folder: Path, shape: tuple[int, int], dtype: DTypeLike, pieces: Iterable[Piece]
    ) -> "Mapped":
        size = np.dtype(dtype).itemsize
        with explained(f'write a working copy of the run to "{folder}"'):
            folder.mkdir(parents=True, exist_ok=True)
            # Not through the map, where a full disk would end the process.
            with tempfile.TemporaryFile(dir=folder) as file:
                for first, start, piece in pieces:
                    for row, values in enumerate(np.ascontiguousarray(piece, dtype), first):
                        file.seek((row * shape[1] + start) * size)
                        file.write(values.data)
                file.flush()
                return cls._over(file, folder, shape, dtype)

    @classmethod
    def _over(
        cls, file: IO[bytes], folder: Path, shape: tuple[int, int], dtype: DTypeLike
    ) -> "Mapped":
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        made = np.frombuffer(content, dtype, shape[0] * shape[1]).reshape(shape).view(cls)
        made._map, made._folder = content, folder
        return made

    def by_row(self, rows: Iterable[int], work: Callable[[int], np.ndarray]) -> np.ndarray:
        """What `work` makes of each row, stacked, and on disk too if it is large."""
        first, *others = rows
        made = work(first)
        if made.nbytes * (1 + len(others)) <= LARGE_BYTES:
            return np.array([made, *map(work, others)])
        every = (made if place == 0 else work(row) for place, row in enumerate([first, *others]))
        pieces = ((place, 0, values[None]) for place, values in enumerate(every))
        return Mapped.of(self._folder, (1 + len(others), len(made)), made.dtype, pieces)

    def _let_go(self) -> None:
        """What was read would go on counting as this process's memory."""
        if self._map is not None and sys.platform != "win32":
            self._map.madvise(mmap.MADV_DONTNEED)

    def _gathered(self, rows: np.ndarray, samples: slice) -> np.ndarray:
        """Part by part of the file, because the system maps far more than a row around each."""
        plain = self.view(np.ndarray)[:, samples]
        found = np.empty((len(rows), plain.shape[1]), self.dtype)
        parts = rows.astype(np.int64) * self.strides[0] // LARGE_BYTES
        for part in np.unique(parts):
            found[parts == part] = plain[rows[parts == part]]
            self._let_go()
        return found

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, np.ndarray) and (key.ndim, key.dtype.kind, self.ndim) == (1, "i", 2):
            return self._gathered(key, slice(None))
        self._let_go()
        plain = self.view(np.ndarray)
        rows, samples = key if isinstance(key, tuple) and len(key) == 2 else (key, slice(None))
        if self._map is not None and self.ndim == 2 and isinstance(rows, list | slice):
            if isinstance(rows, slice) and isinstance(samples, slice):
                return super().__getitem__(key)
            numbers = np.arange(len(self))[rows].tolist()
            is_mask = getattr(samples, "dtype", None) == np.bool_ and isinstance(rows, slice)
            if numbers and (is_mask or (isinstance(samples, slice) and samples == slice(None))):
                return self.by_row(numbers, lambda row: self[row][samples])
            if numbers and isinstance(samples, slice):
                return self._gathered(np.array(numbers), samples)
        return plain[key]

    def __array_finalize__(self, source: Any) -> None:
        if isinstance(source, Mapped) and not self.flags.writeable:
            self._map, self._folder = source._map, source._folder

    def __array_wrap__(self, result: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = result.view(np.ndarray)
        return plain[()] if return_scalar else plain


def stacked(parts: Iterable[Floats], folder: Path | None) -> Floats:
    """One below the other. If they are large they go to `folder`, as far as it has room."""
    if folder is None:
        return np.vstack(list(parts))
    held, size, written, file, has_room = deque[Floats](), 0, (0, 0), None, True
    with ExitStack() as stack:
        for part in _in_blocks(parts):
            held.append(part)
            size += part.nbytes
            try:
                while held and has_room and size > LARGE_BYTES:
                    file = file or stack.enter_context(tempfile.TemporaryFile("w+b", 0, dir=folder))
                    content = np.ascontiguousarray(held[0], np.float64).tobytes()
                    if has_room := file.write(content) == len(content):
                        written = written[0] + len(held.popleft()), part.shape[1]
            except OSError:
                has_room = False
        if not (file and written[0]):
            return np.vstack(held)
        stored = Mapped._over(file, folder, written, np.float64)
    return np.vstack([stored, *held]) if held else stored


def _in_blocks(parts: Iterable[Floats]) -> Iterator[Floats]:
    for part in parts:
        if isinstance(part, Mapped):
            yield from (part[n : n + _ROWS_AT_ONCE] for n in range(0, len(part), _ROWS_AT_ONCE))
        else:
            yield part
