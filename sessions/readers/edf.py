"""What MNE does not tell about EDF, BDF and GDF files."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.arrays import Times
from ..limits import check_channel_count

_BLOCK = 256
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}
_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)\0")


def open_edf(path: Path, root: Path) -> Any:
    import mne

    try:
        return mne.io.read_raw(path)
    except Exception as error:
        # The standard asks for UTF-8 annotations, but older recorders write Latin-1.
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return mne.io.read_raw(path, encoding="latin1")


def open_gdf(path: Path, root: Path) -> Any:
    import mne

    gdf_units(path)  # MNE believes any channel count.
    return mne.io.read_raw_gdf(path)


def gdf_units(path: Path) -> list[str]:
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if not re.match(rb"GDF \d\.\d", fixed):
            raise ValueError('it does not start with "GDF"')
        is_first_version = float(fixed[4:7]) < 1.9
        count = int.from_bytes(fixed[252 : 256 if is_first_version else 254], "little")
        check_channel_count(count)
        if is_first_version:
            file.seek(_BLOCK + 96 * count)
            return [file.read(8).decode("latin-1").strip("\0 ") for _ in range(count)]
        file.seek(_BLOCK + 102 * count)
        return [_GDF_UNITS.get(int.from_bytes(file.read(2), "little"), "") for _ in range(count)]


def interrupted_times(
    path: Path, samples: int, rate_hz: float
) -> tuple[Times, list[tuple[float, str]]] | None:
    """The sample times and annotations of an EDF+D file, whose pauses MNE closes up."""
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if fixed[192:197] not in (b"EDF+D", b"BDF+D"):
            return None
        count, width = int(fixed[252:256]), 3 if path.suffix.lower() == ".bdf" else 2
        labels = [file.read(16) for _ in range(count)]
        file.seek(_BLOCK + 216 * count)
        edges = np.cumsum([0, *(width * int(file.read(8)) for _ in range(count))])
        rows = [row for row, label in enumerate(labels) if label[1:].startswith(b"DF Annotations")]
        per_record = max(1, round(float(fixed[244:252]) * rate_hz))
        file.seek(_BLOCK * (1 + count))
        starts, markers = [], []
        for number in range(1, samples // per_record + 1):
            record = file.read(edges[-1])
            found = _ANNOTATION.findall(b"".join(record[edges[r] : edges[r + 1]] for r in rows))
            if not found:
                raise ValueError(f"it has pauses, but record {number} does not say when it starts")
            starts.append(float(found[0][0]))
            for onset, texts in found:
                markers += [(float(onset), _text(text)) for text in texts.split(b"\x14") if text]
    times = (np.array(starts)[:, None] + np.arange(per_record) / rate_hz).ravel()
    if len(times) != samples:
        raise ValueError("its records do not have the length that it declares")
    return times, markers


def _text(annotation: bytes) -> str:
    try:
        return annotation.decode()
    except UnicodeDecodeError:
        return annotation.decode("latin-1")
