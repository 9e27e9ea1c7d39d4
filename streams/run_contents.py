"""What a run's file turned out to hold, in words."""

from collections.abc import Sequence

from ..sessions.header import Origin
from ..sessions.xdf.read_back import RunSummary, StreamSummary
from ..signals.errors import counted
from .cautions import loss_caution, rate_caution
from .recorder import StreamCount


def contents(summary: RunSummary) -> str:
    streams = _streams(summary)
    samples = sum(stream.samples for stream in streams if stream.header.is_signal)
    gaps, markers = sum(len(s.gaps) for s in streams), sum(s.markers for s in streams)
    return f"{samples:,} samples, {counted(gaps, 'gap')}, {counted(markers, 'marker')}"


def stream_lines(summary: RunSummary) -> list[str]:
    return [
        f"{stream.header.name}: "
        + counted(stream.samples, "marker" if stream.header.is_markers else "sample")
        + (f", {counted(len(stream.gaps), 'gap')}" if stream.header.is_signal else "")
        for stream in _streams(summary)
    ]


def losses(counts: Sequence[StreamCount]) -> list[str]:
    found = (loss_caution(count.name, count.lost, count.samples) for count in counts)
    return list(filter(None, found))


def faults(summary: RunSummary, counts: Sequence[StreamCount] = ()) -> list[str]:
    found, losing = [], {count.name for count in counts if count.lost}
    for stream in _streams(summary):
        name = f'"{stream.header.name}"'
        if not (stream.samples or stream.header.origin):
            found.append(f"Not one sample was recorded from {name}.")
        if stream.gaps:
            lost_s = sum(max(0.0, gap.length_s) for gap in stream.gaps)
            found.append(f"{name} has {counted(len(stream.gaps), 'gap')}, {lost_s:.1f} s in all.")
        if stream.samples > 10 * stream.header.rate_hz and stream.header.name not in losing:
            found += filter(None, [rate_caution(stream.header, stream.true_rate_hz)])
    return found


def _streams(summary: RunSummary) -> list[StreamSummary]:
    return [s for s in summary.streams.values() if s.header.origin != Origin.RECORDER]
