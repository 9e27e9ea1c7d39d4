"""Where channels lie on a flat head: x to the right, y to the nose, T8 and Fpz at 1."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .arrays import Floats
from .channels import find_label, label_key

_ROWS = {
    "FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0,
    "CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5,
}  # fmt: skip
_EARS = {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
_NEAR = 0.4
"""A little more than one diagonal step of the 10-10 system."""
_LARGE_STEP = 0.5


def site(label: str) -> tuple[str, int] | None:
    """The row and number of a 10-10 label, with 0 for the midline; None for other labels."""
    key = label_key(label)
    parts = re.fullmatch(r"([A-Z]+?)(Z|10|[1-9])", _EARS.get(key, key))
    if parts is None or parts[1] not in _ROWS:
        return None
    return parts[1], 0 if parts[2] == "Z" else int(parts[2])


def position(label: str) -> tuple[float, float] | None:
    if (found := site(label)) is None:
        return None
    y, number = _ROWS[found[0]] / 4, found[1]
    if number == 0:
        return 0.0, y
    outward = 1.0 if abs(y) == 1 else math.ceil(number / 2) / 4
    angle = 0.4 * math.pi * y
    side = 1 if number % 2 == 0 else -1
    return side * outward * math.cos(angle), y + outward * (math.sin(angle) - y)


def positions(labels: Sequence[str]) -> Floats:
    """(channels, 2), NaN where the label is not of the 10-10 system."""
    return np.array([position(label) or (np.nan, np.nan) for label in labels]).reshape(-1, 2)


def nearest_to_vertex(labels: Sequence[str]) -> int:
    """The place of Cz, or of what is closest to it; 0 if no label is of the 10-10 system."""
    distances = np.nan_to_num(np.linalg.norm(positions(labels), axis=1), nan=9)
    return int(distances.argmin()) if len(labels) else 0


def nearest(wanted: Sequence[str], available: Sequence[str]) -> dict[str, str]:
    """For each wanted channel itself, or else a free neighbour; some may get none."""
    rows = {name: row for name in wanted if (row := find_label(name, available)) is not None}
    distance = np.linalg.norm(positions(wanted)[:, None] - positions(available), axis=2)
    for pair in np.argsort(distance, axis=None, kind="stable").tolist():
        index, row = divmod(int(pair), len(available))
        if distance[index, row] <= _NEAR and wanted[index] not in rows and row not in rows.values():
            rows[wanted[index]] = row
    return {name: available[rows[name]] for name in wanted if name in rows}


def common_average(channels: int) -> Floats:
    return np.eye(channels) - 1 / channels


def large_laplacian(labels: Sequence[str]) -> Floats:
    """Each channel less the mean of those it has in front, behind and to either side."""
    places = positions(labels)
    matrix = np.eye(len(labels))
    steps = _LARGE_STEP * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    for row, place in enumerate(places):
        distance = np.nan_to_num(np.linalg.norm((place + steps)[:, None] - places, axis=2), nan=9)
        around = np.unique(distance.argmin(axis=1)[distance.min(axis=1) < 0.6 * _LARGE_STEP])
        matrix[row, around] -= 1 / max(1, len(around))
    return matrix
