"""A participant's calibration, and a later session in which Cz has twice the gain."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from synthetic_runs import make_run

from premotor.models.calibration import calibrate
from premotor.models.options import Options
from premotor.models.stored.decoder import save_decoder
from premotor.paradigms.protocol import load_protocol
from premotor.sessions.header import Header
from premotor.sessions.session import RunProtocol, Session
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role
from premotor.visits.labelled_runs import labelled_runs


@dataclass(frozen=True)
class Visits:
    decoder: Path
    first: Path
    second: Path
    """A baseline, then six movements."""


def add_run(folder, movements, seed, gain=1.0, baseline=False):
    made = make_run(movements, effect=float(not baseline), seed=seed, rate_hz=250.0)
    made.eeg[4] *= gain
    emg = np.random.default_rng(seed).normal(0, 5, len(made.times))
    for movement in () if baseline else made.movements:
        emg[(made.times >= movement.onset) & (made.times < movement.offset)] *= 30
    channels = [Channel(name, Role.EEG, "µV") for name in made.channels]
    header = Header("Amp", "EEG", 250.0, "float32", (*channels, Channel("TA", Role.EMG, "µV")))
    protocol = RunProtocol("baseline", 0, load_protocol("baseline").content()) if baseline else None
    with Session.adding_to(folder, "P01") as session:
        run = session.next_run(protocol)
        with XdfWriter(folder / run.file) as writer:
            stream = writer.add_stream(header)
            writer.add_samples(stream, np.vstack([made.eeg, emg]), 500 + made.times)
        session.add(run.with_streams({stream: header}))
    return session


@cache
def two_visits(folder):
    first, second = (folder / "visits" / "P01" / name for name in ("first", "second"))
    session = add_run(first, 10, seed=0)
    decoder = calibrate(
        labelled_runs(session, None)[0], Options("slow-lda"), "first", "P01"
    ).decoder
    save_decoder(decoder, session.decoder_folder / "slow-lda.json")
    add_run(second, 4, seed=1, gain=2.0, baseline=True)
    add_run(second, 6, seed=2, gain=2.0)
    return Visits(session.decoder_folder / "slow-lda.json", first, second)
