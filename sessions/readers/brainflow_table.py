"""What BrainFlow's `write_file` and file streamer save: no header, and a layout for each board."""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ...signals.channels import Role
from ...signals.counters import LostSamples
from .draft import Draft
from .roles import Lead
from .text_columns import column_markers, table_signals
from .text_layout import Layout, split
from .text_lines import TextFile, dialect
from .text_numbers import number
from .text_table import Column, Table, read_table
from .text_times import row_times

_KINDS = {
    "accel": ("Accel", "g", Role.MOTION),
    "gyro": ("Gyro", "deg/s", Role.MOTION),
    "magnetometer": ("Magnetometer", "", Role.MOTION),
    "rotation": ("Rotation", "", Role.MOTION),
    **{kind: (kind.upper(), "", Role.OTHER) for kind in ("ppg", "eda")},
    **{kind: (kind.title(), "", Role.OTHER) for kind in ("analog", "resistance", "temperature")},
}
_FIXED_ELECTRODES = ("Muse", "BrainBit", "Crown", "Notion", "Unicorn", "Enophone")
"""Other boards have names for their channels too, but those say nothing of where the wires were."""


@dataclass(frozen=True)
class _Board:
    name: str
    rate_hz: float
    clock: int
    rows: dict[str, Any]


def is_brainflow_table(text: TextFile) -> bool:
    return bool(_fitting_boards(text))


def read_brainflow_table(text: TextFile, rate_hz: float | None) -> list[Draft]:
    boards, (first, row) = _fitting_boards(text), _first_row(text)
    width, marker = len(row), boards[0].rows.get("marker_channel", -1)
    marking = [marker] if 0 <= marker < width else []
    table = read_table(text, Layout.of(dialect(text.opening[first:]), [""] * width, first, marking))
    clock = table.columns[boards[0].clock]
    clock.name = "Timestamp"
    times, shown_hz = row_times(table, clock, None)
    sent_hz = rate_hz or shown_hz * _sent_per_row(table, boards[0])
    nearest_hz = min((b.rate_hz for b in boards), key=lambda hz: abs(np.log(hz / sent_hz)))
    boards = [board for board in boards if board.rate_hz == nearest_hz]
    board = max(boards, key=lambda board: len(board.rows.get("eeg_channels", ())))
    rate_hz = board.rate_hz if abs(board.rate_hz / sent_hz - 1) < 0.05 else rate_hz or shown_hz
    table.notes.append(
        f"it has no header, and is assumed to be BrainFlow's table of a {board.name} board or "
        "another with the same columns"
    )
    is_fixed = all(b.name.startswith(_FIXED_ELECTRODES) for b in boards)
    is_named = is_fixed and len({b.rows.get("eeg_names") for b in boards}) == 1
    leads = _leads(board, width, is_named)
    described: list[tuple[Column, Lead]] = [
        pair for pair in zip(table.columns, leads, strict=True) if pair[0].place >= 0
    ]
    signals = table_signals(table, [d for d in described if d[0] is not clock], rate_hz, times)
    markers = column_markers(table, [table.columns[place] for place in marking], times)
    return [Draft(signals, markers, table.notes, Role.EEG)]


def _first_row(text: TextFile) -> tuple[int, list[str]]:
    """Its index and its cells; none if a row of names stands above it."""
    first = text.find(r"[-+]?\d", 20) or 0
    delimiter = dialect(text.opening[first:])[0]
    rows = [split(line.rstrip("\t ,;"), delimiter) for line in text.opening[: first + 1]] or [[]]
    return first, [] if any(len(row) >= len(rows[-1]) - 1 for row in rows[:-1]) else rows[-1]


def _fitting_boards(text: TextFile) -> list[_Board]:
    first, row = _first_row(text)
    if len(row) < 4:
        return []
    with suppress(ValueError):
        decimal = dialect(text.opening[first:])[1]
        if clocks := [n for n, cell in enumerate(row) if 1e9 < number(cell, decimal) < 5e9]:
            # Before version 4 there was no row for markers, which is the last.
            for width in (len(row), len(row) + 1):
                fitting = (b for b in _boards() if b.rows["num_rows"] == width)
                if boards := [board for board in fitting if board.clock == clocks[-1]]:
                    return boards
    return []


@cache
def _boards() -> list[_Board]:
    from brainflow.board_shim import BoardIds, BoardShim, BrainFlowError, BrainFlowPresets

    BoardShim.disable_board_logger()
    boards = []
    for preset in BrainFlowPresets:
        for board in sorted(BoardIds, key=lambda board: (board.value < 0, board.value)):
            with suppress(BrainFlowError, KeyError, json.JSONDecodeError):
                rows = BoardShim.get_board_descr(board.value, preset.value)
                if rows["num_rows"] and rows["sampling_rate"] > 0:
                    rate_hz = float(rows["sampling_rate"])
                    boards.append(_Board(rows["name"], rate_hz, rows["timestamp_channel"], rows))
    return boards


def _sent_per_row(table: Table, board: _Board) -> float:
    """More than one where packets were lost."""
    counter = table.columns[board.rows.get("package_num_channel", 0)]
    opening = next(table.pieces(counter))
    return 1 + float(LostSamples().push(opening).mean())


def _leads(board: _Board, width: int, is_named: bool) -> list[Lead]:
    rows = board.rows
    leads = {place: Lead(f"Other {place}", "", Role.OTHER) for place in range(width)}
    for kind, (name, unit, role) in _KINDS.items():
        for n, place in enumerate(rows.get(f"{kind}_channels", [])):
            leads[place] = Lead(f"{name} Channel {n}", unit, role)
    uses = {kind: rows.get(f"{kind}_channels", []) for kind in ("eeg", "emg", "eog", "ecg")}
    names = rows.get("eeg_names", "").split(",") * is_named
    named = dict(zip(uses["eeg"], names, strict=False))
    for n, place in enumerate(sorted(set().union(*uses.values()))):
        kinds = [kind for kind, places in uses.items() if place in places]
        name = f"{kinds[0].upper() if len(kinds) == 1 else 'EXG'} Channel {n}"
        leads[place] = Lead(named.get(place) or name, "µV")
    leads[rows.get("package_num_channel", -1)] = Lead("Package Number", "", Role.COUNTER)
    leads[rows.get("battery_channel", -1)] = Lead("Battery", "", Role.OTHER)
    return [leads[place] for place in range(width)]
