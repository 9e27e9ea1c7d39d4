"""Reading equal records of numbers from a binary file."""

from pathlib import Path

import numpy as np

from ...signals.errors import InputError
from ..documents import explained


def read_records(path: Path, offset: int, record: np.dtype, start: int, stop: int) -> np.ndarray:
    """The records from one up to another, where the first lies at byte `offset`."""
    with explained(f'read "{path}"'), path.open("rb") as file:
        file.seek(offset + start * record.itemsize)
        content = file.read((stop - start) * record.itemsize)
    if len(content) < (stop - start) * record.itemsize:
        raise InputError(f'"{path}" ends too early, or was changed while it was read.')
    return np.frombuffer(content, record)


def whole_records(path: Path, offset: int, record: np.dtype, notes: list[str]) -> int:
    count, rest = divmod(max(0, path.stat().st_size - offset), record.itemsize)
    if rest:
        notes.append("its data file is cut short; the whole samples were read")
    return count
