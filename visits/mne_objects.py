"""Runs as MNE's Raw and Epochs, and a Raw as a run."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..sessions.bids_terms import MOVEMENT
from ..sessions.corrections import correct
from ..sessions.edits import MarkChannel, MarkStretch
from ..sessions.importing import import_files
from ..sessions.session import Session
from ..sessions.writers.exported_run import Source, holds
from ..sessions.writers.fif import to_mne
from ..sessions.writers.track import Track, spans_of
from ..signals.arrays import Signal, Times
from ..signals.channels import Role, label_key, rows_with
from ..signals.epochs import Span, unbroken, zero_phase
from ..signals.errors import InputError, listed
from ..signals.filters import band
from .export import exported_run

_BESIDE_EEG = (Role.EMG, Role.EOG, Role.FORCE)


def raw_of(session: Session, number: int, stream: str | None = None) -> mne.io.BaseRaw:
    run = exported_run(session, number, [])
    streams = {kind: each for kind, each in run.streams() if each.header.is_signal}
    if stream is not None and stream not in streams:
        raise InputError(f'Run {number} has no stream "{stream}". It has {listed(streams)}.')
    if stream is None:
        eeg = next((each for each in streams.values() if holds(each, Role.EEG)), None)
        if eeg is None:
            names = listed(f'"{kind}"' for kind in streams) or "it has none"
            raise InputError(f"Run {number} has no EEG. Ask for one of its streams: {names}.")
        chosen = _Joined(eeg, [each for each in streams.values() if each is not eeg])
    else:
        chosen = streams[stream]
    track = run.track(chosen)[0]
    raw = to_mne(replace(track, marks=(*track.marks, *track.missing_marks(_missing(track)))))
    _place(raw)
    return raw


def epochs_of(
    session: Session, span_s: Span, chosen: list[int] | None, baseline: Any = None
) -> mne.BaseEpochs:
    if not -np.inf < span_s[0] < span_s[1] < np.inf:
        raise InputError(f"tmin must come before tmax, but they are {span_s[0]} and {span_s[1]}.")
    numbers = [n for n in session.numbers(chosen) if chosen or not session.run(n).is_baseline]
    raws = [raw_of(session, number) for number in numbers]
    marks = {str(mark) for raw in raws for mark in raw.annotations.description}
    labels = sorted(mark.removeprefix(MOVEMENT) for mark in marks if mark.startswith(MOVEMENT))
    if not labels:
        raise InputError(f'"{session.folder}" has no movement to cut epochs around.')
    codes = {label: code for code, label in enumerate(labels, 1)}
    bad = list(dict.fromkeys(name for raw in raws for name in raw.info["bads"]))
    for raw in raws:
        raw.info["bads"] = [name for name in bad if name in raw.ch_names]
        if set(raw.ch_names) == set(raws[0].ch_names):
            raw.reorder_channels(raws[0].ch_names)
    try:
        with mne.use_log_level("error"):
            # MNE marks the joins as bad, so no epoch reaches from one run into the next.
            whole: Any = mne.concatenate_raws(raws)
            events, _ = mne.events_from_annotations(
                whole,
                {MOVEMENT + label: code for label, code in codes.items()},  # pyright: ignore[reportArgumentType]
            )
            epochs = mne.Epochs(
                whole, events, codes, *span_s, baseline, preload=True, event_repeated="drop"
            )
    except ValueError as error:
        raise InputError(
            f"Cannot cut epochs from run {listed(map(str, numbers))}: {error}. Runs that are cut "
            "together need the same channels and rate."
        ) from error
    if not len(epochs):
        raise InputError(
            f"None of the {len(events)} movements has {span_s[0]:g} to {span_s[1]:g} s around it "
            "without a gap, a bad stretch or an end of its run. Choose a shorter span."
        )
    return epochs


def import_raw(
    raw: mne.io.BaseRaw,
    folder: Path,
    emg: Sequence[str],
    event_labels: Mapping[str, str] | None,
    participant: str | None,
) -> None:
    """Its bad channels and BAD annotations become corrections, which Review can undo."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise InputError(f"A run is made from an MNE Raw, and this is a {type(raw).__name__}.")
    with tempfile.TemporaryDirectory(prefix="premotor-") as scratch:
        file = Path(scratch) / "mne_raw.fif"
        raw.save(file, fmt="double", verbose="error")
        try:
            session = import_files([file], folder, emg, event_labels, participant)
        except InputError as error:
            raise InputError(str(error).replace(f'"{file}"', "The Raw")) from error
    number = len(session.runs)
    for channel in (c for stream in session.run(number).streams for c in stream.channels):
        if channel.name in raw.info["bads"] and channel.role in (Role.EEG, Role.EMG):
            role = "eeg" if channel.role == Role.EEG else "emg"
            correct(session, number, MarkChannel(channel.name, role, True))
    # Where Raws were joined, the run's times have a break that the Raw's lack.
    marks, rate_hz, times = (
        raw.annotations,
        raw.info["sfreq"],
        session.load(number).streams[1].times,
    )
    for onset, length_s, label in zip(marks.onset, marks.duration, marks.description, strict=True):
        if label.upper().startswith("BAD") and length_s > 0:
            samples = (onset - raw.first_time + np.array([0, length_s])) * rate_hz
            start, stop = np.interp(samples, np.arange(len(times)), times).tolist()
            correct(session, number, MarkStretch(start, stop, True))


class _Joined:
    """The EEG's stream, with the other streams' EMG, EOG and force at its samples."""

    def __init__(self, eeg: Source, others: Sequence[Source]) -> None:
        self._eeg = eeg
        beside = [
            (other, row)
            for other in others
            for row, channel in enumerate(other.header.channels)
            if channel.role in _BESIDE_EEG
        ]
        added = (other.header.channels[row] for other, row in beside)
        self.header = replace(eeg.header, channels=(*eeg.header.channels, *added))
        self._added = [_at_samples_of(eeg, other, row) for other, row in beside]

    def __len__(self) -> int:
        return len(self._eeg)

    def times(self, start: int, stop: int) -> Times:
        return self._eeg.times(start, stop)

    def signal(self, rows: Sequence[int], start: int, stop: int) -> Signal:
        own = self._eeg.signal(range(len(self._eeg.header.channels)), start, stop)
        return np.vstack([own, *(added[start:stop] for added in self._added)])[list(rows)]


def _at_samples_of(eeg: Source, other: Source, row: int) -> Signal:
    """Zero where the other stream has nothing, since MNE's filters do not survive a NaN."""
    rate_hz, times = other.header.rate_hz, eeg.times(0, len(eeg))
    sections = band(None, 0.4 * eeg.header.rate_hz, rate_hz, order=4)
    values, result = other.signal([row], 0, len(other)), np.zeros(len(times))
    for stretch in unbroken(values, other.times(0, len(other)), rate_hz):
        smooth = zero_phase(stretch, sections, rate_hz) if rate_hz > eeg.header.rate_hz else stretch
        inside = (times >= stretch.times[0]) & (times <= stretch.times[-1])
        result[inside] = np.interp(times[inside], smooth.times, smooth.values[0])
    return result


def _missing(track: Track) -> list[tuple[int, int]]:
    """Where a good EEG channel lacks samples: one such epoch would turn an average into NaN."""
    rows = [row for row in rows_with(Role.EEG, track.channels) if track.names[row] not in track.bad]
    return [
        span
        for start, values in (track.pieces() if rows else ())
        for span in spans_of(np.any(~np.isfinite(values[rows]), axis=0), start)
    ]


def _place(raw: mne.io.BaseRaw) -> None:
    """The standard position of each EEG channel that has a 10-05 name, however it is spelled."""
    name = next(
        n for n in ("colin27_1005", "standard_1005") if n in mne.channels.get_builtin_montages()
    )
    standard = mne.channels.make_standard_montage(name).get_positions()
    known = {label_key(label): place for label, place in standard.pop("ch_pos").items()}
    eeg = (
        n for n, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "eeg"
    )
    if places := {label: known[label_key(label)] for label in eeg if label_key(label) in known}:
        montage = mne.channels.make_dig_montage(places, **standard)
        raw.set_montage(montage, on_missing="ignore", verbose="error")
