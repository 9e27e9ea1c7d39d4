"""A stream as BrainVision files, in pieces: pybv needs all the samples in memory."""

from pathlib import Path

import numpy as np

from ..bids_terms import SIMULATED
from .track import Track

_HEADER = """\
Brain Vision Data Exchange Header File Version 1.0
; Written by Premotor

[Common Infos]
Codepage=UTF-8
DataFile={stem}.eeg
MarkerFile={stem}.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels={count}
SamplingInterval={interval_us!r}

[Binary Infos]
BinaryFormat=IEEE_FLOAT_32

[Channel Infos]
{channels}
[Comment]

{comment}
"""
_MARKERS = """\
Brain Vision Data Exchange Marker File, Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile={stem}.eeg

[Marker Infos]
{markers}"""


def write_brainvision(track: Track, path: Path) -> list[str]:
    """Returns the warnings."""
    errors = np.zeros(len(track.channels))
    with path.with_suffix(".eeg").open("wb") as file, np.errstate(over="ignore", invalid="ignore"):
        for _, values in track.pieces():
            single = values.astype("<f4")
            single[np.isinf(single)] = np.nan
            errors = np.fmax(errors, np.fmax.reduce(np.abs(single - values), axis=1))
            file.write(single.T.tobytes())
    channels = "".join(
        f"Ch{number}={_field(channel.name)},,1,{channel.unit.replace(',', ' ') or 'n/a'}\n"
        for number, channel in enumerate(track.channels, 1)
    )
    header = _HEADER.format(
        stem=path.stem,
        count=len(track.channels),
        interval_us=1e6 / float(track.rate_hz),
        channels=channels,
        comment=SIMULATED * track.simulated,
    )
    markers = "".join(
        f"Mk{number}=Comment,{_field(mark.label)},{round(mark.onset * track.rate_hz) + 1},"
        f"{max(round(mark.duration * track.rate_hz), 1)},0\n"
        for number, mark in enumerate(track.marks, 1)
    )
    path.write_bytes(header.encode())
    path.with_suffix(".vmrk").write_bytes(_MARKERS.format(stem=path.stem, markers=markers).encode())
    return track.rounding_notes(errors)


def _field(text: str) -> str:
    return text.replace(",", r"\1")
