"""Work for a worker process, which has to be able to import it."""

import time

from premotor.sessions.writers.new_files import filling


def export(folder, *_, progress):
    """Like a library's writer, it reports no progress once it has begun."""
    with filling(folder) as draft:
        (draft / "run.edf").write_bytes(b"EEG")
        progress(0.5, "Writing")
        (draft / "begun").touch()
        while True:
            time.sleep(0.01)
