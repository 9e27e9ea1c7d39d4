"""C3D, the exchange format of motion laboratories: markers, analogue channels and events.

Decoded here, a piece at a time: ezc3d, which checks this in the tests, loads a file whole.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...signals.arrays import Floats
from ...signals.channels import Role, is_voltage, role_by_label, standard_unit
from ...signals.errors import listed
from ..limits import check_channel_count, check_rate
from ..recording import Event
from .c3d_parameters import BLOCK, Parameters
from .draft import Draft, DraftSignal
from .records import read_records
from .roles import Lead
from .timeline import Timeline

_COMPUTED = {
    "ANGLES": ("ANGLE_UNITS", "deg", Role.ANGLE),
    "FORCES": ("FORCE_UNITS", "N", Role.OTHER),
    "MOMENTS": ("MOMENT_UNITS", "Nmm", Role.OTHER),
    "POWERS": ("POWER_UNITS", "W", Role.OTHER),
    "SCALARS": ("SCALAR_UNITS", "", Role.OTHER),
}
"""A model's outputs are stored as if they were markers. Its forces are not measured ones."""


@dataclass(frozen=True)
class _Frames:
    count: int
    rate_hz: float
    start_s: float
    points: int
    analogs: int
    per_frame: int
    """Samples of each analogue channel."""
    point_scale: float
    """Negative if the numbers are floats."""
    read: Callable[[int, int], Floats]
    """(frames, numbers)."""


def read_c3d(path: Path, root: Path) -> Draft:
    parameters, notes = Parameters(path), []
    frames = _frames(path, parameters, notes)
    signals = [_analogs(parameters, frames), _points(parameters, frames, notes)]
    return Draft(signals, _events(parameters), notes, Role.OTHER)


def _frames(path: Path, parameters: Parameters, notes: list[str]) -> _Frames:
    words, (scale, rate_hz) = parameters.words, parameters.floats(parameters.header[12:24])[::2]
    points, numbers, first = words[1], words[2], words[3]
    rate_hz = parameters.number("POINT:RATE") or rate_hz
    check_rate(rate_hz)
    analogs = round(parameters.number("ANALOG:USED") or numbers // max(1, words[9])) & 0xFFFF
    per_frame = round(parameters.number("ANALOG:RATE") / rate_hz)
    # The header's count runs over at 65535.
    if analogs and (analogs * per_frame) & 0xFFFF != numbers:
        per_frame = numbers // analogs
    check_channel_count(3 * points + analogs)
    scale = scale or parameters.number("POINT:SCALE")
    size = 4 * points + analogs * per_frame
    record = np.dtype(("u1", (size * (4 if scale < 0 else 2),)))
    block = words[8] or round(parameters.number("POINT:DATA_START")) & 0xFFFF
    offset = parameters.start + BLOCK * max(1, block - 1)
    held = max(0, path.stat().st_size - offset) // max(1, record.itemsize)
    if len(fields := parameters.unsigned("TRIAL:ACTUAL_START_FIELD")) == 2 and first in (0, 0xFFFF):
        first = fields[0] + (fields[1] << 16)
    count = words[4] - words[3] + 1
    if words[4] == 0xFFFF or count <= 0:
        count = _long_count(parameters, first) or held
    if count > held:
        notes.append("it is cut short; the whole frames were read")

    def read(start: int, stop: int) -> Floats:
        content = read_records(path, offset, record, start, stop).tobytes()
        decode = parameters.floats if scale < 0 else parameters.integers
        return decode(content).reshape(stop - start, size)

    start_s = max(0, first - 1) / rate_hz
    rate_hz = float(f"{rate_hz:.7g}")
    return _Frames(min(count, held), rate_hz, start_s, points, analogs, per_frame, scale, read)


def _long_count(parameters: Parameters, first: int) -> int:
    """Programs have two ways of counting past the header's 65535 frames."""
    if len(last := parameters.unsigned("TRIAL:ACTUAL_END_FIELD")) == 2:
        return max(0, last[0] + (last[1] << 16) - first + 1)
    return max(0, round(parameters.number("POINT:LONG_FRAMES")))


def _analogs(parameters: Parameters, frames: _Frames) -> DraftSignal:
    count, per_frame = frames.analogs, max(1, frames.per_frame)
    names, units, remarks = (
        [*parameters.texts(f"ANALOG:{key}"), *[""] * count][:count]
        for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    scales = np.append(parameters.numbers("ANALOG:SCALE"), np.ones(count))[:count]
    scales *= parameters.number("ANALOG:GEN_SCALE") or 1.0
    offsets = np.append(parameters.numbers("ANALOG:OFFSET"), np.zeros(count))[:count]
    # Before there was a parameter for it, only an offset in the middle of 16 bits showed it.
    stated = parameters.texts("ANALOG:FORMAT")
    is_unsigned = stated == ["UNSIGNED"] if any(stated) else (np.abs(offsets) > 2**14).any()
    if is_unsigned:
        offsets %= 2**16
    plates = set(parameters.unsigned("FORCE_PLATFORM:CHANNEL"))
    plates = plates if parameters.number("FORCE_PLATFORM:USED") else set()
    leads = []
    for number, (name, spelled, remark) in enumerate(zip(names, units, remarks, strict=True), 1):
        unit = standard_unit(spelled)
        role = Role.FORCE if number in plates else role_by_label(name, unit)
        if role is None and is_voltage(unit) and role_by_label(remark) == Role.EMG:
            role = Role.EMG
        # Nexus puts the quantity in front, as in "Voltage.TA".
        name = re.sub(r"^(Voltage|Electric Potential)\.(?=.*[A-Za-z])", "", name)
        leads.append(Lead(name or f"Analog {number}", unit, role))

    def values(start: int, stop: int) -> Floats:
        first = start // per_frame
        numbers = frames.read(first, -(-stop // per_frame))[:, 4 * frames.points :]
        numbers = numbers.reshape(-1, count)[start - first * per_frame : stop - first * per_frame]
        if is_unsigned and frames.point_scale >= 0:
            numbers %= 2**16
        return ((numbers - offsets) * scales).T

    rate_hz, samples = float(f"{frames.rate_hz * per_frame:.9g}"), frames.count * frames.per_frame
    times = Timeline.steady(rate_hz, frames.start_s).times
    return DraftSignal(leads, rate_hz, samples, values, times, is_coarse=True)


def _points(parameters: Parameters, frames: _Frames, notes: list[str]) -> DraftSignal:
    names = [*parameters.texts("POINT:LABELS"), *[""] * frames.points][: frames.points]
    names = [name or f"Point {number}" for number, name in enumerate(names, 1)]
    kinds = dict.fromkeys(names, ((parameters.texts("POINT:UNITS") or ["mm"])[0], Role.MOTION))
    for group, (key, usual, role) in _COMPUTED.items():
        unit = (parameters.texts(f"POINT:{key}") or [usual])[0]
        kinds |= dict.fromkeys(parameters.texts(f"POINT:{group}"), (unit, role))
    step = max(1, 2**20 // (4 * frames.points + frames.analogs * frames.per_frame + 1))

    def pieces(start: int, stop: int) -> list[Floats]:
        """Of (frames, points, 3), and NaN where no camera saw the marker."""
        found = []
        for first in range(start, stop, step):
            numbers = frames.read(first, min(stop, first + step))[:, : 4 * frames.points]
            numbers = numbers.reshape(len(numbers), frames.points, 4)
            places = numbers[..., :3] * (frames.point_scale if frames.point_scale > 0 else 1.0)
            is_seen = (numbers[..., 3] >= 0) & places.any(axis=2)
            found.append(np.where(is_seen[..., None], places, np.nan))
        return found

    seen = np.zeros(frames.points, bool)
    for first in range(0, frames.count, step):
        if seen.all():
            break
        seen |= ~np.isnan(pieces(first, min(frames.count, first + step))[0][..., 0]).all(axis=0)
    if unseen := [name for name, is_seen in zip(names, seen, strict=True) if not is_seen]:
        notes.append(f"{listed(unseen)} had no value, and went unused")
    has_one_subject = len({name.partition(":")[0] for name in names if ":" in name}) == 1
    leads = [
        Lead(f"{name.rpartition(':')[2] if has_one_subject else name} {axis}", *kinds[name])
        for name in (names[point] for point in np.flatnonzero(seen))
        for axis in "XYZ"
    ]

    def values(start: int, stop: int) -> Floats:
        return np.concatenate(pieces(start, stop))[:, seen].reshape(stop - start, -1).T

    times = Timeline.steady(frames.rate_hz, frames.start_s).times
    return DraftSignal(leads, frames.rate_hz, frames.count, values, times, is_coarse=True)


def _events(parameters: Parameters) -> list[Event]:
    """On the clock of the frames, where the first of the uncut trial is at zero."""
    times = parameters.numbers("EVENT:TIMES")
    seconds = (times[: len(times) // 2 * 2].reshape(-1, 2) @ [60, 1]).tolist()
    contexts = [*parameters.texts("EVENT:CONTEXTS"), *[""] * len(seconds)]
    described = zip(seconds, contexts, parameters.texts("EVENT:LABELS"), strict=False)
    events = [
        Event(t, f"{side.replace('General', '')} {name}".strip()) for t, side, name in described
    ]
    if events:
        return events[: round(parameters.number("EVENT:USED")) or None]
    # The older way: up to 18 in the header, with four letters each.
    header, count = parameters.header, parameters.words[150]
    labels = [header[396 + 4 * n :][:4].decode("latin-1").strip("\0 ") for n in range(18)]
    early = zip(parameters.floats(header[304:376]).tolist(), labels, strict=True)
    return [Event(time, label or "event") for time, label in early][: count if count <= 18 else 0]
