"""The error of lining two systems up, on planted offsets and drifts: python two_systems.py [N]

Each case goes through `import_files`, and the error is the largest over the whole second recording.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy

from premotor.sessions.aligning import Sync
from premotor.sessions.header import Header, marker_header
from premotor.sessions.importing import import_files
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.arrays import Times
from premotor.signals.channels import Channel, Role
from premotor.signals.errors import InputError

KINDS = {
    "trigger channel": "The EEG has the pulses in a trigger channel",
    "markers": "The EEG has them as markers on its samples",
    "software markers": "As markers with 5 ms of jitter",
    "blocked": "The second system's input blocks steady voltages, and is inverted",
    "even": "Evenly spaced pulses, which must be refused",
    "unrelated": "Other pulses in the second file, which must be refused",
}


def levels(times: Times, pulses: Times) -> Times:
    return (
        times - np.append(-np.inf, pulses)[np.searchsorted(pulses, times, "right")] < 0.05
    ) * 1.0


def planted(folder: Path, kind: str, seed: int) -> tuple[Times, float]:
    """Two files; the true run times of the second's samples; the slower signal's sample."""
    rng = np.random.default_rng(seed)
    eeg_hz, emg_hz = rng.choice([250.0, 500.0, 1024.0]), rng.choice([1000.0, 1259.259, 2000.0])
    seconds, start_s, drift = rng.uniform(60, 300), rng.uniform(-20, 30), rng.uniform(-3e-4, 3e-4)
    gaps = np.full(200, 2.0) if kind == "even" else rng.uniform(1.5, 6, 200)
    pulses = np.cumsum(gaps) - 30 + rng.uniform()
    theirs = np.cumsum(rng.uniform(1.5, 6, 200)) - 30 if kind == "unrelated" else pulses
    ours, theirs = pulses[rng.random(200) > 0.1], theirs[rng.random(200) > 0.1]
    times = np.arange(round(seconds * eeg_hz)) / eeg_hz
    ours = ours[(ours > 0) & (ours < times[-1])]
    as_markers = "markers" in kind
    channels = Channel("Cz", Role.EEG, "µV"), Channel("Status", Role.TRIGGER, "")
    values = np.vstack([rng.normal(0, 10, len(times)), levels(times, ours) * (not as_markers)])
    with XdfWriter(folder / "eeg.xdf") as writer:
        writer.add_samples(
            writer.add_stream(Header("Amp", "EEG", eeg_hz, "float32", channels)),
            values,
            900 + times,
        )
        seen = np.ceil(ours * eeg_hz) / eeg_hz
        seen = ours + rng.normal(0, 0.005, len(ours)) if kind == "software markers" else seen
        marks = [(time, "S 1") for time in seen] * as_markers
        marks += [(time, "cue") for time in rng.uniform(0, seconds, 20)]
        writer.add_markers(
            writer.add_stream(marker_header("Cues")), [(900 + t, m) for t, m in sorted(marks)]
        )
    own = np.arange(round(seconds * emg_hz)) / emg_hz
    true = start_s + own * (1 + drift)
    sync = 3.3 * levels(true, theirs)
    if kind == "blocked":
        sync = -scipy.signal.lfilter(*scipy.signal.butter(1, 20, "high", fs=emg_hz), sync)
    channels = Channel("TA", Role.EMG, "µV"), Channel("Sync", Role.OTHER, "V")
    values = np.vstack([rng.normal(0, 10, len(own)), sync + rng.normal(0, 0.02, len(own))])
    with XdfWriter(folder / "emg.xdf") as writer:
        writer.add_samples(
            writer.add_stream(Header("Leg", "EMG", emg_hz, "float32", channels)), values, own
        )
    return true, 1 / min(eeg_hz, emg_hz)


def error_in_samples(folder: Path, kind: str, seed: int) -> float | None:
    """None if the import is refused."""
    true, sample_s = planted(folder, kind, seed)
    try:
        session = import_files(
            [folder / "eeg.xdf"],
            folder / "s",
            seconds=[folder / "emg.xdf"],
            sync=Sync(("Sync", "Sync")),
        )
    except InputError:
        return None
    (emg,) = session.load(1).with_role(Role.EMG)
    return float(np.abs(emg.times - true).max() / sample_s)


if __name__ == "__main__":
    cases = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    for kind, text in KINDS.items():
        errors = []
        for seed in range(cases):
            with tempfile.TemporaryDirectory() as folder:
                errors.append(error_in_samples(Path(folder), kind, seed))
        made = [error for error in errors if error is not None]
        figures = f"median {np.median(made):.2f}, worst {max(made):.2f} samples" if made else ""
        print(f"{text}: {len(made)} of {cases} lined up. {figures}", flush=True)
