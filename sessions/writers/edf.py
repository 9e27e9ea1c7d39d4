"""A stream as EDF+ or BDF+, in pieces: edfio needs all the samples in memory."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from pathlib import Path

import numpy as np

from ...signals.channels import VOLTAGE_ROLES, Channel, with_unique_names
from ...signals.errors import InputError, counted
from ...signals.filters import HoldLast
from ..bids_terms import MISSING, PADDING
from ..readers.opened import piece_spans
from .track import Mark, Track, spans_of

_LABEL = 16
_NUMBER = 8
"""Characters in the header."""


def write_edf(track: Track, path: Path) -> list[str]:
    """Returns the warnings."""
    return EdfFile(track, "EDF").write(path)


class EdfFile:
    """Making one reads the track through, for its ranges; `write` reads it again."""

    def __init__(self, track: Track, kind: str) -> None:
        self._track, self._kind, self._bytes = track, kind, {"EDF": 2, "BDF": 3}[kind]
        self._levels = 256**self._bytes
        self._record, self._record_s = _record(track.samples, track.rate_hz)
        self._padding = -track.samples % self._record
        self.samples = track.samples + self._padding
        self.labels = _labels(track.channels)
        self.missing: dict[tuple[int, int], list[str]] = defaultdict(list)
        """The labels of the channels that lack the samples from a start to a stop."""
        self._survey()
        marks = [*track.marks, *track.missing_marks(self.missing)]
        if self._padding:
            end_s, length_s = track.samples / track.rate_hz, self._padding / track.rate_hz
            marks.append(Mark(end_s, length_s, PADDING))
        self.marks = sorted(marks, key=lambda mark: mark.onset)

    @property
    def overflows(self) -> bool:
        """Some values have more digits than the header has room for, and will be coarse."""
        return any("E" in text for ends in self._ranges for text in ends)

    def write(self, path: Path) -> list[str]:
        """Returns the warnings."""
        track = self._track
        for channel, ends in zip(track.channels, self._ranges, strict=True):
            if channel.role in VOLTAGE_ROLES and "E" in "".join(ends):
                raise InputError(
                    f'The values of "{channel.name}" are too large for {self._kind}. Export as fif.'
                )
        low, high = np.array([[float(text) for text in ends] for ends in self._ranges]).T[..., None]
        step, errors = (high - low) / (self._levels - 1), np.zeros(len(low))
        width = -(-max(map(len, self._annotations())) // self._bytes)
        annotations, hold = self._annotations(), HoldLast(len(low))
        hold.push(self._first)
        with path.open("wb") as file:
            file.write(self._header(width))
            for first, last in piece_spans(self.samples // self._record, len(low) * self._record):
                start, stop = first * self._record, last * self._record
                values = hold.push(track.read(start, min(stop, track.samples)))
                values = np.pad(values, ((0, 0), (0, stop - start - values.shape[1])), "edge")
                levels = np.rint((values - low) / step)
                errors = np.maximum(errors, np.abs(low + levels * step - values).max(axis=1))
                digital = (levels - self._levels // 2).astype("<i4", order="C").view("u1")
                records = digital.reshape(len(low), last - first, self._record, 4)
                for record in records[..., : self._bytes].swapaxes(0, 1):
                    file.write(record.tobytes())
                    file.write(next(annotations).ljust(width * self._bytes, b"\0"))
        return [*self._notes(), *track.rounding_notes(errors)]

    def _survey(self) -> None:
        low, high, first = np.full((3, len(self.labels)), np.nan)
        whole = np.ones(len(self.labels), bool)
        for start, values in self._track.pieces():
            finite = np.isfinite(values)
            for row in np.flatnonzero(~finite.all(axis=1)):
                for span in spans_of(~finite[row], start):
                    self.missing[span].append(self.labels[row])
            values = np.where(finite, values, np.nan)
            low = np.fmin(low, np.fmin.reduce(values, axis=1))
            high = np.fmax(high, np.fmax.reduce(values, axis=1))
            whole &= ((values == np.rint(values)) | ~finite).all(axis=1)
            earliest = values[np.arange(len(values)), finite.argmax(axis=1)]
            first = np.where(np.isnan(first), earliest, first)
        low, high, self._first = np.nan_to_num(low), np.nan_to_num(high), np.nan_to_num(first)
        self._first = self._first[:, None]
        # One level for each whole number keeps codes and counts exact.
        with np.errstate(over="ignore"):
            whole &= high - low < self._levels
        high = np.where(whole, low + self._levels - 1, np.where(high > low, high, low + 1))
        self._ranges = [
            (_number(a, ROUND_FLOOR), _number(b, ROUND_CEILING))
            for a, b in zip(low.tolist(), high.tolist(), strict=True)
        ]

    def _annotations(self) -> Iterator[bytes]:
        """Each record's own time, and an even share of the marks."""
        records = self.samples // self._record
        share = -(-len(self.marks) // records)
        # The marks keep their samples even if the header's rate is a little off.
        scale = self._track.rate_hz * self._record_s / self._record
        for record in range(records):
            texts = [f"+{record * self._record_s:.6f}\x14\x14\0"]
            for mark in self.marks[record * share : (record + 1) * share]:
                length = f"\x15{mark.duration * scale:.9f}" * bool(mark.duration)
                texts.append(f"+{mark.onset * scale:.9f}{length}\x14{mark.label}\x14\0")
            yield "".join(texts).encode()

    def _header(self, width: int) -> bytes:
        channels, kind, count = self._track.channels, self._kind, len(self.labels) + 1
        least, most = -self._levels // 2, self._levels // 2 - 1
        units = [_ascii(c.unit.replace("µ", "u").replace("²", "^2")) for c in channels]
        fields = [
            (80, ["X X X X", "Startdate X X X X" + " simulated" * self._track.simulated]),
            (8, ["01.01.85", "00.00.00", 256 * (count + 1)]),
            (44, [f"{kind}+C"]),
            (8, [self.samples // self._record, _number(self._record_s)]),
            (4, [count]),
            (_LABEL, [*self.labels, f"{kind} Annotations"]),
            (80, [*(channel.role.caption for channel in channels), ""]),
            (8, [*units, ""]),
            (8, [*(low for low, _ in self._ranges), least]),
            (8, [*(high for _, high in self._ranges), most]),
            (8, [least] * count + [most] * count),
            (80, [""] * count),
            (8, [self._record] * len(channels) + [width]),
            (32, [""] * count),
        ]
        text = "".join(str(cell)[:size].ljust(size) for size, cells in fields for cell in cells)
        return (b"\xffBIOSEMI" if kind == "BDF" else b"0       ") + text.encode("ascii")

    def _notes(self) -> Iterator[str]:
        kind, rate_hz = self._kind, self._record / self._record_s
        if self.missing:
            yield f"{kind} cannot hold missing samples: they repeat the last value ({MISSING})."
        if self._padding:
            yield f"{kind}'s last record has {counted(self._padding, 'sample')} added ({PADDING})."
        if self.labels != self._track.names:
            yield f"Some channel names were changed to fit {kind}'s 16 ASCII characters."
        if not math.isclose(rate_hz, self._track.rate_hz, rel_tol=1e-9):
            yield f"{kind} cannot state {self._track.rate_hz!r} Hz, and has {rate_hz!r} Hz."


def _record(samples: int, rate_hz: float) -> tuple[int, float]:
    """A record's samples and duration: as true a rate as the header allows, and little padding."""
    sizes = np.arange(max(1, int(rate_hz / 10)), max(2, int(10 * rate_hz)))
    sizes = sizes[sizes <= max(rate_hz, 2**17)]
    durations = np.round(sizes / rate_hz, 6 if rate_hz > 0.1 else 0)
    errors = np.abs(sizes / durations - rate_hz)
    best = np.lexsort((np.abs(sizes - rate_hz), -samples % sizes, errors))[0]
    return int(sizes[best]), float(durations[best])


def _number(value: float, rounding: str | None = None) -> str:
    """With as many digits as fit the header."""
    exact = Decimal(repr(value))
    for decimals in range(_NUMBER - 2, -1, -1) if abs(value) < 10**_NUMBER else ():
        text = f"{exact.quantize(Decimal(10) ** -decimals, rounding).normalize():f}"
        if len(text) <= _NUMBER:
            return text
    return f"{Context(prec=2, rounding=rounding).create_decimal(exact):.1E}".replace("+", "")


def _labels(channels: Sequence[Channel]) -> list[str]:
    def cut(width: int) -> list[str]:
        short = (replace(c, name=_ascii(c.name)[:width].strip()) for c in channels)
        return [channel.name for channel in with_unique_names(short)]

    labels = cut(_LABEL)
    # Names that became the same need room for their number.
    return labels if max(map(len, labels)) <= _LABEL else cut(_LABEL - 6)


def _ascii(text: str) -> str:
    return text.encode("ascii", errors="replace").decode()
