"""A simulated run, faster than real time: the real protocol against the virtual participant."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..paradigms.center_out import CenterOut
from ..paradigms.protocol import Protocol
from ..paradigms.published import CURSOR, MARKERS, OUTPUT
from ..paradigms.runner import Runner
from ..paradigms.senses import Senses, default_cursor
from ..sessions.header import Header, Origin, marker_header
from ..sessions.xdf.writer import XdfWriter
from ..signals.arrays import Times
from ..signals.errors import InputError
from ..signals.onset_settings import OnsetSettings
from ..signals.stimuli import USUAL_BLANK_S, Blank
from .participant import TRUTH, Participant

_PULSES = marker_header(OUTPUT, Origin.DECODER, simulated=True)
_LEAD_S = 1.0
_EEG_BLOCK_S = 2.0
_CLOCK_OFFSET_S = 5.0
_PATIENCE_S = 120.0


@dataclass(frozen=True)
class _Clock:
    """The clock of the computer that a stream comes from."""

    origin: float
    drift: float

    def stamp(self, times: Times) -> Times:
        return self.origin + times * (1 + self.drift)


_RECORDER = _Clock(1000.0, 0.0)
_DEVICE_CLOCKS = (_Clock(52_000.0, 20e-6), _Clock(7_300.0, -35e-6), _RECORDER)


def simulate_run(
    path: Path,
    protocol: Protocol,
    participant: Participant,
    seed: int,
    progress: Callable[[float], None],
) -> dict[int, Header]:
    """Write the run to a new XDF file, and return its streams by id."""
    if protocol.kind.counted_from_emg and not participant.person.strength:
        raise InputError(
            f'"{protocol.name}" waits for each movement in the EMG, and this participant has none. '
            "Simulate dorsiflexion-timed or sit-stand-timed."
        )
    participant.instruct(protocol)
    devices = participant.devices
    headers = [device.header for device in devices]
    onsets = OnsetSettings(movement_s=getattr(protocol.settings, "movement_s", None))
    senses = Senses(headers, cursor=default_cursor(headers), settings=onsets)
    runner = Runner(protocol, seed, senses)
    cursor = runner.paradigm.cursor if isinstance(runner.paradigm, CenterOut) else None
    step_s = 0.025 if cursor else 0.1
    headers = [*headers, MARKERS, TRUTH, *([CURSOR] if cursor else [])]
    headers += [_PULSES] * participant.person.stimulated
    clocks = [*_DEVICE_CLOCKS[: len(devices)], *[_RECORDER] * (len(headers) - len(devices))]

    with XdfWriter(path) as writer:
        ids = {header: writer.add_stream(header) for header in headers}

        def mark(header: Header, markers: list[tuple[float, str]]) -> None:
            writer.add_markers(ids[header], [(_RECORDER.origin + t, text) for t, text in markers])

        now = sampled_all = offsets_due = got_on = 0.0
        stop = least_left_s = np.inf
        while now < stop:
            if now >= offsets_due:
                for header, clock in zip(headers, clocks, strict=False):
                    stamp = float(clock.stamp(np.array(now)))
                    writer.add_clock_offset(ids[header], stamp, _RECORDER.origin + now - stamp)
                offsets_due += _CLOCK_OFFSET_S
                left_s = runner.progress().seconds_left
                progress(now / (now + left_s + _LEAD_S))
                if left_s < least_left_s:
                    least_left_s, got_on = left_s, now
                elif now - got_on > _PATIENCE_S + 3 * runner.paradigm.trial_s():
                    hint = " Its hand rests at 0 and reaches 0.15." if cursor else ""
                    raise InputError(
                        f'The virtual participant cannot get past "{runner.progress().phase}" in '
                        f'"{protocol.name}".{hint}'
                    )
            now = min(now + step_s, runner.deadline if runner.deadline > now else np.inf)
            mark(TRUTH, participant.live_until(now))
            # What the protocol does not react to is made in long blocks, which is much faster.
            everything = now - sampled_all >= _EEG_BLOCK_S or now >= stop
            sampled_all = now if everything else sampled_all
            for index, device in enumerate(devices):
                needed = index in senses.streams_needed and (not cursor or device is devices[-1])
                if everything or needed:
                    values, times = participant.sample(device)
                    writer.add_samples(ids[device.header], values, clocks[index].stamp(times))
                    senses.push(index, values, times)
            if now < _LEAD_S or runner.finished:
                continue
            cues = runner.advance(now)
            mark(MARKERS, [(cue.due, cue.marker) for cue in cues])
            for cue in cues:
                participant.hear(cue.marker, cue.due)
            if participant.person.stimulated:
                for time in participant.stand_in_decoder.triggers(participant.behaviour, now):
                    participant.stimulate(time)
                    senses.muscles.blank([Blank.after(time, USUAL_BLANK_S)])
                    mark(_PULSES, [(time, "movement")])
            if cursor:
                position = np.array(cursor())[:, None]
                writer.add_samples(ids[CURSOR], position, _RECORDER.stamp(np.array([now])))
            if runner.finished:
                stop = now + _LEAD_S
    return {stream: header for header, stream in ids.items()}
