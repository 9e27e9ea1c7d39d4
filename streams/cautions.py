"""What the operator should know before a recording starts."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from ..sessions.header import NUMERIC_FORMATS, Header
from ..signals.arrays import Signal
from ..signals.channels import Role
from ..signals.electrodes import inspect
from ..signals.errors import counted
from ..signals.quantities import size

_PLANNED_S = 3600
_RATE_TOLERANCE = 0.02


def free_bytes(folder: Path) -> int | None:
    """On the disk where `folder` is, or will be."""
    for place in (folder, *folder.absolute().parents):
        try:
            return shutil.disk_usage(place).free
        except OSError:
            continue
    return None


def disk_caution(folder: Path, headers: Sequence[Header]) -> str | None:
    bytes_per_s = sum(
        header.rate_hz * (9 + len(header.channels) * int(NUMERIC_FORMATS[header.format][-1]))
        for header in headers
        if header.is_signal
    )
    free = free_bytes(folder)
    if free is None or free >= bytes_per_s * _PLANNED_S:
        return None
    return f"The disk has {size(free)} free, enough for {free / bytes_per_s / 60:.0f} min."


def unit_caution(
    name: str, role: Role, raw_uv: Signal, rate_hz: float, remedy: str = "Check its unit in Set up."
) -> str | None:
    if role not in (Role.EEG, Role.EMG) or raw_uv.shape[1] < rate_hz:
        return None
    if (amplitude_uv := inspect(raw_uv, rate_hz, role).implausible_uv) is None:
        return None
    return (
        f'The {role.caption} of "{name}" measures about {amplitude_uv:.2g} µV, which is '
        f"implausible. {remedy}"
    )


def lost_share(lost: int, received: int) -> str:
    share = 100 * lost / max(1, lost + received)
    return "under 0.1 %" if 0 < share < 0.1 else f"{share:.1f} %"


def loss_caution(name: str, lost: int, received: int) -> str | None:
    if not lost:
        return None
    share = lost_share(lost, received)
    return f'"{name}" lost {counted(lost, "sample")} ({share}), as its packet counter shows.'


def rate_caution(header: Header, true_rate_hz: float | None) -> str | None:
    if (
        not (header.rate_hz and true_rate_hz)
        or abs(true_rate_hz / header.rate_hz - 1) < _RATE_TOLERANCE
    ):
        return None
    return f'"{header.name}" claims {header.rate_hz:g} Hz, but sends {true_rate_hz:.1f} Hz.'
