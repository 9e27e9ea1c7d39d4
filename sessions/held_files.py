"""Windows lets nobody replace, move or delete a file that another program has open.

Sync clients, virus scanners and search indexers open every new file, for a moment.
"""

import errno
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

PATIENCE_S = 5.0
_RETRY_S = 0.02


def is_held(error: OSError) -> bool:
    """Windows calls it a lack of permission; one of its shares, mounted elsewhere, says "busy"."""
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def patiently(action: Callable[[], T], patience_s: float | None = None) -> T:
    """Try again for as long as the file may only be held."""
    end = time.monotonic() + (PATIENCE_S if patience_s is None else patience_s)
    while True:
        try:
            return action()
        except OSError as error:
            if not is_held(error) or time.monotonic() >= end:
                raise
        time.sleep(_RETRY_S)


def discard(draft: Path) -> None:
    """Delete a file or a folder, if it is there. It never raises over the fault being cleared."""
    with suppress(OSError):
        if draft.is_dir():
            try:
                patiently(lambda: shutil.rmtree(draft))
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        elif draft.exists():
            patiently(draft.unlink)
