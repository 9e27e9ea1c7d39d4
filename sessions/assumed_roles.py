"""Channels of an XDF stream whose samples show that they are not what the stream's type says."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..signals.channels import Role, rows_with
from ..signals.counters import counting_of
from ..signals.errors import listed
from ..signals.likeness import Look, look_of
from .assumed_rates import with_assumed_rates
from .choices import is_numbered
from .header import Header, stream_captions
from .xdf.reader import XdfFile

_LEAST_SAMPLES = 32
_ELECTRODES = (Look.NOISE, Look.MUSCLE, Look.BURSTS)
_VAGUE_TYPE = re.compile(r"(?i)|data|raw|exg|(bio)?signals?|time ?series\w*")
_WORDS = {
    Role.EEG: "EEG",
    Role.COUNTER: "a counter",
    Role.TIME: "time",
    Role.TRIGGER: "trigger codes",
    Role.OTHER: "neither EEG nor EMG",
}


def with_assumed_roles(file: XdfFile) -> tuple[dict[int, Header], tuple[str, ...]]:
    """The file's headers, going by the samples that `file` has; and what was assumed."""
    (headers, warnings), captions = with_assumed_rates(file), stream_captions(file.headers)
    has_eeg = any(rows_with(Role.EEG, header.channels) for header in headers.values())
    for key, header in list(headers.items()):
        if not header.is_signal or header.origin:
            continue
        values, assumed = file.read(key)[0], defaultdict[Role, list[str]](list)
        if values.shape[1] < _LEAST_SAMPLES:
            continue
        channels = list(header.channels)
        for row, role in _roles(header, values, not has_eeg).items():
            if role != channels[row].role:
                assumed[role].append(channels[row].name)
                channels[row] = replace(channels[row], role=role)
        headers[key] = replace(header, channels=tuple(channels))
        if assumed:
            said = "; ".join(f"{listed(names)} to be {_WORDS[r]}" for r, names in assumed.items())
            warnings.append(f'"{captions[key]}": from the signals, Premotor assumed {said}.')
    return headers, tuple(warnings)


def _roles(header: Header, values: np.ndarray, seeks_eeg: bool) -> dict[int, Role]:
    channels, rate_hz = header.channels, header.rate_hz
    bare = [row for row, channel in enumerate(channels) if is_numbered(channel)]
    with np.errstate(all="ignore"):
        doubted = {*bare, *rows_with(Role.EEG, channels)}
        roles = {row: role for row in doubted if (role := _counts(values[row], rate_hz))}
        seeks_eeg = seeks_eeg and bool(_VAGUE_TYPE.fullmatch(header.type))
        if not (bare and (roles or seeks_eeg)):
            return roles
        length = min(max(round(rate_hz), 64), values.shape[1])
        windows = values[:, : values.shape[1] // length * length].astype(np.float64)
        looks = {row: look_of(windows[row].reshape(-1, length), rate_hz) for row in bare}
    brains = [row for row, look in looks.items() if look == Look.BRAIN]
    found = {row: Role.EEG for row in brains if seeks_eeg and channels[row].role == Role.OTHER}
    if not roles:
        return found
    # A headset that sends its counter along sends its other sensors too, after the EEG.
    last = max(brains or [row for row in bare if looks[row] in _ELECTRODES], default=len(channels))
    # Amplifiers have their inputs in fours, and the last of them may be loose.
    last += 3 - (last - min(set(bare) - roles.keys(), default=0)) % 4
    rest = (row for row in bare if row > last or looks[row] == Look.CODES)
    return {r: Role.TRIGGER if looks[r] == Look.CODES else Role.OTHER for r in rest} | found | roles


def _counts(values: np.ndarray, rate_hz: float) -> Role | None:
    steps = np.diff(values.astype(np.float64))
    counting = counting_of(values) if (steps < 0).mean() < 0.15 else None
    per_second = steps.mean() * rate_hz
    if counting and counting.step <= 2:
        return Role.COUNTER
    is_clock = any(0.8 < per_second / unit < 1.6 for unit in (1, 1e3, 1e6, 1e9))
    return Role.TIME if is_clock and (steps >= 0).all() else None
