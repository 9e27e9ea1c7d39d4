"""What is odd about a run's signals. Each finding continues a sentence after a stream's name."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..signals.channels import Role, in_microvolts, rows_with
from ..signals.electrodes import WINDOW_S, inspect
from ..signals.errors import counted, listed
from .choices import is_numbered
from .header import Header
from .regularity import Gap
from .sources import Source

_UNIT_PIECES = 5
_UNIT_CHANNELS = 32
_LEAST_UNIT_RATE_HZ = 50.0


def rate_findings(samples: int, declared_hz: float, rate_hz: float) -> Iterator[str]:
    if samples < 2:
        yield "has only one sample" if samples else "has no samples"
    elif rate_hz != declared_hz:
        yield (
            f"declares {declared_hz:g} Hz, but its timestamps show {rate_hz:g} Hz, "
            "which is used instead"
        )


def gap_findings(gaps: Sequence[Gap], samples: int, span_s: float, rate_hz: float) -> Iterator[str]:
    if lost := [gap for gap in gaps if gap.length_s > 0]:
        yield f"has {counted(len(lost), 'gap')}: {_places(lost)}"
        if len(lost) > 2 and samples < span_s * rate_hz / 2:
            yield (
                f"delivered only {samples / span_s:.3g} samples a second, of "
                f"{rate_hz:g}: its declared rate is wrong, or most samples were lost"
            )
    if back := [gap for gap in gaps if gap.length_s < 0]:
        places = listed(
            (f"by {-gap.length_s:.3f} s at {gap.start_s:.3f} s" for gap in back), most=5
        )
        yield f"has timestamps that jump back {places}; markers after that may be misplaced"


def loss_findings(losses: Sequence[Gap], lost: int, samples: int) -> Iterator[str]:
    if losses:
        yield (
            f"lost {counted(lost, 'sample')} ({100 * lost / samples:.2g} %), as its packet "
            f"counter shows: {_places(losses)}"
        )


def value_findings(source: Source) -> Iterator[str]:
    if source.samples < 2 or not source.header.format.startswith(("float", "double")):
        return
    missing = sum((~np.isfinite(source.values(*span))).sum(axis=1) for span in source.spans())
    if np.any(missing):
        names = listed(source.header.channels[row].name for row in np.flatnonzero(missing))
        yield f"has {counted(int(np.sum(missing)), 'missing value')} (NaN or infinite) in {names}"


def unit_findings(source: Source) -> Iterator[str]:
    """Only if pieces from all over the run agree, so that an artifact is not taken for a unit."""
    header = source.header
    length = min(round(WINDOW_S * header.rate_hz), source.samples, 2**16)
    if header.rate_hz < _LEAST_UNIT_RATE_HZ or length < header.rate_hz / 4:
        return
    starts = np.unique(np.linspace(0, source.samples - length, _UNIT_PIECES).astype(int))
    for role in (Role.EEG, Role.EMG):
        if not (rows := rows_with(role, header.channels)):
            continue
        rows, sizes_uv = rows[:: -(-len(rows) // _UNIT_CHANNELS)], []
        for start in starts.tolist():
            signal = in_microvolts(source.values(start, start + length), header.channels, rows)
            signal[~(np.abs(signal) < 1e30)] = np.nan
            sizes_uv.append(inspect(signal, header.rate_hz, role).implausible_uv)
        if sizes_uv.count(None) <= len(sizes_uv) // 4:
            size_uv = float(np.median([size for size in sizes_uv if size is not None]))
            yield (
                f"has {role.caption} with an amplitude of about {size_uv:.2g} µV, which is "
                f"implausible: its unit is probably not {header.channels[rows[0]].unit or 'µV'}"
                f"{_likely_unit(size_uv, header.channels[rows[0]].unit)}. Give it with --unit "
                '"*=UNIT", when importing or with "premotor mend"'
            )


def role_findings(headers: Mapping[int, Header]) -> Iterator[tuple[int, str]]:
    """By stream, if no channel at all is EEG or EMG."""
    if any(c.role in (Role.EEG, Role.EMG) for header in headers.values() for c in header.channels):
        return
    for key, header in headers.items():
        if header.is_signal and sum(map(is_numbered, header.channels)) > 1:
            yield (
                key,
                (
                    "does not say which channels are EEG or EMG. Name them, as in --eeg Ch1..Ch8 "
                    'and --emg Ch9, when importing or with "premotor mend"'
                ),
            )


def _likely_unit(size_uv: float, unit: str) -> str:
    units = ["nV", "µV", "mV", "V"]
    if size_uv <= 0:
        return ""
    place = units.index(unit if unit in units else "µV") + round(np.log10(10 / size_uv) / 3)
    return f", but {units[place]}" if 0 <= place < len(units) else ""


def _places(gaps: Sequence[Gap]) -> str:
    return listed((f"{gap.length_s:.3f} s at {gap.start_s:.3f} s" for gap in gaps), most=5)
