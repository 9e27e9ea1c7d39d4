"""Writing one stream as BrainVision, EDF or FIF. Each writer returns its warnings."""

import struct
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.arrays import Signal
from ...signals.channels import VOLTAGE_ROLES, Channel, with_unique_names
from ...signals.errors import InputError
from ...signals.filters import HoldLast
from ...signals.gaps import stretches

SIMULATED = "Simulated data: not from a real person."
_EDF_LABEL = 16
_FIF_MACHINE_ID = slice(20, 28)


@dataclass(frozen=True)
class Mark:
    onset: float
    duration: float
    label: str


@dataclass(frozen=True)
class Track:
    """A stream as other programs want it: evenly spaced samples, and marks on their clock."""

    channels: tuple[Channel, ...]
    rate_hz: float
    values: Signal
    """Each channel in its unit, which for EEG, EMG and EOG is µV."""
    marks: tuple[Mark, ...]
    bad: tuple[str, ...]
    simulated: bool

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]

    @property
    def types(self) -> list[str]:
        """As MNE calls them."""
        return [
            c.role.value if c.role in VOLTAGE_ROLES and c.unit == "µV" else "misc"
            for c in self.channels
        ]

    def in_volts(self) -> Signal:
        return self.values * np.array([[1e-6 if c.unit == "µV" else 1.0] for c in self.channels])

    def annotations(self) -> Any:
        import mne

        return mne.Annotations(
            [mark.onset for mark in self.marks],
            [mark.duration for mark in self.marks],
            [mark.label for mark in self.marks],
        )

    def to_mne(self) -> Any:
        import mne
        from mne.io.constants import FIFF

        info = mne.create_info(self.names, self.rate_hz, self.types)  # pyright: ignore[reportArgumentType]
        info["bads"] = list(self.bad)
        for described, channel in zip(info["chs"], self.channels, strict=True):
            units = {"µV": "FIFF_UNIT_V", "V": "FIFF_UNIT_V", "N": "FIFF_UNIT_N"}
            described["unit"] = FIFF[units.get(channel.unit, "FIFF_UNIT_NONE")]
        others = [f"{c.name} is in {c.unit}." for c in self.channels if c.unit not in ("µV", "")]
        info["description"] = " ".join([SIMULATED] * self.simulated + others) or None
        raw = mne.io.RawArray(self.in_volts(), info, verbose="error")
        raw.set_annotations(self.annotations(), verbose="error")
        return raw


def write_brainvision(track: Track, path: Path) -> list[str]:
    import pybv

    # pybv takes volts for every voltage unit, also of a channel that is not EEG, EMG or EOG.
    factors = [[{"mV": 1e-3, "nV": 1e-9}.get(channel.unit, 1.0)] for channel in track.channels]
    values = track.in_volts() * np.array(factors)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Encountered unsupported")
        pybv.write_brainvision(
            data=np.where(np.isinf(values), np.nan, values),
            sfreq=track.rate_hz,
            ch_names=track.names,
            fname_base=path.stem,
            folder_out=path.parent,
            resolution=1.0,
            unit=[channel.unit.replace(",", " ") or "n/a" for channel in track.channels],  # pyright: ignore[reportArgumentType]
            fmt="binary_float32",
        )
    # Written here, so that a comma in free text is escaped as the format asks.
    with path.with_suffix(".vmrk").open("a", encoding="utf-8") as file:
        for number, mark in enumerate(track.marks, 1):
            label = mark.label.replace(",", r"\1")
            start, length = (round(s * track.rate_hz) for s in (mark.onset, mark.duration))
            file.write(f"Mk{number}=Comment,{label},{start + 1},{max(length, 1)},0\n")
    if track.simulated:
        with path.open("a", encoding="utf-8") as file:
            file.write(f"{SIMULATED}\n")
    return []


def write_fif(track: Track, path: Path) -> list[str]:
    for part in track.to_mne().save(path, fmt="double", verbose="error"):
        _forget_machine(Path(part))
    return []


def write_edf(track: Track, path: Path) -> list[str]:
    import edfio

    notes, values, marks, rate_hz = [], track.values, list(track.marks), track.rate_hz
    if (missing := np.asarray(~np.isfinite(values).all(axis=0))).any():
        values = HoldLast(len(values)).push(values)
        marks += [
            Mark(part.start / rate_hz, (part.stop - part.start) / rate_hz, "BAD_missing")
            for part in stretches(np.diff(missing, prepend=False))
            if missing[part.start]
        ]
        notes.append("EDF cannot hold missing samples: they repeat the last value (BAD_missing).")
    samples = values.shape[1]
    record = _edf_record(samples, rate_hz)
    if padding := -samples % record:
        values = np.pad(values, ((0, 0), (0, padding)), mode="edge")
        marks.append(Mark(samples / rate_hz, padding / rate_hz, "BAD_ACQ_SKIP"))
        notes.append(f"{padding} samples fill EDF's last record (BAD_ACQ_SKIP).")
    labels = _edf_labels(track.channels)
    if labels != track.names:
        notes.append("Some channel names were changed to fit EDF's 16 ASCII characters.")
    signals = [
        edfio.EdfSignal(
            row,
            rate_hz,
            label=label,
            transducer_type=channel.role.caption,
            physical_dimension=_ascii(channel.unit.replace("µ", "u").replace("²", "^2"))[:8],
            physical_range=_edf_range(row, channel.name),
        )
        for row, label, channel in zip(values, labels, track.channels, strict=True)
    ]
    edfio.Edf(
        signals,
        recording=edfio.Recording(additional=["simulated"] * track.simulated),
        data_record_duration=round(record / rate_hz, 6),
        annotations=[edfio.EdfAnnotation(m.onset, m.duration or None, m.label) for m in marks],
    ).write(path)
    return notes


def _edf_record(samples: int, rate_hz: float) -> int:
    """Samples in a record whose duration the header can state, with the least padding."""
    sizes = np.arange(max(1, int(rate_hz / 10)), int(10 * rate_hz) + 2)
    sizes = sizes[np.abs(sizes / rate_hz - np.round(sizes / rate_hz, 6)) < 1e-12]
    if len(sizes) == 0:
        raise InputError(
            f"EDF cannot state a rate of {rate_hz!r} Hz. Export as brainvision or fif."
        )
    return min(sizes.tolist(), key=lambda size: (-samples % size, abs(size - rate_hz)))


def _edf_range(values: Signal, name: str) -> tuple[float, float]:
    """As tight as the header's eight characters allow, since there are only 16 bits."""
    low, high = np.floor(1000 * values.min()) / 1000, np.ceil(1000 * values.max()) / 1000
    if low <= -9_999_999 or high >= 99_999_999:
        raise InputError(f'The values of "{name}" are too large for EDF. Export as fif.')
    return float(low), float(high if high > low else low + 1)


def _edf_labels(channels: Sequence[Channel]) -> list[str]:
    def cut(width: int) -> list[str]:
        short = with_unique_names(replace(c, name=_ascii(c.name)[:width]) for c in channels)
        return [channel.name for channel in short]

    labels = cut(_EDF_LABEL)
    # Names that became the same need room for their number.
    return labels if max(map(len, labels)) <= _EDF_LABEL else cut(_EDF_LABEL - 6)


def _ascii(text: str) -> str:
    return text.encode("ascii", errors="replace").decode()


def _forget_machine(path: Path) -> None:
    """MNE stamps the ids of a FIF file with this computer's network address."""
    with path.open("r+b") as file:
        head = file.read(4096)
        machine = head[_FIF_MACHINE_ID]
        file.seek(0)
        file.write(head.replace(head[16:20] + machine, head[16:20] + struct.pack(">ii", 0, 0)))
