"""The constants of XDF 1.0, shared by its writer and its reader."""

from enum import IntEnum

import numpy as np

from ..header import NUMERIC_FORMATS, Header

MAGIC = b"XDF:"
BOUNDARY = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
"""Written now and then, so that a reader can find its feet again after damage."""


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    STREAM_FOOTER = 6


def stamped_sample(header: Header) -> np.dtype:
    """The layout of one numeric sample that carries its timestamp."""
    values = ("values", NUMERIC_FORMATS[header.format], (len(header.channels),))
    return np.dtype([("stamp_bytes", "u1"), ("stamp", "<f8"), values])
