"""What a session's baseline runs give: quiet EEG, and the muscles' resting levels."""

import math
from pathlib import Path

from ..paradigms.baseline import QUIET
from ..sessions.recording import Recording
from ..sessions.session import Session
from ..signals.channels import Role
from ..signals.onset_settings import AUTOMATIC, OnsetSettings
from ..signals.onsets import resting_level
from ..signals.stimuli import blanked
from ..signals.stored_bursts import baseline_level
from .stimulated import blanks_of


def quiet_start_s(recording: Recording) -> float:
    """When a baseline run's quiet part begins."""
    return min((e.time for e in recording.cues() if e.label == QUIET), default=math.inf)


def resting_levels(
    session: Session, before: int, settings: OnsetSettings = AUTOMATIC
) -> dict[str, float]:
    """Each muscle's level in the last baseline run that came before run number `before`."""
    numbers = [
        n
        for n, run in enumerate(session.runs[: before - 1], 1)
        if run.is_baseline and not run.set_aside
    ]
    if not numbers:
        return {}
    recording = session.load(numbers[-1])
    blanks = blanks_of(recording, session.run(numbers[-1]).onsets)
    start = quiet_start_s(recording)
    levels, measure = {}, resting_level if settings.detector == "first" else baseline_level
    for stream in recording.with_role(Role.EMG):
        quiet = stream.times >= start
        emg = blanked(stream.signal(stream.rows(Role.EMG)), stream.times, blanks)[:, quiet]
        level = measure(emg, stream.times[quiet], stream.header.rate_hz)
        levels.update(zip(stream.names(Role.EMG), level.tolist(), strict=True))
    return levels


def resting_in(folder: Path | None) -> dict[str, float]:
    """From the session's last baseline, if there is a session and it has one."""
    if folder is None or not Session.exists(folder):
        return {}
    session = Session(folder)
    return resting_levels(session, len(session.runs) + 1)
