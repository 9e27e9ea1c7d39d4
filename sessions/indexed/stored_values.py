"""One stream's values, read from the run's file through the index of its chunks."""

from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...signals.errors import InputError
from ..documents import explained
from ..header import Header
from ..xdf.constants import stamped_sample
from .array_file import ArrayFile

CHUNK = np.dtype([("first", "<i8"), ("count", "<i8"), ("position", "<i8"), ("copied", "?")])
"""Samples from number `first` lie at `position` of the run's file or, if `copied`, of a copy."""


class StoredValues:
    def __init__(self, header: Header, file: Path, index: Path, key: int) -> None:
        self._paths = {False: file, True: index / f"{key}.copy"}
        self._chunks = ArrayFile(index / f"{key}.chunks", CHUNK)
        self._layout = stamped_sample(header)

    def __call__(self, start: int, stop: int) -> np.ndarray:
        """(channels, samples). The stream has all of them."""
        samples = np.empty(stop - start, self._layout)
        if len(samples):
            self._fill(samples.view("u1"), start, stop)
        return samples["values"].T

    def _fill(self, room: np.ndarray, start: int, stop: int) -> None:
        chunks = self._chunks.read(
            self._chunks.search(start + 1, "first") - 1, self._chunks.search(stop, "first")
        )
        size, view = self._layout.itemsize, room.data
        files: dict[bool, BinaryIO] = {}
        with explained(f'read "{self._paths[False]}"'), ExitStack() as stack:
            for first, count, position, copied in chunks.tolist():
                if copied not in files:
                    files[copied] = stack.enter_context(self._paths[copied].open("rb", 0))
                low, high = max(first, start), min(first + count, stop)
                files[copied].seek(position + (low - first) * size)
                part = view[(low - start) * size : (high - start) * size]
                if files[copied].readinto(part) != len(part):  # pyright: ignore[reportAttributeAccessIssue]
                    raise InputError(
                        f'"{self._paths[copied]}" was cut short while in use. Open the run again.'
                    )
