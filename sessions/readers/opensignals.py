"""PLUX OpenSignals text: counts of a converter, under a header in JSON."""

import re
from dataclasses import dataclass, field

import msgspec
import numpy as np

from ...signals.arrays import Floats
from ...signals.channels import Role
from ...signals.errors import listed
from ..limits import check_rate
from .draft import Draft, DraftSignal
from .roles import Lead
from .text_layout import Layout
from .text_lines import TextFile, dialect
from .text_table import Column, Table, read_table
from .timeline import Timeline

_ROLES = {
    "EMG": Role.EMG, "EEG": Role.EEG, "EOG": Role.EOG, "ACC": Role.MOTION, "XYZ": Role.MOTION,
    "MAG": Role.MOTION, "GYR": Role.MOTION, "GON": Role.ANGLE, "FSR": Role.FORCE,
    "FORCE": Role.FORCE, "LOAD": Role.FORCE, "ECG": Role.OTHER, "EDA": Role.OTHER,
}  # fmt: skip
_DIGITAL = re.compile(r"nSeq|D[IO]|[IO]\d")
_UNITS = {"EMG": "mV", "ECG": "mV", "EOG": "mV", "EEG": "µV", "EDA": "µS", "ACC": "g", "XYZ": "g"}
_SPANS = {
    "plux": {"EMG": 3.0, "ECG": 3 / 1.019, "EOG": 3 / 2.04, "EEG": 3 / 0.04199, "EDA": 3 / 0.12},
    "bitalino": {"EMG": 3.3 / 1.008, "ECG": 3.0, "EOG": 3.3 / 2.04, "EEG": 3.3 / 0.04},
    "bitalino_r": {
        "EMG": 3.3 / 1.009, "ECG": 3.0, "EOG": 3.3 / 2.04, "EEG": 3.3 / 0.04, "EDA": 3.3 / 0.132,
    },
    "muscleban": {"EMG": 2.5 / 1.1, "ACC": 16.0},
}  # fmt: skip
"""What the converter's whole range stands for, in `_UNITS`: the supply over the sensor's gain."""
_ONE_G = {"plux": (28_000 / 2**16, 38_000 / 2**16), "bitalino": (400 / 2**10, 608 / 2**10)}
"""PLUX's usual calibration: the shares of the range at -1 g and +1 g."""


@dataclass
class _Device:
    column: list[str]
    rate_hz: float
    device: str = ""
    position: int = 0
    sensor: list[str] = field(default_factory=list)
    resolution: list[int] | int = 16
    is_converted: int | bool = 0


def is_opensignals(text: TextFile) -> bool:
    return text.find(r"#\s*OpenSignals", 10) is not None


def read_opensignals(text: TextFile, rate_hz: float | None) -> list[Draft]:
    devices = _devices(text)
    first = text.find(r"[-+\d]") or len(text.opening)
    names = [name for device in devices for name in device.column]
    table = read_table(text, Layout.of(dialect(text.opening[first:]), names, first))
    columns, signals = iter(table.columns), []
    for device in devices:
        signals.append(_signal(table, device, [next(columns) for _ in device.column]))
    if counts := [lead.name for s in signals for lead in s.leads if lead.unit == "counts"]:
        table.notes.append(f"the scale of {listed(counts)} is not known; the counts are kept")
    return [Draft(signals, [], table.notes, None, "PLUX")]


def _devices(text: TextFile) -> list[_Device]:
    if (line := text.find(r"#\s*\{")) is None:
        raise ValueError("it lacks the line that describes its devices")
    header = text.readable(text.opening[line])
    keys = {"sampling rate": "rate_hz", "convertedValues": "is_converted"}
    try:
        content = header[header.index("{") : header.rindex("}") + 1]
        found = msgspec.json.decode(content, type=dict[str, dict[str, object]]).values()
        renamed = [{keys.get(key, key): value for key, value in one.items()} for one in found]
        devices = msgspec.convert(renamed, list[_Device], strict=False)
    except (msgspec.MsgspecError, RecursionError) as error:
        raise ValueError(f"the description of its devices is damaged ({error})") from error
    return sorted(devices, key=lambda device: device.position)


def _signal(table: Table, device: _Device, columns: list[Column]) -> DraftSignal:
    check_rate(device.rate_hz)
    # The sensors are the last columns, and "resolution" lists either them or all columns.
    listed_bits = device.resolution if isinstance(device.resolution, list) else [device.resolution]
    bits = ([*listed_bits[:1]] * len(columns) + listed_bits or [16] * len(columns))[-len(columns) :]
    unlisted = [None if _DIGITAL.fullmatch(column.name) else column.name for column in columns]
    sensors = unlisted[: max(0, len(columns) - len(device.sensor))] + device.sensor
    leads, scales = [], []
    for column, sensor, width in zip(columns, sensors, bits, strict=False):
        kind = next((kind for kind in _ROLES if kind in (sensor or "").upper()), "")
        role = _ROLES.get(
            kind, None if sensor in ("RAW", "CUSTOM", "", column.name) else Role.OTHER
        )
        scale = None if device.is_converted else _scale(device.device.lower(), kind, width)
        if sensor is None:
            is_counter = column.name == "nSeq"
            leads.append(Lead(column.name, "", Role.COUNTER if is_counter else Role.TRIGGER))
        else:
            unit = _UNITS.get(kind, "") if scale or device.is_converted else "counts"
            leads.append(Lead(column.name, unit, role))
        scales.append(scale or (1.0, 0.0))
    gains, offsets = np.array(scales).reshape(-1, 2).T[:, :, None]
    timeline = Timeline.steady(device.rate_hz)
    if leads and leads[0].role == Role.COUNTER:
        timeline = timeline.with_losses(table.pieces(columns[0]))

    def values(start: int, stop: int) -> Floats:
        return table.read(columns, start, stop) * gains + offsets

    return DraftSignal(leads, device.rate_hz, table.rows, values, timeline.times)


def _scale(device: str, kind: str, bits: int) -> tuple[float, float] | None:
    """What a count is multiplied by, and what is then added."""
    if not 0 < bits <= 32:
        raise ValueError(f"it claims a converter of {bits} bits")
    family = next((f for f in ("muscleban", "bitalino_r", "bitalino") if f in device), "plux")
    kind = "ACC" if kind == "XYZ" else kind
    if span := _SPANS[family].get(kind):
        return span / 2**bits, 0.0 if kind == "EDA" else -span / 2
    if kind == "ACC":
        low, high = _ONE_G[family.removesuffix("_r")]
        return 2 / (high - low) / 2**bits, -(high + low) / (high - low)
    return None
