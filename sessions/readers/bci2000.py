"""BCI2000's .dat: a header of states and parameters, then each sample with its states' bits."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ...signals.arrays import Floats
from ...signals.channels import Role
from ..limits import MAX_HEADER_BYTES, check_channel_count, check_rate
from ..recording import Event
from .draft import Draft, DraftSignal
from .opened import piece_spans
from .records import read_records, whole_records
from .roles import Lead
from .timeline import Timeline

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_FACTORS = {"": 1.0, "muv": 1.0, "uv": 1.0, "µv": 1.0, "nv": 1e-3, "mv": 1e3, "v": 1e6}
_FACTORS |= {"hz": 1.0, "khz": 1e3}
_CUES = ("StimulusCode", "TargetCode")
_HOUSEKEEPING = re.compile(
    r"Running|Recording|.*Time.*|Stimulus(Begin|Type)|PhaseInSequence|Cursor.*|.*Pos.?|_.*"
)
_MOST_CHANGES_HZ = 25.0

Changes = list[tuple[int, int]]
"""Each sample at which a state takes a new value, and that value."""


def is_bci2000(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.match(rb"\s*(BCI2000V|HeaderLen)\s*=", file.read(32)))


def read_bci2000(path: Path, root: Path) -> Draft:
    with path.open("rb") as file:
        fixed = dict(re.findall(r"(\w+)\s*=\s*(\S+)", file.readline(1024).decode("latin-1")))
        sizes = [
            next((int(v) for k, v in fixed.items() if k.lower().startswith(key)), -1)
            for key in ("headerlen", "sourcech", "statevectorlen")
        ]
        offset, count, state_bytes = sizes
        if not 0 < offset <= MAX_HEADER_BYTES or not 0 <= state_bytes <= MAX_HEADER_BYTES:
            raise ValueError("its first line does not give the sizes of its header and states")
        header = file.read(max(0, offset - file.tell())).decode("latin-1")
    check_channel_count(count)
    if (kind := fixed.get("DataFormat", "int16")) not in _TYPES:
        raise ValueError(f'its sample format "{kind}" is unknown')
    record = np.dtype([("values", _TYPES[kind], (count,)), ("states", "u1", (state_bytes,))])
    notes: list[str] = []
    samples = whole_records(path, offset, record, notes)
    rate_hz = _quantity((_parameter(header, "SamplingRate") or [""])[0])[0]
    check_rate(rate_hz)
    gains = [_quantity(gain) for gain in _listed(header, "SourceChGain")[:count]]
    offsets = [_quantity(level)[0] for level in _listed(header, "SourceChOffset")[:count]]
    if len(gains) < count or np.isnan([gain for gain, _ in gains]).any():
        notes.append("it does not give the gain of every channel, so its numbers are kept")
        gains = [(1.0, "counts")] * count
    scale = np.array([[gain] for gain, _ in gains])
    level = np.nan_to_num([*offsets, *[0.0] * count][:count])[:, None]
    names = [*_listed(header, "ChannelNames"), *[""] * count]
    leads = [Lead(names[n] or f"Ch{n + 1}", unit) for n, (_, unit) in enumerate(gains)]

    def values(start: int, stop: int) -> Floats:
        return (read_records(path, offset, record, start, stop)["values"].T - level) * scale

    pieces = (
        read_records(path, offset, record, *span)["states"]
        for span in piece_spans(samples, count + state_bytes)
    )
    states = _states(header, pieces, 100 + _MOST_CHANGES_HZ * samples / rate_hz)
    # A run that was suspended and resumed goes on in the same file.
    resumed = [sample for sample, value in states.get("Running", []) if value][1:]
    timeline = Timeline.paused(rate_hz, samples, [(sample, None) for sample in resumed], notes)
    signal = DraftSignal(leads, rate_hz, samples, values, timeline.times, kind != "int32")
    return Draft([signal], _markers(states, timeline), notes, Role.EEG)


def _parameter(header: str, name: str) -> list[str]:
    found = re.search(rf"(?m)^\S+[ \t]+\S+[ \t]+{name}=(.*?)(?:\s//.*)?$", header)
    return found[1].split() if found else []


def _listed(header: str, name: str) -> list[str]:
    """A list starts with its length, or with a label for each entry in brackets."""
    words = re.sub(r"^([{\[(<])(.*?)[}\])>]", _length, " ".join(_parameter(header, name))).split()
    entries = words[1 : 1 + int(words[0])] if words and words[0].isdecimal() else []
    return [unquote(entry, "latin-1").strip("%\0") for entry in entries]


def _length(labels: re.Match[str]) -> str:
    return f"{len(labels[2].split())} "


def _quantity(text: str) -> tuple[float, str]:
    """In Hz or µV, or else with its own unit. NaN if it is no number."""
    if not (found := re.fullmatch(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(\D*)", text)):
        return np.nan, ""
    factor = _FACTORS.get(found[2].lower())
    return float(found[1]) * (factor or 1.0), "µV" if factor else found[2]


def _states(header: str, pieces: Iterator[np.ndarray], most_changes: float) -> dict[str, Changes]:
    """Those that mark events; one that changes all the time is a measurement."""
    defined = re.findall(r"(?m)^(\w+) (\d{1,2}) \d+ (\d{1,7}) ([0-7])\s*$", header)
    places = {
        name: (int(bits), int(byte), int(bit))
        for name, bits, byte, bit in defined
        if int(bits) <= 32 and (name == "Running" or not _HOUSEKEEPING.fullmatch(name))
    }
    states: dict[str, Changes] = {name: [] for name in places}
    done = 0
    for piece in pieces:
        for name, changes in list(states.items()):
            bits, byte, bit = places[name]
            own = piece[:, byte : byte + (bit + bits + 7) // 8].astype(np.int64)
            value = (own << 8 * np.arange(own.shape[1])).sum(axis=1) >> bit & (1 << bits) - 1
            at = np.flatnonzero(np.diff(value, prepend=changes[-1][1] if changes else 0))
            if len(changes) + len(at) > most_changes:
                del states[name]
            else:
                changes += zip((at + done).tolist(), value[at].tolist(), strict=True)
        done += len(piece)
    return states


def _markers(states: dict[str, Changes], timeline: Timeline) -> list[Event]:
    """The cue's code stands bare, and every other state's follows its name."""
    cue = next((name for name in _CUES if states.get(name)), None)
    return [
        Event(timeline.time_of(sample), str(value) if name == cue else f"{name} {value}")
        for name, changes in states.items()
        if name == cue or (name != "Running" and any(sample for sample, _ in changes))
        for sample, value in changes
        if value
    ]
