"""The JSON files and tables that describe a BIDS recording. What is not known is not claimed."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.channels import VOLTAGE_ROLES, Channel, Role
from ..header import Header
from ..readers.opened import piece_spans
from .exported_run import ExportedRun
from .track import Mark, Track

_COUNTS = {
    "eeg": {
        "EEG": "EEG",
        "EOG": "EOG",
        "ECG": "ECG",
        "EMG": "EMG",
        "MISC": "MISC",
        "TRIG": "Trigger",
    },
    "emg": {"EMG": "EMG", "TRIG": "Trigger"},
}
_EVENT_COLUMNS = {
    "onset": {"Description": "When the nearest sample comes, at the nominal rate", "Units": "s"},
    "duration": {"Description": "Zero for a moment", "Units": "s"},
    "trial_type": {
        "Description": "movement/CLASS is a movement from onset to end, set-aside/REASON one that "
        "is not analysed, BAD_stretch a stretch that was marked as bad, BAD_gap a place where "
        "samples were lost, BAD_missing and BAD_ACQ_SKIP samples that were filled in, "
        "BAD_stimulus the blank after a stimulator's pulse. All else is a recorded marker."
    },
    "value": {"Description": "A number for each trial_type of this file"},
    "sample": {"Description": "The nearest sample, counted from 0"},
    "run_onset": {
        "Description": "The onset on the clock that all streams of the run share",
        "Units": "s",
    },
    "run_duration": {"Description": "The duration on that clock", "Units": "s"},
    "movement_class": {"Description": "The class of a movement that is set aside"},
    "corrected": {
        "Description": "Whether the movement was corrected in Review",
        "Levels": {"yes": "Placed, labelled or judged there", "no": "As it was found"},
    },
    "origin": {"Description": "The part of Premotor that sent the marker"},
    "stream": {"Description": "The name of that part's marker stream"},
}
_HUM_S, _HUM_SAMPLES, _HUM_CHANNELS = 60.0, 2**17, 8
_HUM_FACTOR = 10.0
"""Times the power beside it."""


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    text = json.dumps(content, indent=1, ensure_ascii=False)
    # A clock has thousands of numbers, which would each take a line.
    text = re.sub(r"\[\n[-\d\s.,e+]+\]", lambda found: json.dumps(json.loads(found[0])), text)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(f"{text}\n".encode())


def tsv_bytes(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    lines = [columns, *([_cell(row.get(column)) for column in columns] for row in rows)]
    return "".join("\t".join(cells) + "\n" for cells in lines).encode()


def write_events(stem: Path, marks: Sequence[Mark], rate_hz: float) -> None:
    codes = {label: code for code, label in enumerate(sorted({mark.label for mark in marks}), 1)}
    rows = [
        {
            "onset": mark.onset,
            "duration": mark.duration,
            "trial_type": mark.label,
            "value": codes[mark.label],
            "sample": round(mark.onset * rate_hz),
            **mark.details,
        }
        for mark in marks
    ]
    if columns := {c: about for c, about in _EVENT_COLUMNS.items() if any(c in r for r in rows)}:
        Path(f"{stem}_events.tsv").write_bytes(tsv_bytes(list(columns), rows))
        write_json(Path(f"{stem}_events.json"), columns)


def write_channels(stem: Path, track: Track, header: Header, labels: Sequence[str]) -> None:
    """`labels` are the names in the data file."""
    rows = [
        {
            "name": label,
            "type": _type(channel),
            "units": channel.unit,
            # BIDS has no type for most roles, so an import takes them from here.
            "description": channel.role.caption,
            "sampling_frequency": track.rate_hz,
            "reference": None if own.minus is None else labels[own.minus],
            "status": "bad" if channel.name in track.bad else "good",
            "status_description": track.bad.get(channel.name),
        }
        for label, channel, own in zip(labels, track.channels, header.channels, strict=True)
    ]
    Path(f"{stem}_channels.tsv").write_bytes(tsv_bytes(list(rows[0]), rows))


def recording_facts(
    run: ExportedRun, track: Track, header: Header, datatype: str, samples: int
) -> dict[str, Any]:
    """The fields of an `_eeg.json` or `_emg.json`."""
    types = Counter(map(_type, track.channels))
    facts = {
        "TaskName": run.plain(run.entry.condition),
        "SamplingFrequency": track.rate_hz,
        "PowerLineFrequency": header.mains_hz or _hum_hz(track) or "n/a",
        "SoftwareFilters": "n/a",
        "RecordingDuration": samples / track.rate_hz,
        "RecordingType": "discontinuous" if track.clock.gaps(track.rate_hz) else "continuous",
        f"{datatype.upper()}Reference": run.plain(header.reference) or "n/a",
        **{f"{name}ChannelCount": types[kind] for kind, name in _COUNTS[datatype].items()},
        **hardware(run, header),
    }
    if datatype == "emg":
        facts |= {"EMGPlacementScheme": "Other", "EMGPlacementSchemeDescription": "Not recorded"}
        if any(c.minus is not None and c.role == Role.EMG for c in header.channels):
            facts["EMGReference"] = "ChannelSpecific"
    return facts


def hardware(run: ExportedRun, header: Header) -> dict[str, str]:
    return {"Manufacturer": run.plain(header.manufacturer)} if header.manufacturer else {}


def _type(channel: Channel) -> str:
    if channel.role in VOLTAGE_ROLES:
        return channel.role.name
    if channel.role == Role.OTHER and re.match(r"(?i)e[ck]g", channel.name):
        return "ECG"
    return "TRIG" if channel.role == Role.TRIGGER else "MISC"


def _hum_hz(track: Track) -> int | None:
    """The mains frequency, if the first minute shows a clear line at just one of the two."""
    from scipy.signal import welch

    rows = [row for row, channel in enumerate(track.channels) if channel.role in VOLTAGE_ROLES]
    second = round(track.rate_hz)
    count = min(track.samples, round(_HUM_S * second), _HUM_SAMPLES)
    if not rows or track.rate_hz < 128 or count < 4 * second:
        return None
    rows = rows[:: 1 + len(rows) // _HUM_CHANNELS]
    values = np.hstack(
        [track.read(*span)[rows] for span in piece_spans(count, len(track.channels))]
    )
    values = values[(np.abs(values) < 1e30).all(axis=1)]
    if not (values := values[np.ptp(values, axis=1) > 0]).size:
        return None
    frequencies, power = welch(values, track.rate_hz, nperseg=second)

    def is_line(hz: int) -> bool:
        away = np.abs(frequencies - hz)
        beside = np.median(power[:, (away > 1.5) & (away < 4.5)], axis=1)
        return bool(np.mean(power[:, away.argmin()] > _HUM_FACTOR * beside) >= 0.25)

    lines = [hz for hz in (50, 60) if is_line(hz)]
    return lines[0] if len(lines) == 1 else None


def _cell(value: str | float | None) -> str:
    if isinstance(value, float):
        return np.format_float_positional(value, 9, trim="0")
    return "n/a" if value in (None, "") else str(value)
