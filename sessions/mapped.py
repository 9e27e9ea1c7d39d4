"""Long signals that stay on disk, yet pass for arrays."""

import mmap
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .documents import explained

LARGE_BYTES = 2**25
Piece = tuple[int, int, np.ndarray]
"""The first row, the first sample, and (channels, samples) from there."""


class Mapped(np.ndarray):
    """Read-only (channels, samples) in a scratch file, which goes with the last view of it.

    Taking a channel or a stretch costs only that much memory. Arithmetic on the whole costs all.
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
                content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        made = np.frombuffer(content, dtype).reshape(shape).view(cls)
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

    def __getitem__(self, key: Any) -> Any:
        if self._map is not None and sys.platform != "win32":
            # What was read before would go on counting as this process's memory.
            self._map.madvise(mmap.MADV_DONTNEED)
        plain = self.view(np.ndarray)
        rows, samples = key if isinstance(key, tuple) and len(key) == 2 else (key, slice(None))
        if self._map is not None and self.ndim == 2 and isinstance(rows, list | slice):
            if isinstance(rows, slice) and isinstance(samples, slice):
                return super().__getitem__(key)
            numbers = np.arange(len(self))[rows].tolist()
            is_mask = getattr(samples, "dtype", None) == np.bool_ and isinstance(rows, slice)
            if numbers and (is_mask or (isinstance(samples, slice) and samples == slice(None))):
                return self.by_row(numbers, lambda row: self[row][samples])
        return plain[key]

    def __array_finalize__(self, source: Any) -> None:
        if isinstance(source, Mapped) and not self.flags.writeable:
            self._map, self._folder = source._map, source._folder

    def __array_wrap__(self, result: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = result.view(np.ndarray)
        return plain[()] if return_scalar else plain
