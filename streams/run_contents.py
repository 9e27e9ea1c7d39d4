"""What a run's file turned out to hold, in words."""

from ..sessions.header import Origin
from ..sessions.xdf.read_back import RunSummary, StreamSummary
from ..signals.errors import counted
from .cautions import loss_caution, rate_caution


def contents(summary: RunSummary) -> str:
    streams = _streams(summary)
    samples = sum(stream.samples for stream in streams if stream.header.is_signal)
    gaps, markers = sum(len(s.gaps) for s in streams), sum(s.markers for s in streams)
    return f"{samples:,} samples, {counted(gaps, 'gap')}, {counted(markers, 'marker')}"


def stream_lines(summary: RunSummary) -> list[str]:
    return [
        f"{stream.header.name}: "
        + counted(stream.samples, "marker" if stream.header.is_markers else "sample")
        + (f", {stream.lost} lost" if stream.lost else "")
        + (f", {counted(len(stream.gaps), 'gap')}" if stream.header.is_signal else "")
        for stream in _streams(summary)
    ]


def faults(summary: RunSummary) -> list[str]:
    found = []
    for stream in _streams(summary):
        name = f'"{stream.header.name}"'
        if not (stream.samples or stream.header.origin):
            found.append(f"Not one sample was recorded from {name}.")
        found += filter(None, [loss_caution(stream.header.name, stream.lost, stream.samples)])
        if stream.gaps:
            lost_s = sum(max(0.0, gap.length_s) for gap in stream.gaps)
            found.append(f"{name} has {counted(len(stream.gaps), 'gap')}, {lost_s:.1f} s in all.")
        if stream.samples > 10 * stream.header.rate_hz:
            found += filter(None, [rate_caution(stream.header, stream.true_rate_hz)])
    return found


def _streams(summary: RunSummary) -> list[StreamSummary]:
    return [s for s in summary.streams.values() if s.header.origin != Origin.RECORDER]
