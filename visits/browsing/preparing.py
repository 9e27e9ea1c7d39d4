"""The browser's long steps. Each goes through the run in pieces, and leaves its result on disk."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec
import numpy as np

from ...models.matching import near_movement
from ...models.runs import channel_rows
from ...paradigms.published import CURSOR
from ...paradigms.trials import assign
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
from ...signals.muscles import Muscles
from ...signals.progress import Progress
from ..baseline import resting_levels
from ..movements import Found, detected_movements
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


def give_way() -> None:
    """Let a recording, or a live decoder, have the processor first."""
    if sys.platform != "win32":
        os.nice(10)


def prepare(folder: Path, number: int, view: View, progress: Progress) -> None:
    """Whatever `view` still lacks. The run has its index."""
    give_way()
    stored = StoredRun(Session(folder), number)
    prune(keep=stored.folder)
    prepare_view(stored, view, progress)


def prepare_view(stored: StoredRun, view: View, progress: Progress) -> None:
    corrections = load_corrections(stored.session, stored.number)
    for track in stored.tracks(view.filters):
        track.prepare(progress)
    found = detect(stored, corrections.bad(Role.EMG), progress)
    if view.decoder:
        _decode(stored, view.decoder, progress)
    if view.asr:
        _clean(stored, found, corrections.bad(Role.EEG), progress)


def detect(stored: StoredRun, bad_muscles: tuple[str, ...], progress: Progress) -> Found:
    """What `detected_movements` finds, without the EMG in memory."""
    if found := stored.detected(bad_muscles):
        return found
    index = stored.index
    try:
        found = detected_movements(stored.session, stored.number, _without_signals(index))
        if found.source is None and index.with_role(Role.EMG):
            muscles = Muscles(resting_levels(stored.session, stored.number))
            for key, stream in enumerate(index.with_role(Role.EMG)):
                channels = stream.header.channels
                rows = [r for r in stream.rows(Role.EMG) if channels[r].name not in bad_muscles]
                muscles.add_stream(key, [channels[row] for row in rows], stream.header.rate_hz)
                for emg, times, done in stream.pieces(rows) if rows else ():
                    progress(done, "Finding the movements")
                    muscles.push(key, emg, times)
            muscles.finish()
            used, aside = muscles.movements(), []
            if any(header.origin == Origin.SCREEN for header, _ in index.markers):
                used, aside = assign(used, found.trials)
            found = replace(found, source="EMG", movements=used, set_aside=aside)
    except InputError as error:
        # The traces are still worth seeing, and onsets can be placed in them.
        found = Found(None, notes=[f"No movements could be looked for. {error}"])
    stored.keep_detected(bad_muscles, found)
    return found


def _without_signals(index: IndexedRun) -> Recording:
    """The markers and the cursor."""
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
    return Recording(dict(enumerate(streams)))


def _decode(stored: StoredRun, path: Path, progress: Progress) -> None:
    """The chain that runs live, over the whole run."""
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
            decisions = chain.push(chunk, times)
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
                quiet = ~near_movement(times, [*found.movements, *found.set_aside])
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
