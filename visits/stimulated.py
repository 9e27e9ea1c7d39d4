"""The stimuli of a stored run, so that what they spoiled is in no score and no training."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..loop.stimuli import LONGEST_BLANK_S, USUAL_BLANK_S, Blank, blanked, within
from ..models.runs import LabelledRun
from ..paradigms.published import DECODER_LOG, OUTPUT, STIMULUS_MARKER
from ..sessions.recording import Event, Recording
from ..signals.channels import Role
from ..signals.errors import counted


def blanks_of(recording: Recording) -> list[Blank]:
    """From the decoder's log. A run from before it had them gets the usual blank at each pulse."""
    logged = [e for e in _events(recording, DECODER_LOG) if e.label.startswith(STIMULUS_MARKER)]
    pulses = [(event.time, _length_s(event.label)) for event in logged]
    pulses = pulses or [(event.time, USUAL_BLANK_S) for event in _events(recording, OUTPUT)]
    return [Blank.after(time, length_s) for time, length_s in sorted(pulses) if length_s]


def with_emg_blanked(recording: Recording, blanks: Sequence[Blank]) -> Recording:
    """For finding onsets: the other channels of a stream with EMG are blanked too."""
    streams = {
        key: replace(stream, values=blanked(stream.values, stream.times, blanks))
        for key, stream in recording.streams.items()
        if blanks and stream.rows(Role.EMG)
    }
    return replace(recording, streams=recording.streams | streams)


def without_blanks(run: LabelledRun, blanks: Sequence[Blank]) -> LabelledRun:
    """Each blank becomes a gap, as it did live. Call it before the EOG and motion are added."""
    kept = ~within(run.times, blanks)
    if kept.all() or not kept.any():
        return run
    return replace(run, eeg=run.eeg[:, kept], times=run.times[kept])


def blanks_notes(blanks: Sequence[Blank]) -> list[str]:
    text = (
        f"The signals after {counted(len(blanks), 'pulse')} of the outputs are left out, with the "
        "onsets there. A trigger near a pulse is scored only if a movement began before the pulse, "
        "so false alarms are undercounted."
    )
    return [text] if blanks else []


def _events(recording: Recording, name: str) -> list[Event]:
    named = (s for s in recording.streams.values() if s.header.name == name)
    return [event for stream in named if stream.header.is_markers for event in stream.events()]


def _length_s(marker: str) -> float:
    with suppress(ValueError):
        if 0 <= (length_s := float(marker.rpartition("/")[2])) <= LONGEST_BLANK_S:
            return length_s
    return USUAL_BLANK_S
