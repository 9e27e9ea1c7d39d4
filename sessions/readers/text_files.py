"""CSV, TSV and OpenBCI GUI text as a recording: which column is what, and the rate."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...signals.arrays import Floats, Times
from ...signals.channels import (
    Channel,
    Role,
    guess_role,
    is_voltage,
    standard_unit,
    with_unique_names,
)
from ...signals.errors import InputError
from ..header import Header
from ..limits import check_rate
from ..recording import Recording, Stream, signal_with_markers
from ..regularity import regular_timing, round_rate
from ..xdf.clock import unix_seconds
from .text_layout import Kind, is_marker_column
from .text_table import Column, Table, read_table

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_TIME = re.compile(
    r"(?i)(?:(?:lsl|unix|elapsed|rel\w*|original|date)[ _]?)?"
    r"(?:t|times?|time[ _]?stamps?|zeit|temps|tiempo|tempo|tijd"
    r"|(?P<bare>(?:milli)?seconds|secs?|ms))"
    r"(?:[ _/]+(?:in )?(?P<unit>\w+))?"
)
_COUNTER = re.compile(
    r"(?i)(sample|frame|packet|package|row)?[ _]?(s|index|idx|count|n[or]?|num\w*)?\.?|unnamed: 0"
)
_RATE = re.compile(
    r"(?i)\b(?:sampl\w{0,5}[ _]?(?:rate|freq\w{0,6})|s?rate|fs|sfreq|abtastrate)"
    r"(?: ?[(\[](k?)Hz[)\]])?[\s:=,;\"]{1,8}(\d+(?:[.,]\d+)?) ?(k?)"
)
_SECONDS = {
    **dict.fromkeys(("s", "sec", "second"), 1.0),
    **dict.fromkeys(("ms", "msec", "milli", "millisecond"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micro", "microsecond"), 1e-6),
    "ns": 1e-9,
    "min": 60.0,
}
_USUAL_RATES_HZ = (100, 125, 128, 160, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048, 4000, 4096)
_SLOWEST_UNLABELLED_HZ = 20.5
_GIVE_RATE = "Give the sampling rate (--rate HZ)"


def read_text_file(path: Path, rate_hz: float | None = None) -> Recording:
    """`rate_hz` is for a file with no time column, or one whose unit is not plain."""
    table = read_table(path)
    is_openbci = "openbci" in table.preamble[:40].lower()
    if is_openbci:
        _name_openbci_columns(table)
    columns = [_with_unit(column) for column in table.columns]
    clocks = [c for c in columns if c.kind == Kind.CLOCK or (c.blocks and _TIME.fullmatch(c.name))]
    measured = [c for c in columns if c.blocks and not any(c is clock for clock in clocks)]
    if not measured:
        raise InputError(f'"{path}" has no column of samples. Save it with one for each channel.')
    try:
        clock = min(clocks, key=lambda column: column.kind == Kind.CLOCK, default=None)
        times, rate_hz = _times(table, clock, rate_hz)
        check_rate(rate_hz)
    except ValueError as error:
        raise InputError(f'The timing of "{path}" is not clear: {error}.') from error

    values = np.empty((len(measured), table.rows))
    channels = []
    for row, column in enumerate(measured):
        values[row] = column.values()
        column.blocks.clear()
        channels.append(_channel(column, row + 1, values[row], is_openbci))
    markers = [
        (float(times[row]), text)
        for column in columns
        if is_marker_column(column.name) or _marks_events(column, table.rows)
        for row, text in column.changes
        if text
    ]
    for column in columns:
        if not is_marker_column(column.name) and len(column.changes) >= table.rows / 2:
            table.notes.append(
                f'the column "{column.name}" holds text such as "{column.changes[0][1][:20]}", '
                "not numbers, and was left out"
            )
    header = Header(path.stem, "EEG", rate_hz, "double64", with_unique_names(channels))
    notes = [f'"{path.name}": {note}.' for note in list(dict.fromkeys(table.notes))[:10]]
    return signal_with_markers(Stream(header, values, times), markers, notes)


def _marks_events(column: Column, rows: int) -> bool:
    """Text that never changes is a remark, and text that changes all the time is something else."""
    return len(column.changes) < rows / 2 and any(row for row, _ in column.changes)


def _with_unit(column: Column) -> Column:
    """ "C3 (µV)", "C3 [µV]" and "C3_uV" are C3, in µV."""
    name = " ".join(column.name.replace("\uff08", "(").replace("\uff09", ")").split())
    found = re.fullmatch(r"(.+?) ?[(\[]([^\d()\[\]]{1,12})[)\]]", name)
    if found := found or re.fullmatch(r"(.+?)[ _/]([nuµμm]?V)", name):
        return replace(column, name=found[1], unit=found[2])
    return replace(column, name=name)


def _name_openbci_columns(table: Table) -> None:
    """Before version 5 the GUI wrote no header line."""
    if any(column.name for column in table.columns):
        return
    found = re.search(r"Number of channels = (\d{1,3})", table.preamble)
    count = int(found[1]) if found else len(table.columns) - 4
    for number, column in enumerate(table.columns):
        column.name = f"EXG Channel {number - 1}" if number <= count else f"Aux {number - count}"
        if column.kind == Kind.NUMBER and column.blocks[0][0] > 1e12:
            column.name = "Timestamp"
    table.columns[0].name = "Sample Index"


def _channel(column: Column, number: int, values: Floats, is_openbci: bool) -> Channel:
    name, unit = column.name or f"Ch{number}", standard_unit(column.unit)
    if is_openbci and name.startswith("EXG"):
        return Channel(name, Role.EEG, "µV")
    counts = len(values) > 2 and np.isfinite(values).all() and (values[1:] == values[:-1] + 1).all()
    is_counter = _COUNTER.fullmatch(column.name) if column.name else counts
    is_other = is_openbci or is_counter or (unit and not is_voltage(unit))
    return Channel(name, guess_role(name, "misc" if is_other else "", "EEG"), unit)


def _times(table: Table, clock: Column | None, given_hz: float | None) -> tuple[Times, float]:
    """Raises ValueError, with the reason and the way out."""
    rate_hz = given_hz or _declared_rate_hz(table.preamble)
    if clock is None or table.rows < 2:
        if not rate_hz:
            raise ValueError(
                f'it has no column called "time" and states no rate. {_GIVE_RATE}, '
                "or name that column"
            )
        check_rate(rate_hz)
        return np.arange(table.rows) / rate_hz, rate_hz
    stamps = clock.values()
    if not (usable := np.abs(stamps) < 1e19).all():
        raise ValueError(
            f"sample {np.argmin(usable) + 1} has no time. Fill it in, or remove the row"
        )
    stamps, is_seconds = _in_seconds(clock, stamps)
    steps = np.diff(stamps)
    if (steps > 0).sum() <= (steps < 0).sum() or np.median(steps) < 0:
        raise ValueError(
            f'"{clock.name}" does not rise. Sort the rows by time, or remove that column'
        )
    shown_hz = _shown_rate_hz(stamps)
    if not is_seconds and rate_hz:
        # Seconds, milliseconds, microseconds or a count of samples.
        scale = min((1, 1e-3, 1e-6, 1 / rate_hz), key=lambda s: abs(np.log(shown_hz / s / rate_hz)))
        stamps, shown_hz = stamps * scale, shown_hz / scale
    elif not is_seconds and shown_hz < _SLOWEST_UNLABELLED_HZ:
        raise ValueError(
            f'"{clock.name}" rises by {1 / shown_hz:.4g} a row, which may be seconds, milliseconds '
            f'or samples. {_GIVE_RATE}, or put the unit in the header, as in "time (ms)"'
        )
    if given_hz and abs(shown_hz / given_hz - 1) > 0.05:
        raise ValueError(
            f'"{clock.name}" shows {shown_hz:.4g} Hz, but {given_hz:g} Hz was given. '
            "Leave the rate out, or remove that column"
        )
    return stamps, rate_hz or _likely_rate_hz(stamps, shown_hz)


def _declared_rate_hz(preamble: str) -> float | None:
    if not (found := _RATE.search(preamble)):
        return None
    digits = found[2].replace(",", "" if re.fullmatch(r"\d+,000", found[2]) else ".")
    return float(digits) * (1000 if found[1] or found[3] else 1)


def _in_seconds(clock: Column, stamps: Times) -> tuple[Times, bool]:
    """The stamps, scaled if the file tells their unit; and whether it does."""
    if clock.kind == Kind.CLOCK:
        # Past midnight, or past the hour where a spreadsheet has kept only minutes and seconds.
        period_s = 86_400 if stamps.max() >= 3600 else 3600
        return np.unwrap(stamps, period=period_s).astype(np.float64), True
    named = _TIME.fullmatch(clock.name)
    unit = (clock.unit or (named and (named["unit"] or named["bare"])) or "").lower()
    if scale := _SECONDS.get(unit) or _SECONDS.get(unit.removesuffix("s")):
        return stamps * scale, True
    seconds = unix_seconds(stamps)
    return seconds, bool(1e9 < seconds[0] < 5e9)


def _shown_rate_hz(stamps: Times) -> float:
    steps = np.diff(stamps)
    steady = steps[np.abs(steps) <= max(0.25, 3 * np.median(steps[steps > 0]))]
    if steady.sum() < 1e-9:
        raise ValueError("its times hardly rise. Save them with more decimals")
    return len(steady) / float(steady.sum())


def _likely_rate_hz(stamps: Times, shown_hz: float) -> float:
    """The rate that the device would have declared."""
    check_rate(shown_hz)
    true_hz = regular_timing(stamps, shown_hz).true_rate_hz or shown_hz
    usual = min(_USUAL_RATES_HZ, key=lambda rate_hz: abs(rate_hz - true_hz))
    return float(usual) if abs(usual / true_hz - 1) < 0.005 else round_rate(true_hz)
