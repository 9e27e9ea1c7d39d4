"""XDF files that are compressed with gzip."""

import gzip
import zlib
from contextlib import suppress
from pathlib import Path

from ...signals.errors import InputError
from ..documents import explained
from .constants import MAGIC

PACKED_SUFFIXES = (".xdfz", ".xdf.gz")
_PIECE_BYTES = 2**20


def is_packed(path: Path) -> bool:
    return path.name.lower().endswith(PACKED_SUFFIXES)


def unpack(path: Path, folder: Path) -> Path:
    """Into a file of the same name, for the warnings. Of a cut file comes what it holds."""
    target = folder / path.name
    with explained(f'unpack "{path}" into the folder for temporary files'):
        try:
            with gzip.open(path) as packed, target.open("xb") as plain, suppress(EOFError):
                if packed.read(len(MAGIC)) != MAGIC:
                    raise InputError(f'"{path}" is compressed, but holds no XDF file.')
                plain.write(MAGIC)
                while piece := packed.read1(_PIECE_BYTES):
                    plain.write(piece)
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(
                f'"{path}" is damaged, or not compressed with gzip: {error}. Use another copy.'
            ) from error
    return target
