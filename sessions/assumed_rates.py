"""XDF streams of EEG or EMG that declare no rate, though their samples came steadily."""

import numpy as np

from ..signals.arrays import Times
from ..signals.channels import VOLTAGE_ROLES
from .header import Header, parse_header, stream_captions
from .limits import RATE_LIMITS_HZ
from .regularity import regular_timing, round_rate
from .xdf.reader import XdfFile

_BLOCKS = 16
_LEAST_SAMPLES, _MOST_SAMPLES = 128, 2**20
_LEAST_HZ, _MOST_HZ = 20.0, RATE_LIMITS_HZ[1]


def with_assumed_rates(file: XdfFile) -> tuple[dict[int, Header], list[str]]:
    """The headers of a file of which only the start may have been read; and what was assumed."""
    headers, captions, warnings, whole = file.headers, stream_captions(file.headers), [], None
    for key, stream in file.streams.items():
        if stream.header.rate_hz or stream.header.is_markers or stream.header.origin:
            continue
        channels = parse_header(stream.xml, assumed_hz=_LEAST_HZ).channels
        if not any(channel.role in VOLTAGE_ROLES for channel in channels):
            continue
        whole = whole or XdfFile(file.path)
        if rate_hz := _steady_rate_hz(whole.stamps(key)[:_MOST_SAMPLES]):
            headers[key] = parse_header(stream.xml, assumed_hz=rate_hz)
            said = f"its timestamps show a steady {rate_hz:g} Hz, which is used"
        else:
            said = "its timestamps show no steady one, so it is used as neither EEG nor EMG"
        warnings.append(f'"{captions[key]}" declares no rate; {said}.')
    return headers, warnings


def _steady_rate_hz(stamps: Times) -> float | None:
    """By blocks, because LSL gives all samples of such a stream's chunk the same stamp."""
    if len(stamps) < _LEAST_SAMPLES:
        return None
    size = (len(stamps) - 1) // _BLOCKS
    spans_s = np.diff(stamps[::size])
    usual_s = float(np.median(spans_s))
    if not size / _MOST_HZ < usual_s <= size / _LEAST_HZ:
        return None
    if (np.abs(spans_s - usual_s) < 0.1 * usual_s).mean() < 0.7:
        return None
    rough_hz = size / usual_s
    true_hz = min(regular_timing(stamps, rough_hz).true_rate_hz or rough_hz, _MOST_HZ)
    return round_rate(true_hz if abs(true_hz / rough_hz - 1) < 0.1 else rough_hz)
