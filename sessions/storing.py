"""Writing an imported recording as a run's XDF file."""

import os
import shutil
from pathlib import Path

from .documents import explained
from .readers.formats import is_xdf
from .recording import Recording
from .xdf.writer import XdfWriter

_CHUNK_SAMPLES = 8192


def store(source: Path, recording: Recording, target: Path) -> None:
    with explained(f'write "{target}"'):
        if is_xdf(source):
            with source.open("rb") as original, target.open("xb") as copy:
                shutil.copyfileobj(original, copy)
                copy.flush()
                os.fsync(copy.fileno())
            return
        with XdfWriter(target) as writer:
            for stream in recording.streams.values():
                key = writer.add_stream(stream.header)
                writer.add_clock_offset(key, float(stream.times[0]), 0.0)
                for start in range(0, len(stream.times), _CHUNK_SAMPLES):
                    part = slice(start, start + _CHUNK_SAMPLES)
                    writer.add_samples(key, stream.values[:, part], stream.times[part])
