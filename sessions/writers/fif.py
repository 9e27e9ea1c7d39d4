"""A stream as MNE's Raw, and as its file. Importing this module takes MNE's second or two."""

import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from ...signals.arrays import Signal
from ...signals.channels import VOLTAGE_ROLES, Channel, Role
from ..bids_terms import SIMULATED
from ..readers.opened import piece_spans
from .track import Mark, Track

_MACHINE_ID = slice(20, 28)
_UNITS = {"µV": "FIFF_UNIT_V", "V": "FIFF_UNIT_V", "N": "FIFF_UNIT_N"}


def to_mne(track: Track) -> mne.io.BaseRaw:
    """In memory."""
    values = np.empty((len(track.channels), track.samples))
    for start, stop in piece_spans(track.samples, len(values)):
        values[:, start:stop] = _in_volts(track, start, stop)
    return _annotated(mne.io.RawArray(values, _info(track), verbose="error"), track.marks)


def write_fif(track: Track, path: Path) -> list[str]:
    """Returns the warnings."""
    raw = _annotated(_RawOnDisk(track), track.marks)
    for part in raw.save(path, fmt="double", verbose="error"):
        _forget_machine(Path(part))
    return []


class _RawOnDisk(mne.io.BaseRaw):
    """MNE asks it for one buffer after another while it saves."""

    def __init__(self, track: Track) -> None:
        super().__init__(
            _info(track),
            last_samps=[track.samples - 1],
            raw_extras=[{"track": track}],
            buffer_size_sec=max(1.0, 256 / track.rate_hz),
            verbose="error",
        )

    def _read_segment_file(
        self, data: Any, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        # Calibrations are all 1, and there is no projection.
        data[:] = _in_volts(self._raw_extras[fi]["track"], int(start), int(stop))[idx]


def _in_volts(track: Track, start: int, stop: int) -> Signal:
    return track.read(start, stop) * [[1e-6 if c.unit == "µV" else 1.0] for c in track.channels]


def _type(channel: Channel) -> str:
    if channel.role == Role.TRIGGER:
        return "stim"
    return channel.role.value if channel.role in VOLTAGE_ROLES and channel.unit == "µV" else "misc"


def _info(track: Track) -> mne.Info:
    info = mne.create_info(track.names, track.rate_hz, list(map(_type, track.channels)))  # pyright: ignore[reportArgumentType]
    info["bads"] = list(track.bad)
    for described, channel in zip(info["chs"], track.channels, strict=True):
        described["unit"] = FIFF[_UNITS.get(channel.unit, "FIFF_UNIT_NONE")]
    others = [f"{c.name} is in {c.unit}." for c in track.channels if c.unit not in ("µV", "")]
    info["description"] = " ".join([SIMULATED] * track.simulated + others) or None
    return info


def _annotated(raw: mne.io.BaseRaw, marks: tuple[Mark, ...]) -> mne.io.BaseRaw:
    onsets, durations = [mark.onset for mark in marks], [mark.duration for mark in marks]
    annotations = mne.Annotations(onsets, durations, [mark.label for mark in marks])
    return raw.set_annotations(annotations, verbose="error")


def _forget_machine(path: Path) -> None:
    """MNE stamps the ids of a FIF file with this computer's network address."""
    with path.open("r+b") as file:
        head = file.read(4096)
        machine = head[_MACHINE_ID]
        file.seek(0)
        file.write(head.replace(head[16:20] + machine, head[16:20] + struct.pack(">ii", 0, 0)))
