"""What a reader found in a file, and the steps that make a run of it, whatever the format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from ...signals.arrays import Floats, Times
from ...signals.channels import Channel, Role, with_unique_names
from ..header import Header
from ..limits import MAX_STREAMS, check_channel_count, check_rate
from ..recording import Event
from .opened import OpenRun, OpenSignal, Piece
from .roles import Lead, assumption_note, sample_windows, settle_roles

_LARGE_VALUES = 2**26
_MOST_NOTES = 12


@dataclass(frozen=True)
class DraftSignal:
    leads: Sequence[Lead]
    rate_hz: float
    samples: int
    values: Callable[[int, int], Floats]
    """(channels, samples), from one sample up to another."""
    times: Callable[[int, int], Times]
    is_coarse: bool = False
    """Its samples have 16 bits or single precision, so single precision loses nothing."""


@dataclass
class Draft:
    signals: list[DraftSignal]
    markers: list[Event] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """Each continues "FILE: "."""
    usual: Role | None = None
    """What the format is made for; OTHER for a motion system, and None if it may hold anything."""
    manufacturer: str = ""
    reference: str = ""
    mains_hz: float | None = None


def finished(draft: Draft, path: Path, name: str = "") -> OpenRun:
    """With roles and unique names. Raises ValueError."""
    name, notes = name or path.stem, list(draft.notes)
    found = [signal for signal in draft.signals if signal.samples > 0 and signal.leads]
    if not found:
        raise ValueError("it holds no samples")
    if len(found) >= MAX_STREAMS:
        raise ValueError(f"it has more than the limit of {MAX_STREAMS} signals")
    leads = [lead for signal in found for lead in signal.leads]
    check_channel_count(len(leads))
    names = iter(with_unique_names(Channel(lead.name, Role.OTHER, "") for lead in leads))
    signals, assumed = [], dict[Role, list[str]]()
    for signal in found:
        check_rate(signal.rate_hz)
        leads = [replace(lead, name=next(names).name) for lead in signal.leads]
        windows = partial(sample_windows, signal.values, signal.samples, len(leads), signal.rate_hz)
        with np.errstate(all="ignore"):  # A damaged file holds any numbers.
            roles, guessed = settle_roles(leads, draft.usual, signal.rate_hz, windows)
        for role, guessed_names in guessed.items():
            assumed.setdefault(role, []).extend(guessed_names)
        channels = [Channel(c.name, role, c.unit) for c, role in zip(leads, roles, strict=True)]
        caption = name if len(found) == 1 else f"{name} {signal.rate_hz:.6g} Hz"
        if any(other.header.name == caption for other in signals):
            caption += f" ({len(signals) + 1})"
        signals.append(_opened(signal, _header(draft, signal, caption, channels)))
    notes = list(dict.fromkeys(notes))[:_MOST_NOTES] + [assumption_note(assumed)] * bool(assumed)
    markers = [Event(m.time, _plain_code(m.label)) for m in draft.markers if abs(m.time) < 1e19]
    return OpenRun(
        tuple(signals),
        tuple(sorted(markers, key=lambda marker: marker.time)),
        tuple(f'"{path.name}": {note}.' for note in notes),
        name,
    )


def _header(draft: Draft, signal: DraftSignal, name: str, channels: list[Channel]) -> Header:
    roles = {channel.role for channel in channels}
    kinds = (Role.EEG, Role.EMG, Role.EOG, Role.FORCE, Role.MOTION, Role.ANGLE)
    # Doubles would make a large recording four times as large.
    is_single = signal.is_coarse and signal.samples * len(channels) > _LARGE_VALUES
    return Header(
        name,
        next((role.caption for role in kinds if role in roles), "Misc"),
        signal.rate_hz,
        "float32" if is_single else "double64",
        tuple(channels),
        reference=draft.reference if Role.EEG in roles else "",
        mains_hz=draft.mains_hz,
        manufacturer=draft.manufacturer,
    )


def _opened(signal: DraftSignal, header: Header) -> OpenSignal:
    def read(start: int, stop: int) -> Piece:
        with np.errstate(all="ignore"):
            return signal.values(start, stop), signal.times(start, stop)

    return OpenSignal(header, signal.samples, read)


def _plain_code(label: str) -> str:
    return re.sub(r"^([+-]?\d+)\.0*$", r"\1", label)
