"""The markers in a stream's samples: its texts, its numbers, or the levels of its triggers."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..signals.arrays import Indices, Times
from ..signals.channels import Role, rows_with
from ..signals.triggers import TriggerCodes, idle_level
from .header import Header
from .sources import Source

Marker = tuple[float, str]

_MOST_CODES_HZ = 50
_TWIN_S = 0.05


def sample_markers(header: Header, values: np.ndarray, times: Times) -> list[Marker]:
    """The samples of a marker stream as text; several channels are joined by spaces."""
    return list(stream_markers(Source.of(header, values, times)))


def stream_markers(source: Source) -> Iterator[Marker]:
    """As `sample_markers`. A trigger line has as many samples as the EEG, so it goes in pieces."""
    is_line = is_trigger_line(source)
    for start, stop in source.spans():
        # The sample before a piece tells whether a pulse begins with it.
        first = max(start - 1, 0)
        values, times = source.values(first, stop), source.stamps(first, stop)
        for n in pulse_starts(values) if is_line else range(len(times)):
            if first + n >= start:
                yield float(times[n]), " ".join(map(_text, values[:, n]))


def is_trigger_line(source: Source) -> bool:
    """Numbers that do come at their declared rate are a level, not one marker each."""
    rate_hz = source.header.rate_hz
    if source.header.format == "string" or source.samples < 2 or rate_hz < 10:
        return False
    ends = [(stamps.min(), stamps.max()) for stamps in (source.stamps(*s) for s in source.spans())]
    return float(np.ptp(ends)) * rate_hz < 2 * source.samples


def pulse_starts(levels: np.ndarray) -> Indices:
    """Where (channels, samples) trigger levels change to anything but zero."""
    levels = np.nan_to_num(levels)
    changed = np.r_[True, (levels[:, 1:] != levels[:, :-1]).any(axis=0)]
    return np.flatnonzero(changed & levels.any(axis=0))


def channel_codes(source: Source, rows: Sequence[int]) -> list[list[tuple[int, str]] | None]:
    """For each row, the sample and the label of each code; None if it changes too often."""
    rate_hz = source.header.rate_hz
    most = 200 + min(2 * _MOST_CODES_HZ / rate_hz, 0.75) * source.samples
    changes: dict[int, list[tuple[np.ndarray, Times]]] = {row: [] for row in rows}
    for start, stop in source.spans() if rows else ():
        values = source.values(start, stop)
        for row, found in list(changes.items()):
            levels = values[row]
            differs = (levels[1:] != levels[:-1]) & (levels[1:] == levels[1:])
            kept = np.r_[0, np.flatnonzero(differs) + 1, stop - start - 1]
            found.append((levels[kept], (start + kept) / rate_hz))
            if sum(len(times) for _, times in found) > most + 2 * len(found):
                del changes[row]
    codes = {}
    for row, found in changes.items():
        step = TriggerCodes(idle_level(found))
        codes[row] = [(round(t * rate_hz), code) for each in found for t, code in step.push(*each)]
    return [codes.get(row) for row in rows]


def trigger_codes(source: Source) -> tuple[list[tuple[int, str]], list[str]]:
    """The codes of a signal's trigger channels, and the names of those that hold no codes.

    If several channels have codes, a label begins with its channel's name.
    """
    rows = rows_with(Role.TRIGGER, source.header.channels)
    names = [source.header.channels[row].name for row in rows]
    found = dict(zip(names, channel_codes(source, rows), strict=True))
    used = {name: codes for name, codes in found.items() if codes}
    codes = [
        (sample, f"{name}/{label}" if len(used) > 1 else label)
        for name, codes in used.items()
        for sample, label in codes
    ]
    return sorted(codes), [name for name, codes in found.items() if codes is None]


def without_twins(codes: Sequence[Marker], markers: Sequence[Marker]) -> list[Marker]:
    """Many amplifiers and files also give each code as a marker, which must not count twice."""
    markers = sorted(markers)
    times = np.array([time for time, _ in markers])

    def has_twin(time: float, label: str) -> bool:
        start, stop = np.searchsorted(times, [time - _TWIN_S, time + _TWIN_S])
        code = re.compile(rf"(?<!\d){label.rpartition('/')[2]}$")
        return any(code.search(text) for _, text in markers[start:stop])

    return [code for code in codes if not has_twin(*code)]


def is_code(code: str, marker: str) -> bool:
    """`S1` stands for BrainVision's `Stimulus/S  1` too."""
    bare = re.sub(r"\s+|^(Stimulus|Response|Comment)/", "", marker)
    return code == marker or code.replace(" ", "") == bare


def _text(value: bytes | np.number) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return str(value).removesuffix(".0")
