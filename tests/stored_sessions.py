"""Small sessions with known movements, gaps, cues and notes, as the recorder writes them."""

from dataclasses import replace

import numpy as np

from premotor.sessions.header import Header, Origin, marker_header
from premotor.sessions.indexed.index import build_index
from premotor.sessions.session import Session
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role
from premotor.signals.display import DisplayFilters
from premotor.visits.browsing.preparing import View, prepare_view
from premotor.visits.browsing.stored_run import StoredRun

RATE_HZ = 250.0
EEG = ("C3", "Cz", "C4", "Pz")
ONSETS = (8.0, 16.0, 24.0, 48.0)
"""Of the muscle TA."""
TWITCH = 56.0
"""Of the muscle Sol alone."""
GAP = (30.0, 32.0)
ARTIFACT = 40.0
"""Cz swings by 2 mV here."""
NOTE = (36.0, "<b>cough</b>")


def quietly(fraction, text):
    pass


def write_session(folder, participant="P01", seconds=60, delay_s=0.0, decoded=()):
    """`decoded` maps the names of a live decoder's marker streams to their (time, label)."""
    rng = np.random.default_rng(0)
    times = np.arange(0, seconds, 1 / RATE_HZ)
    times = times[(times < GAP[0]) | (times >= GAP[1])]
    values = rng.normal(0, 10, (len(EEG) + 2, len(times)))
    for row, onset in [*((-2, onset) for onset in ONSETS), (-1, TWITCH)]:
        values[row, (times >= onset) & (times < onset + 1)] *= 30
    values[1] += 2000 * np.sin(40 * times) * np.exp(-(((times - ARTIFACT) / 0.2) ** 2))
    channels = [Channel(name, Role.EEG, "µV") for name in EEG]
    channels += [Channel(name, Role.EMG, "µV") for name in ("TA", "Sol")]
    amplifier = Header("Amp", "EEG", RATE_HZ, "float32", tuple(channels))
    with Session.adding_to(folder, participant) as session:
        run = session.next_run()
        with XdfWriter(folder / run.file) as writer:
            notes = marker_header("Premotor notes", Origin.OPERATOR)
            streams = [amplifier, marker_header("Cues"), notes]
            streams += [marker_header(name, Origin.DECODER) for name in decoded]
            headers = {writer.add_stream(header): header for header in streams}
            for start in range(0, len(times), 12):
                part = slice(start, start + 12)
                writer.add_samples(1, values[:, part] + 20_000, 500 + times[part])
                if start % 3000 == 0:
                    writer.sync()
            writer.add_markers(2, [(500 + onset - 1, "go") for onset in ONSETS])
            writer.add_markers(3, [(500 + NOTE[0], f"note/{NOTE[1]}")])
            for key, name in enumerate(decoded, 4):
                writer.add_markers(key, [(500 + time, label) for time, label in decoded[name]])
        session.add(run.with_streams(headers | {1: replace(amplifier, delay_s=delay_s)}))
    return session


def indexed(session, number=1):
    stored = StoredRun(session, number)
    if not stored.indexed:
        build_index(stored.file, stored.run, stored.index_folder, quietly)
    return stored


def prepared(session, **view):
    """With what the worker processes would make, which spares a test the wait for them."""
    stored = indexed(session)
    prepare_view(stored, View(DisplayFilters(), **view), quietly)
    return stored
