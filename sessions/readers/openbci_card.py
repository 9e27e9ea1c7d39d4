"""What an OpenBCI board writes to its SD card: counts in hexadecimal, between stamps."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ...signals.channels import Role
from ..limits import check_rate
from .draft import Draft
from .openbci import CYTON_RATE_HZ, assumed_rate_note
from .roles import Lead
from .text_columns import table_signals
from .text_layout import Kind
from .text_lines import TextFile
from .text_table import Column, Table
from .timeline import Pause, Timeline

_ROW = r"[0-9A-F]{2}(?:,[0-9A-F]{6}){4,16}(?:,[0-9A-F]{2,4}){0,3},?\s*$"
_CYTON_UV = 4.5e6 / 24 / (2**23 - 1)
_GANGLION_UV = 1.2e6 / (1.5 * 51) / (2**23 - 1)
_GANGLION_RATE_HZ = 200.0
_BLOCK_ROWS = 20_000


@dataclass
class _Stamps:
    """The board's clock in seconds, by the number of rows before."""

    starts: dict[int, float] = field(default_factory=dict)
    stops: dict[int, float] = field(default_factory=dict)
    damaged: int = 0


def is_openbci_card(text: TextFile) -> bool:
    rows = [line for line in text.opening[:50] if re.match(_ROW, line)]
    is_hexadecimal = text.find("%START AT") is not None or bool(re.search("[A-F]", "".join(rows)))
    return bool(rows) and is_hexadecimal


def read_openbci_card(text: TextFile, rate_hz: float | None) -> list[Draft]:
    first = text.opening[text.find(_ROW) or 0].strip().split(",")
    count = sum(len(cell) == 6 for cell in first)
    is_ganglion = count == 4
    leads = [Lead("Sample Index", "", Role.COUNTER)]
    leads += [Lead(f"EXG Channel {n}", "µV") for n in range(count)]
    leads += [Lead(f"Accel Channel {n}", "g") for n in range(3)]
    scales = [1.0, *[_GANGLION_UV if is_ganglion else _CYTON_UV] * count]
    scales += [0.032 if is_ganglion else 0.002 / 16] * 3
    bits = np.array([9, *[24] * count, *[8 if is_ganglion else 16] * 3])
    table, stamps = Table([Column("", "", Kind.NUMBER) for _ in leads], text.scratch), _Stamps()
    rows = _rows(text, count, stamps)
    while block := list(islice(rows, _BLOCK_ROWS)):
        counts = np.array(block, np.float64)
        table.append((counts - 2.0**bits * (counts >= 2.0 ** (bits - 1))) * scales)
    usual_hz = _GANGLION_RATE_HZ if is_ganglion else CYTON_RATE_HZ
    if not (rate_hz := rate_hz or _stamped_rate_hz(stamps, usual_hz)):
        rate_hz = usual_hz
        table.notes.append(assumed_rate_note(rate_hz))
    check_rate(rate_hz)
    if not is_ganglion:
        table.notes.append("the card does not hold the gain; the usual 24 is assumed")
    if stamps.damaged:
        table.notes.append(f"{stamps.damaged} of its lines are damaged, and were left out")
    pauses: list[Pause] = [
        (row, start - stamps.stops[row] if row in stamps.stops else None)
        for row, start in stamps.starts.items()
    ]
    timeline = Timeline.paused(rate_hz, table.rows, pauses, table.notes)
    times = timeline.with_losses(table.pieces(table.columns[0])).times
    used = [(c, lead) for c, lead in zip(table.columns, leads, strict=True) if c.count]
    return [Draft(table_signals(table, used, rate_hz, times), [], table.notes, Role.EEG, "OpenBCI")]


def _rows(text: TextFile, count: int, stamps: _Stamps) -> Iterator[list[float]]:
    """The file is made at its full size, so after the recording comes whatever was there."""
    is_row = re.compile(rf"[0-9A-F]{{2}}(,[0-9A-F]{{6}}){{{count}}}(,[0-9A-F]{{2,4}}){{0,3}},?")
    done, above = 0, ""
    with text.path.open("rb") as file:
        for raw in iter(lambda: file.readline(4096), b""):
            line = raw.decode("latin-1").strip()
            if line.startswith("%Total time") or re.search("[\0\xff]", line):
                return
            if is_row.fullmatch(line):
                cells = [float(int(cell, 16)) for cell in line.rstrip(",").split(",")]
                yield cells + [np.nan] * (count + 4 - len(cells))
                done += 1
            elif above in ("%START AT", "%STOP AT") and re.fullmatch("[0-9A-F]{8}", line):
                (stamps.starts if "START" in above else stamps.stops)[done] = int(line, 16) / 1000
            else:
                stamps.damaged += bool(line) and not line.startswith("%")
            above = line


def _stamped_rate_hz(stamps: _Stamps, usual_hz: float) -> float | None:
    """A board runs at its usual rate times a power of two."""
    for row, stop_s in stamps.stops.items():
        start = max((start for start in stamps.starts if start < row), default=None)
        if start is not None and stop_s - stamps.starts[start] > 1:
            doublings = np.log2((row - start) / (stop_s - stamps.starts[start]) / usual_hz)
            if abs(doublings - round(doublings)) < 0.15:
                return usual_hz * 2.0 ** round(doublings)
    return None
