"""What the clinician looks over before training: onsets, channels and trials."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..models.options import Options, Suitability, suitability
from ..models.runs import LabelledRun
from ..models.training.screening import BadTrial, bad_trials
from ..paradigms.published import CURSOR
from ..sessions.recording import Recording
from ..sessions.session import Session
from ..signals.arrays import Floats, Times
from ..signals.channels import Role
from ..signals.envelope import EmgEnvelope
from ..signals.errors import InputError
from ..signals.onsets import Movement
from ..signals.progress import Progress
from ..signals.quality import Quality, channel_quality
from .labelled_runs import labelled_run, load_run
from .movements import Source

_PIECE = 65_536


@dataclass(frozen=True)
class CheckedRun:
    number: int
    movements: tuple[Movement, ...]
    set_aside: tuple[Movement, ...]
    times: Times
    activity: Floats
    """What the movements were found in."""
    caption: str


@dataclass(frozen=True)
class CheckedChannel:
    name: str
    quality: Quality
    amplitude_uv: float


@dataclass(frozen=True)
class Checked:
    runs: list[CheckedRun]
    channels: list[CheckedChannel]
    bad_trials: list[BadTrial]
    suitability: list[Suitability]
    cued: bool
    warnings: list[str]


def check_runs(folder: Path, numbers: list[int], source: Source, progress: Progress) -> Checked:
    session, runs, shown, warnings = Session(folder), [], [], []
    channels: dict[str, CheckedChannel] = {}
    for done, number in enumerate(numbers):
        progress(done / len(numbers), f"Finding the movements of run {number}")
        recording = load_run(session, number)
        runs.append(run := labelled_run(session, number, recording, source))
        shown.append(CheckedRun(number, run.movements, run.set_aside, *_activity(recording, run)))
        warnings += [f"Run {number}: {warning}" for warning in (*recording.warnings, *run.notes)]
        qualities, amplitudes = channel_quality(run.eeg, run.rate_hz)
        for channel in map(CheckedChannel, run.channels, qualities, amplitudes.tolist()):
            # A channel is as good as its worst run.
            if channel.name not in channels or channels[channel.name].quality == Quality.GOOD:
                channels[channel.name] = channel
    bad = tuple(name for name, channel in channels.items() if channel.quality != Quality.GOOD)
    try:
        suits = suitability(runs, Options())
    except InputError:
        suits = []  # The step at which it matters names the cause.
    return Checked(
        shown, list(channels.values()), bad_trials(runs, bad), suits, runs[0].cued, warnings
    )


def _activity(recording: Recording, run: LabelledRun) -> tuple[Times, Floats, str]:
    for stream in recording.streams.values():
        if stream.header.name == CURSOR.name and len(stream.times):
            distance = np.nan_to_num(np.linalg.norm(stream.signal([0, 1]), axis=0))
            return stream.times, distance, "Cursor (target distances)"
    for stream in recording.with_role(Role.EMG)[:1]:
        emg = stream.signal(stream.rows(Role.EMG))
        envelope = EmgEnvelope(len(emg), stream.header.rate_hz)
        pieces = [
            envelope.push(emg[:, start : start + _PIECE], stream.times[start : start + _PIECE])
            for start in range(0, len(stream.times), _PIECE)
        ]
        times = np.concatenate([piece.starts for piece in pieces])
        if len(times):
            amplitude = np.concatenate([piece.amplitude.max(axis=0) for piece in pieces])
            return times, amplitude, "Rectified EMG (µV)"
    return run.times[[0, -1]], np.zeros(2), "No EMG"
