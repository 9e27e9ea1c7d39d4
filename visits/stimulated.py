"""The stimuli of a stored run, so that what they spoiled is in no score and no training."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from ..models.runs import LabelledRun, channel_rows
from ..paradigms.published import OUTPUT, TRIGGERS, blank_length_s
from ..sessions.recording import Event, Recording, Stream
from ..signals.errors import counted
from ..signals.onset_settings import OnsetSettings
from ..signals.onsets import Movement
from ..signals.stimuli import USUAL_BLANK_S, Blank, within

STIMULUS, DROPOUT = "stimulus", "EMG dropout"
_LEAST_AT_AN_END_S = 1.0
"""Streams do not start and stop at quite the same time."""


@dataclass(frozen=True)
class _BlankedRun(LabelledRun):
    """Decoders know a run by all its samples, however much of it is blanked."""

    whole: Mapping[str, str] = field(default_factory=dict)

    def fingerprint(self, channel: str) -> str:
        names = list(self.whole)
        return self.whole[names[channel_rows([channel], names, f"run {self.number}")[0]]]


def blanks_of(recording: Recording, settings: OnsetSettings) -> list[Blank]:
    """From the decoder's log, which an export keeps among its markers.

    A run with pulses and no such log gets the usual blank, unless it keeps its first onsets.
    """
    logged = [(e.time, blank_length_s(e.label)) for e in _events(recording)]
    pulses = [(time, length_s) for time, length_s in logged if length_s is not None]
    if not pulses and settings.detector != "first":
        pulses = [(event.time, USUAL_BLANK_S) for event in _events(recording, OUTPUT)]
    triggers = np.array([event.time for event in _events(recording, TRIGGERS)])
    blanks = []
    for time, length_s in sorted(pulses):
        if length_s:
            blank = Blank.after(time, length_s)
            # The samples that caused the pulse cannot hold its artifact.
            cause = triggers[triggers <= time].max(initial=-np.inf)
            blanks.append(replace(blank, start=max(blank.start, float(cause + time) / 2)))
    return blanks


def blanks_notes(recording: Recording, blanks: Sequence[Blank], by_body: bool) -> list[str]:
    """`by_body`: the movements are measured, and not given by markers."""
    if blanks:
        text = f"The signals after {counted(len(blanks), 'pulse')} are left out"
        return [text + ", so false alarms and early hits are undercounted" * by_body + "."]
    logged = any(blank_length_s(e.label) == 0 for e in _events(recording))
    if not logged and (pulses := _events(recording, OUTPUT)):
        return [
            f"The signals after {counted(len(pulses), 'pulse')} of the outputs are not blanked, so "
            'a stimulus may pass for a movement. "Detect again" in Review blanks them.'
        ]
    return []


def hidden_stretches(
    blanks: Iterable[Blank], dropouts: Iterable[Blank], last_s: float
) -> list[Movement]:
    """Where a movement could not have been seen, each labelled with the reason."""
    hidden = [Movement(blank.start, blank.stop, STIMULUS) for blank in blanks]
    for dropout in dropouts:
        start, stop = max(dropout.start, 0.0), min(dropout.stop, last_s)
        if stop - start > (0.0 if Blank(start, stop) == dropout else _LEAST_AT_AN_END_S):
            hidden.append(Movement(start, stop, DROPOUT))
    return hidden


def stream_without(stream: Stream, blanks: Sequence[Blank]) -> Stream:
    """Each blank becomes a gap."""
    if not blanks:
        return stream
    kept = ~within(stream.times, blanks)
    return replace(stream, values=stream.values[:, kept], times=stream.times[kept])


def without_blanks(run: LabelledRun, blanks: Sequence[Blank]) -> LabelledRun:
    """Each blank becomes a gap, as it did live. Call it before the EOG and motion are added."""
    kept = ~within(run.times, blanks)
    if kept.all() or not kept.any():
        return run
    prints = {channel: run.fingerprint(channel) for channel in run.channels}
    rest = {"eeg": run.eeg[:, kept], "times": run.times[kept], "whole": prints}
    return _BlankedRun(**{f.name: getattr(run, f.name) for f in fields(run)} | rest)


def _events(recording: Recording, name: str | None = None) -> list[Event]:
    named = (s for s in recording.streams.values() if name in (None, s.header.name))
    return [event for stream in named if stream.header.is_markers for event in stream.events()]
