"""Runs as MNE's Raw and Epochs, and a Raw as a run."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..sessions.corrections import correct
from ..sessions.edits import MarkChannel, MarkStretch
from ..sessions.importing import import_files
from ..sessions.recording import Stream, first_eeg
from ..sessions.session import Session
from ..signals.arrays import Signal
from ..signals.channels import Role, label_key
from ..signals.epochs import Span, unbroken, zero_phase
from ..signals.errors import InputError, listed
from ..signals.filters import band
from .export import exported_run

_MOVEMENT = "movement/"
_BESIDE_EEG = (Role.EMG, Role.EOG, Role.FORCE)


def raw_of(session: Session, number: int, stream: str | None = None) -> mne.io.BaseRaw:
    run = exported_run(session, number, [])
    streams = {kind: each for kind, each in run.streams() if each.header.is_signal}
    if stream is not None and stream not in streams:
        raise InputError(f'Run {number} has no stream "{stream}". It has {listed(streams)}.')
    if stream is None:
        eeg = first_eeg(run.recording.with_role(Role.EEG), number)
        chosen = _joined(eeg, [each for each in streams.values() if each is not eeg])
    else:
        chosen = streams[stream]
    raw = run.track(chosen)[0].to_mne()
    _place(raw)
    return raw


def epochs_of(
    session: Session, span_s: Span, chosen: list[int] | None, baseline: Any = None
) -> mne.BaseEpochs:
    if not span_s[0] < span_s[1]:
        raise InputError(f"tmin must come before tmax, but they are {span_s[0]} and {span_s[1]}.")
    numbers = [n for n in session.numbers(chosen) if chosen or not session.run(n).is_baseline]
    raws = [raw_of(session, number) for number in numbers]
    marks = {str(mark) for raw in raws for mark in raw.annotations.description}
    labels = sorted(mark.removeprefix(_MOVEMENT) for mark in marks if mark.startswith(_MOVEMENT))
    if not labels:
        raise InputError(f'"{session.folder}" has no movement to cut epochs around.')
    codes = {label: code for code, label in enumerate(labels, 1)}
    bad = list(dict.fromkeys(name for raw in raws for name in raw.info["bads"]))
    for raw in raws:
        raw.info["bads"] = [name for name in bad if name in raw.ch_names]
    try:
        with mne.use_log_level("error"):
            # MNE marks the joins as bad, so no epoch reaches from one run into the next.
            whole: Any = mne.concatenate_raws(raws)
            events, _ = mne.events_from_annotations(
                whole,
                {_MOVEMENT + label: code for label, code in codes.items()},  # pyright: ignore[reportArgumentType]
            )
            return mne.Epochs(
                whole, events, codes, *span_s, baseline, preload=True, event_repeated="drop"
            )
    except ValueError as error:
        raise InputError(
            f"Cannot cut epochs from run {listed(map(str, numbers))}: {error}. Runs that are cut "
            "together need the same channels and rate."
        ) from error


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
        session = import_files([file], folder, emg, event_labels, participant)
    number = len(session.runs)
    for channel in (c for stream in session.run(number).streams for c in stream.channels):
        if channel.name in raw.info["bads"] and channel.role in (Role.EEG, Role.EMG):
            role = "eeg" if channel.role == Role.EEG else "emg"
            correct(session, number, MarkChannel(channel.name, role, True))
    marks = raw.annotations
    for onset, length_s, label in zip(marks.onset, marks.duration, marks.description, strict=True):
        if label.upper().startswith("BAD") and length_s > 0:
            start = float(onset - raw.first_time)
            correct(session, number, MarkStretch(start, start + float(length_s), True))


def _joined(eeg: Stream, others: Sequence[Stream]) -> Stream:
    channels, values = list(eeg.header.channels), [eeg.values]
    for other in others:
        for row, channel in enumerate(other.header.channels):
            if channel.role in _BESIDE_EEG:
                channels.append(channel)
                values.append(_at_samples_of(eeg, other, row))
    return replace(
        eeg, header=replace(eeg.header, channels=tuple(channels)), values=np.vstack(values)
    )


def _at_samples_of(eeg: Stream, other: Stream, row: int) -> Signal:
    """Zero where the other stream has nothing, since MNE's filters do not survive a NaN."""
    rate_hz, result = other.header.rate_hz, np.zeros(len(eeg.times))
    sections = band(None, 0.4 * eeg.header.rate_hz, rate_hz, order=4)
    for stretch in unbroken(other.values[[row]].astype(np.float64), other.times, rate_hz):
        smooth = zero_phase(stretch, sections, rate_hz) if rate_hz > eeg.header.rate_hz else stretch
        inside = (eeg.times >= stretch.times[0]) & (eeg.times <= stretch.times[-1])
        result[inside] = np.interp(eeg.times[inside], smooth.times, smooth.values[0])
    return result[None]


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
