"""While a run is live, background work gets only the processor time that the run leaves."""

import sys
from contextlib import suppress

import psutil

_NICEST = 19

live_runs: set[object] = set()


def give_way(pid: int) -> None:
    """For good, since only an administrator could undo it; and with all that it has started."""
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        _lower(root)
        for child in root.children(recursive=True):
            _lower(child)


def _lower(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        process.nice(psutil.IDLE_PRIORITY_CLASS if sys.platform == "win32" else _NICEST)
        # Linux has a priority for each thread. New threads and processes inherit their maker's.
        for thread in process.threads() if sys.platform == "linux" else ():
            with suppress(psutil.Error):
                psutil.Process(thread.id).nice(_NICEST)
