"""Delsys: the CSV of EMGworks' File Utility, and that of Trigno Discover.

Each channel's samples start in the first row whatever its rate, so a row is no instant.
"""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...signals.channels import Role, role_by_label, standard_unit
from ...signals.errors import listed
from ..limits import check_rate
from ..recording import Event
from .draft import Draft, DraftSignal
from .roles import Lead
from .text_columns import name_and_unit
from .text_layout import Layout
from .text_lines import TextFile, dialect
from .text_numbers import decimal_number
from .text_table import Column, Table, read_table
from .timeline import Timeline

_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
_EMGWORKS_HEADING = r"X ?\[s\]"
_EMGWORKS_ROW = rf'(.*[,;\t]"?)?{_EMGWORKS_HEADING}'
_DISCOVER_TITLE = r"Application:\W*Trigno Discover"
_TIME = re.compile(rf"(?i){_EMGWORKS_HEADING}|.*Time Series \(s\)")
_LABEL = re.compile(
    rf"Label: (?P<name>.*?)\s+Sampling frequency: (?P<rate>{_NUMBER})"
    rf"(?:\s+Number of points: (?P<count>\d+))?(?:\s+(?:X )?start: (?P<start>{_NUMBER}))?"
    r"(?:\s+Unit: (?P<unit>.*?)\s*Domain)?"
)
_FRAME_S = 0.0135
"""A Trigno base station gets a whole number of samples from each sensor in this time."""
_UNSTATED_UNITS = {"ACC": "g", "GYRO": "deg/s"}


@dataclass
class _Track:
    column: Column
    clock: Column | None
    sensor: str
    name: str
    unit: str
    rate_hz: float | None = None
    samples: int | None = None
    start_s: float | None = None


def is_delsys(text: TextFile) -> bool:
    return text.find(f"{_DISCOVER_TITLE}|{_EMGWORKS_ROW}") is not None


def read_delsys(text: TextFile, rate_hz: float | None) -> list[Draft]:
    is_discover = text.find(_DISCOVER_TITLE) is not None
    table, tracks, markers = _discover(text) if is_discover else _emgworks(text)
    if unstated := [t for t in tracks if not t.unit and _lead(t).role == Role.EMG]:
        unit = "mV" if is_discover else "V"
        table.notes.append(f"it states no unit for its EMG; {unit} is assumed, as Delsys exports")
        for track in unstated:
            track.unit = unit
    groups: dict[tuple[float, int, float], list[_Track]] = {}
    unused = []
    for track in tracks:
        if timing := _timing(table, track):
            groups.setdefault(timing, []).append(track)
        else:
            unused.append(_lead(track).name)
    if unused:
        table.notes.append(f"{listed(unused)} had no samples or no steady rate, and went unused")
    signals = [
        DraftSignal(
            list(map(_lead, group)),
            own_hz,
            samples,
            partial(table.read, [track.column for track in group]),
            Timeline.steady(own_hz, start_s).times,
        )
        for (own_hz, samples, start_s), group in groups.items()
    ]
    return [Draft(signals, markers, table.notes, Role.OTHER, "Delsys")]


def _emgworks(text: TextFile) -> tuple[Table, list[_Track], list[Event]]:
    heading = text.find(_EMGWORKS_ROW) or 0
    marks = dialect(text.opening[heading + 1 :])
    names = _filled(text.cells(text.opening[heading], marks[0]))
    table = read_table(text, Layout.of(marks, names, heading + 1), ragged=True)
    found = (_LABEL.search(text.readable(line)) for line in text.opening[:heading])
    labels = [label for label in found if label]
    tracks, clock = [], None
    for column in table.columns:
        if _TIME.fullmatch(column.name):
            clock = column
            continue
        bracketed = re.fullmatch(r"(.*?) ?\[([^\[\]]*)\]", column.name)
        name, unit = bracketed.groups() if bracketed else (column.name, "")
        sensor, _, own = name.rpartition(": ")
        tracks.append(_Track(column, clock, sensor, own, unit))
    for number, track in enumerate(tracks):
        named = [label for label in labels if label["name"] == _lead(track).name]
        in_order = labels[number : number + 1] * (len(labels) == len(tracks))
        for label in (named if len(named) == 1 else in_order or named)[:1]:
            track.rate_hz, track.unit = decimal_number(label["rate"]), label["unit"] or track.unit
            track.samples = int(label["count"]) if label["count"] else None
            track.start_s = decimal_number(label["start"]) if label["start"] else None
            # An export may bring every channel to the fastest one's rate, and keep the labels.
            if track.samples is not None and track.column.padding > track.samples + 1:
                track.rate_hz = track.samples = None
    return table, tracks, []


def _discover(text: TextFile) -> tuple[Table, list[_Track], list[Event]]:
    modes = text.find("sensor mode:")
    first = text.find(rf'[,;\s"]*{_NUMBER}"?\s*([,;\t]|$)(?!\d+ (Hz|s)\b)')
    if modes is None or first is None or not 0 < modes < first - 1:
        raise ValueError('it lacks the rows of "sensor mode", channel names or samples')
    marks = dialect(text.opening[first:])
    sensors, _, names, *below = (text.cells(r, marks[0]) for r in text.opening[modes - 1 : first])
    count = len(_filled(names))
    width = max(len(row) for row in (names, *below, text.cells(text.opening[first], marks[0])))
    rows = [[*row, *[""] * width][:width] for row in (sensors, names, *below)]
    # Events stand in a small table of their own, to the right.
    headings = [next((r[n] for r in rows[::-1] if r[n]), "") for n in range(count, width)]
    words = [n for n, heading in enumerate(headings, count) if heading != "Time (s)"]
    layout = Layout.of(marks, [*names[:count], *headings], first, words)
    table = read_table(text, layout, ragged=True)
    tracks, clock, sensor = [], None, ""
    for n, column in enumerate(table.columns[:count]):
        sensor = " ".join(rows[0][n].split()) or sensor
        if _TIME.fullmatch(column.name):
            clock = column
            continue
        stated = re.search(rf"({_NUMBER}) ?Hz", " ".join(row[n] for row in rows[1:]))
        name, unit = name_and_unit(re.sub(rf" ?\(({_NUMBER} ?Hz)?\)", "", column.name))
        own_hz = _unrounded(decimal_number(stated[1])) if stated else None
        tracks.append(_Track(column, clock, sensor, name, unit, own_hz))
        clock = None
    return table, tracks, _events(table, {c.name: c for c in table.columns[count:]})


def _events(table: Table, columns: dict[str, Column]) -> list[Event]:
    if (when := columns.get("Time (s)")) is None:
        return []
    texts = [columns[name] for name in ("Label", "Name", "Type") if name in columns]
    return [
        Event(time, next(filter(None, (column.text_at(row) for column in texts)), "event"))
        for row, time in enumerate(table.read([when], 0, when.end)[0].tolist())
    ]


def _timing(table: Table, track: _Track) -> tuple[float, int, float] | None:
    """The rate, the number of samples and the first one's time."""
    column, clock, rate_hz = track.column, track.clock, track.rate_hz
    samples = min(column.end, track.samples or column.end)
    start_s = table.value(clock, 0) if clock and clock.count else track.start_s or 0.0
    # A slower channel's columns are filled up with zeros, or left empty.
    timed = max(clock.padding, 1) if clock and clock.count else samples
    if rate_hz is None and clock and timed > 1:
        rate_hz = (timed - 1) / (table.value(clock, timed - 1) - start_s or np.inf)
        if 0 < samples < 0.9 * timed:
            table.notes.append(
                "it has one time column for channels of different lengths, which are assumed to "
                "last equally long"
            )
            rate_hz *= samples / timed
        rate_hz = _unrounded(rate_hz, 1e-3 * rate_hz)
    if rate_hz is None or not rate_hz > 0 or not column.count or not abs(start_s) < 1e19:
        return None
    check_rate(rate_hz)
    return rate_hz, min(samples, max(timed, column.padding)), start_s


def _unrounded(rate_hz: float, doubt_hz: float | None = None) -> float:
    """1259 Hz stands for 17 samples a frame, and taken at its word would drift 0.7 s an hour."""
    if not 0 < rate_hz < 1e9:
        return rate_hz
    if doubt_hz is None:
        doubt_hz = 1.0 if rate_hz == round(rate_hz) else 1e-3
    elif abs(rate_hz - round(rate_hz, -1)) < 1e-5 * rate_hz:
        return round(rate_hz, -1)
    framed_hz = round(rate_hz * _FRAME_S) / _FRAME_S
    return round(framed_hz if abs(framed_hz - rate_hz) < doubt_hz else rate_hz, 6)


def _lead(track: _Track) -> Lead:
    unit = standard_unit(track.unit) or _UNSTATED_UNITS.get(re.split(r"\W", track.name)[0], "")
    unit = "g" if unit == "G" else unit
    role, by_sensor = role_by_label(track.name, unit), role_by_label(track.sensor)
    if role == Role.EMG and re.search(r"(?i)\be[ck]g", track.sensor):
        role = Role.OTHER
    elif role is None and by_sensor not in (Role.EMG, Role.TRIGGER):
        role = by_sensor
    return Lead(f"{track.sensor}: {track.name}" if track.sensor else track.name, unit, role)


def _filled(cells: list[str]) -> list[str]:
    return cells[: max((n + 1 for n, cell in enumerate(cells) if cell), default=0)]
