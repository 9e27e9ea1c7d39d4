"""Writing an imported recording as a run's XDF file."""

import os
import shutil
from pathlib import Path

from ..signals.progress import Progress, silent
from .documents import explained
from .readers.opened import OpenRun
from .xdf.writer import XdfWriter

_CHUNK_SAMPLES = 8192


def copy_xdf(source: Path, target: Path) -> None:
    with explained(f'write "{target}"'), source.open("rb") as original, target.open("xb") as copy:
        shutil.copyfileobj(original, copy)
        copy.flush()
        os.fsync(copy.fileno())


def write_run(run: OpenRun, target: Path, progress: Progress = silent) -> None:
    done, total = 0, sum(signal.samples * len(signal.header.channels) for signal in run.signals)
    with explained(f'write "{target}"'), XdfWriter(target) as writer:
        for signal in run.signals:
            key = writer.add_stream(signal.header)
            writer.add_clock_offset(key, signal.time_of(0), 0.0)
            for values, times in signal.pieces():
                progress(done / total, f"Importing {run.name}")
                done += values.size
                for start in range(0, len(times), _CHUNK_SAMPLES):
                    part = slice(start, start + _CHUNK_SAMPLES)
                    writer.add_samples(key, values[:, part], times[part])
        for markers in run.marker_streams():
            key = writer.add_stream(markers.header)
            writer.add_clock_offset(key, float(markers.times[0]), 0.0)
            writer.add_samples(key, markers.values, markers.times)
