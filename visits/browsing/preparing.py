"""The browser's long steps. Each goes through the run in pieces, and leaves its result on disk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np

from ...models.matching import near_movement
from ...models.runs import channel_rows
from ...paradigms.published import CURSOR
from ...sessions.corrections import load_corrections
from ...sessions.header import Origin
from ...sessions.indexed.array_file import building
from ...sessions.indexed.run import ComputedSamples, IndexedRun
from ...sessions.indexed.tracks import Track
from ...sessions.recording import Recording, Stream, first_eeg
from ...sessions.session import Session
from ...signals.arrays import Signal, Times
from ...signals.asr import LEAST_CALIBRATION_S, Asr, calibrate_asr
from ...signals.channels import Role
from ...signals.display import DisplayFilters
from ...signals.errors import InputError
from ...signals.onset_settings import SENSORS, OnsetSettings
from ...signals.progress import Progress
from ...signals.stimuli import Blank, within
from ..movements import (
    EmgPieces,
    Found,
    detected_movements,
    emg_movements,
    in_trials,
    with_protocol_length,
)
from ..sensor_movements import SENSOR_ROLES
from .cache import prune
from .stored_run import Decoded, StoredRun

ASR_CUTOFF = 20.0
_ASR_BLOCK_S = 0.05
_ASR_CALIBRATION_S = 60.0
_SETTLE_S = 3.0


@dataclass(frozen=True)
class View:
    """What the reviewer wants to see."""

    filters: DisplayFilters | None
    asr: bool = False
    decoder: Path | None = None


def prepare(folder: Path, number: int, view: View, progress: Progress) -> None:
    """Whatever `view` still lacks. The run has its index."""
    stored = StoredRun(Session(folder), number)
    prune(keep=stored.folder)
    prepare_view(stored, view, progress)


def prepare_view(stored: StoredRun, view: View, progress: Progress) -> None:
    corrections = load_corrections(stored.session, stored.number)
    for track in stored.tracks(view.filters):
        track.prepare(progress)
    found = detect(stored, corrections.bad(Role.EMG), progress)
    if view.decoder:
        _decode(stored, view.decoder, found.blanks, progress)
    if view.asr:
        _clean(stored, found, corrections.bad(Role.EEG), progress)


def detect(stored: StoredRun, bad_muscles: tuple[str, ...], progress: Progress) -> Found:
    """What `detected_movements` finds, without the EMG in memory."""
    if found := stored.detected(bad_muscles):
        return found
    index = stored.index
    try:
        run = stored.session.run(stored.number)
        settings = with_protocol_length(run.onsets, run.protocol)
        found = detected_movements(stored.session, stored.number, _without_signals(index, settings))
        if found.source is None and index.with_role(Role.EMG):
            trials, notes = found.trials, found.notes
            streams = _emg_pieces(index, bad_muscles, progress)
            found = emg_movements(stored.session, stored.number, streams, settings, found.blanks)
            found = replace(found, notes=(*found.notes, *notes))
            if any(header.origin == Origin.SCREEN for header, _ in index.markers):
                found = in_trials(found, trials)
    except InputError as error:
        # The traces are still worth seeing, and onsets can be placed in them.
        found = Found(None, notes=[f"No movements could be looked for. {error}"])
    stored.keep_detected(bad_muscles, found)
    return found


def _emg_pieces(index: IndexedRun, bad: tuple[str, ...], progress: Progress) -> Iterator[EmgPieces]:
    def told(pieces: Iterator[tuple[Signal, Times, float]]) -> Iterator[tuple[Signal, Times]]:
        for emg, times, done in pieces:
            progress(done, "Finding the movements")
            yield emg, times

    for stream in index.with_role(Role.EMG):
        channels = stream.header.channels
        if rows := [row for row in stream.rows(Role.EMG) if channels[row].name not in bad]:
            yield [channels[row] for row in rows], stream.header.rate_hz, told(stream.pieces(rows))


def _without_signals(index: IndexedRun, settings: OnsetSettings) -> Recording:
    """The markers and the cursor, and the sensors if the movements are to come from one."""
    streams = [
        Stream(
            replace(header, format="string"),
            np.array([[event.label.encode() for event in events]], dtype=object),
            np.array([event.time for event in events]),
        )
        for header, events in index.markers
    ] + [
        Stream(s.header, s.signal(s.rows(Role.OTHER), 0, len(s)), s.times(0, len(s)))
        for s in index.streams.values()
        if (s.header.name, s.header.origin) == (CURSOR.name, CURSOR.origin)
    ]
    for s in index.streams.values() if settings.detector in SENSORS else ():
        channels = s.header.channels
        rows = [
            row
            for row, channel in enumerate(channels)
            if (
                channel.name in settings.sensors
                if settings.sensors
                else channel.role in SENSOR_ROLES
            )
        ]
        if rows and not s.header.origin:
            # One row of EEG still says that a sensor is on the head.
            rows = sorted({*rows, *s.rows(Role.EEG)[:1]})
            header = replace(
                s.header, channels=tuple(replace(channels[r], minus=None) for r in rows)
            )
            streams.append(Stream(header, s.signal(rows, 0, len(s)), s.times(0, len(s))))
    return Recording(dict(enumerate(streams)))


def _decode(stored: StoredRun, path: Path, blanks: Sequence[Blank], progress: Progress) -> None:
    """The chain that runs live, over the whole run but for its blanks."""
    # Only here, because scikit-learn would add half again to the worker's memory.
    from ...models.stored.decoder import load_decoder
    from ..decoder_age import trained_in

    if (folder := stored.decoder_folder(path)).is_dir():
        return
    decoder, source = load_decoder(path), f"run {stored.number}"
    eeg = first_eeg(stored.index.with_role(Role.EEG), stored.number)
    rows = eeg.rows(Role.EEG)
    wanted = channel_rows(decoder.channels, [eeg.header.channels[r].name for r in rows], source)
    decoder.check_rate(eeg.header.rate_hz, source)
    chain, triggers = decoder.chain(), []
    with building(folder) as draft:
        track = stored.probabilities(decoder.classes, draft)
        for chunk, times, done in eeg.pieces([rows[row] for row in wanted]):
            progress(done, f"Running {path.stem} over the run")
            kept = ~within(times, blanks) if blanks else slice(None)
            decisions = chain.push(chunk[:, kept], times[kept])
            _append(track, decisions.probabilities, decisions.times)
            triggers += decisions.triggers(decoder.classes)
        track.prepare(progress)
        seen = trained_in(decoder, stored.session) and any(
            run.number == stored.number for run in decoder.trained_on.runs
        )
        decoded = Decoded(decoder.classes, decoder.rule.threshold, decoder.window_s, triggers, seen)
        (draft / "decoded").write_bytes(msgspec.msgpack.encode(decoded))


def _clean(stored: StoredRun, found: Found, bad: tuple[str, ...], progress: Progress) -> None:
    """ASR, calibrated on the run's first minute of rest. Bad channels pass by it unchanged."""
    if (folder := stored.asr_folder(bad)).is_dir():
        return
    eeg = Track(
        first_eeg(stored.index.with_role(Role.EEG), stored.number),
        Role.EEG,
        DisplayFilters(),
        folder,
    )
    good = [row for row, channel in enumerate(eeg.channels) if channel.name not in bad]
    if len(good) < 2:
        raise InputError("ASR needs at least two EEG channels that are not marked as bad.")
    with building(folder) as draft:
        before, after = stored.asr_tracks(draft)
        rate_hz = before.samples.header.rate_hz
        for track in (before, after):
            track.folder.parent.mkdir()
        rest = np.empty((len(good), 0))
        for chunk, times, done in _thinned(eeg, round(eeg.samples.header.rate_hz / rate_hz)):
            progress(done, "Filtering the EEG for ASR")
            _append(before, chunk, times)
            if rest.shape[1] < _ASR_CALIBRATION_S * rate_hz:
                quiet = ~(near_movement(times, found.accounted) | within(times, found.blanks))
                quiet &= np.isfinite(chunk[good]).all(axis=0) & (times > _SETTLE_S)
                rest = np.hstack([rest, chunk[good][:, quiet]])
        if rest.shape[1] < LEAST_CALIBRATION_S * rate_hz:
            raise InputError(
                f"ASR needs {LEAST_CALIBRATION_S:g} s of rest to calibrate on, and run "
                f"{stored.number} has {rest.shape[1] / rate_hz:.0f} s. Choose a longer run."
            )
        progress(0.0, "Calibrating ASR")
        model = calibrate_asr(rest[:, : round(_ASR_CALIBRATION_S * rate_hz)], rate_hz, ASR_CUTOFF)
        block = max(1, round(_ASR_BLOCK_S * rate_hz))
        asr, step = Asr(model, rate_hz, block), 100 * block
        for start in range(0, len(before.samples), step):
            progress(start / len(before.samples), "Running ASR")
            chunk = before.samples.signal(range(len(eeg.channels)), start, start + step)
            cleaned = asr.push(np.nan_to_num(chunk[good], posinf=0.0, neginf=0.0))[1]
            # The samples after the last whole block stay as they are, and missing ones missing.
            whole = slice(cleaned.shape[1])
            chunk[good, whole] = np.where(np.isfinite(chunk[good, whole]), cleaned, np.nan)
            _append(after, chunk, before.samples.times(start, start + step))
        for track in (before, after):
            track.prepare(progress)


def _thinned(track: Track, factor: int) -> Iterator[tuple[Signal, Times, float]]:
    skip = 0
    for chunk, times, done in track.pieces():
        yield chunk[:, skip::factor], times[skip::factor], done
        skip = (skip - len(times)) % factor


def _append(track: Track, values: Signal, times: Times) -> None:
    assert isinstance(track.samples, ComputedSamples)
    track.samples.append(values, times)
