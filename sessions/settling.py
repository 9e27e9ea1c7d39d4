"""From a file's streams to a run's: whole, evenly timed, with their markers and what is odd.

Loading a run, indexing it and looking at a file all come through here, and so they agree.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ..signals.arrays import Times
from ..signals.channels import Role, rows_with
from ..signals.errors import counted
from . import findings
from .header import Header, Origin, marker_header, stream_captions
from .losses import with_losses
from .markers import (
    Marker,
    channel_codes,
    is_trigger_line,
    stream_markers,
    trigger_codes,
    without_twins,
)
from .regularity import Gap, Timing, kept_timing, regular_timing
from .restarts import joined_parts, same_device
from .sources import Layout, Part, Source

_MARGIN_S = 20.0
_STRAY_S = 60.0
_APART_S = 5.0


@dataclass(frozen=True)
class Care:
    """How a run is to be read."""

    repairs: bool = True
    """Join restarts, and drop stray samples. Runs that were stored without this never get it."""
    piece: int | None = None
    """A stream of more samples than this is timed in pieces, which leaves a little more jitter."""
    gaps_and_values: bool = True
    """Warn of gaps and of missing values, which takes a pass over all of them."""
    units: bool = False
    """Warn of units and roles that are implausible."""


@dataclass(frozen=True)
class StreamEntry:
    header: Header
    layout: Layout | None
    """None for the markers of trigger channels, which are in no stream of the file."""
    first_s: float | None = None
    last_s: float | None = None
    gaps: list[Gap] = field(default_factory=list)
    losses: list[Gap] = field(default_factory=list)
    """What a packet counter shows to be lost. Those samples are there, as NaN."""
    markers: list[Marker] = field(default_factory=list)
    declared_rate_hz: float | None = None
    true_rate_hz: float | None = None

    @property
    def samples(self) -> int:
        return self.layout.samples if self.layout else len(self.markers)


@dataclass(frozen=True)
class Contents:
    """All its times are on the recorder's clock; `zero_s` is where the run starts."""

    streams: dict[int, StreamEntry]
    zero_s: float
    warnings: tuple[str, ...]

    def markers(self) -> list[Marker]:
        """In time order, but for the virtual participant's true onsets."""
        streams = (s for s in self.streams.values() if s.header.origin != Origin.TRUTH)
        return sorted((m for stream in streams for m in stream.markers), key=lambda m: m[0])


def settle(
    sources: Mapping[int, Source],
    described: Mapping[int, Header],
    keep: Callable[[int, Times], None],
    care: Care,
) -> Contents:
    """`described` are the file's own headers. `keep` gets each stream's times, piece by piece."""
    captions, notes = stream_captions(described), list[tuple[int, str]]()
    parts, restarts = {key: [Part(key, s.samples)] for key, s in sources.items()}, []
    if care.repairs:
        strays = [key for key, source in sources.items() if _ends_astray(source)]
        notes += [(key, "ends with one sample that has a stray stamp, left out") for key in strays]
        sources = {k: replace(s, samples=s.samples - (k in strays)) for k, s in sources.items()}
        parts, restarts = joined_parts(sources, described)
    streams, codes = {}, {}
    for key, layout in ((key, Layout(tuple(each))) for key, each in parts.items()):
        header = _with_format(sources[key].header, layout, sources)
        if _is_device(header) and layout.samples:
            layout, doubted = with_losses(layout, layout.source(header, sources))
            header = _with_format(header, layout, sources)
            if doubted:
                skipped = f"has a counter that skips {counted(doubted, 'sample')}"
                notes.append((key, f"{skipped}, but its timestamps leave no room for them"))
        source, at_samples = layout.source(header, sources), []
        if header.is_signal:
            at_samples, restless = trigger_codes(source)
            notes += [(key, f'has no codes in "{name}", which never rests') for name in restless]
        streams[key], codes[key] = _entry(source, layout, at_samples, care, key, keep)
    _add_codes(streams, codes, max(sources, default=0))

    zero_s = zero_of(streams)
    notes += [(key, f"started again at {at - zero_s:.3f} s {how}") for key, at, how in restarts]
    for key, entry in streams.items():
        if _is_device(entry.header):
            notes += [(key, odd) for odd in _findings(entry, sources, zero_s, care)]
    if care.units:
        headers = {key: entry.header for key, entry in streams.items() if entry.samples}
        notes += findings.role_findings(headers)
    notes += _apart(streams, zero_s, captions)
    return Contents(streams, zero_s, tuple(f'"{captions[key]}" {note}.' for key, note in notes))


def zero_of(streams: Mapping[int, StreamEntry]) -> float:
    """The time of the first EEG sample or, without EEG, of the first of any."""
    filled = [s for s in streams.values() if s.first_s is not None]
    eeg = [s for s in filled if rows_with(Role.EEG, s.header.channels)][:1]
    return min((s.first_s for s in eeg or filled if s.first_s is not None), default=0.0)


def moved(gaps: list[Gap], zero_s: float) -> tuple[Gap, ...]:
    """With the run's times."""
    return tuple(Gap(gap.start_s - zero_s, gap.length_s) for gap in gaps)


def _is_device(header: Header) -> bool:
    """Premotor's own streams, such as the cursor, pause by design and have no device's rate."""
    return header.is_signal and not header.origin


def _ends_astray(source: Source) -> bool:
    """liblsl can deliver one sample of garbage when an outlet closes."""
    if not _is_device(source.header) or source.samples < 10 or source.header.rate_hz < 1:
        return False
    return abs(source.stamp(source.samples - 1) - source.stamp(source.samples - 2)) > _STRAY_S


def _with_format(header: Header, layout: Layout, sources: Mapping[int, Source]) -> Header:
    """One that holds every part's numbers, and NaN if there are losses."""
    formats = {sources[part.key].header.format for part in layout.parts}
    if len(formats) > 1 or any(part.scales for part in layout.parts):
        return replace(header, format="double64")
    if layout.lost and header.format.startswith("int"):
        return replace(header, format="double64")
    return header


def _entry(
    source: Source,
    layout: Layout,
    codes: list[tuple[int, str]],
    care: Care,
    key: int,
    keep: Callable[[int, Times], None],
) -> tuple[StreamEntry, list[Marker]]:
    """The stream, and its codes with their times."""
    header, gaps, ends, first = source.header, [], [], None
    wanted = np.array([*(sample for sample, _ in codes), *layout.loss_starts], np.intp)
    at, done = np.empty(len(wanted)), 0
    for timing in _timings(source, care.piece):
        keep(key, timing.times)
        first = first or replace(timing, times=np.empty(0))
        gaps += timing.gaps
        ends += [float(timing.times[0]), float(timing.times.max())]
        here = (done <= wanted) & (wanted < done + len(timing.times))
        at[here], done = timing.times[wanted[here] - done], done + len(timing.times)
    entry = StreamEntry(header, layout, next(iter(ends), None), max(ends, default=None))
    entry = replace(entry, true_rate_hz=first and first.true_rate_hz)
    if header.is_markers:
        entry = _with_markers(entry, source, care)
    elif first and _is_device(header):
        losses = zip(at[len(codes) :].tolist(), layout.lost, strict=True)
        entry = replace(
            entry,
            header=replace(header, rate_hz=first.rate_hz),
            gaps=gaps,
            losses=[Gap(time, lost / first.rate_hz) for time, lost in losses],
            declared_rate_hz=None if first.rate_hz == header.rate_hz else header.rate_hz,
        )
    return entry, [(time, label) for time, (_, label) in zip(at.tolist(), codes, strict=False)]


def _timings(source: Source, piece: int | None) -> Iterator[Timing]:
    header, count = source.header, source.samples
    step = max(count, 1) if piece is None or count <= piece else piece // 2
    margin = min(round(_MARGIN_S * header.rate_hz), step // 2)
    for start in range(0, count, step):
        # A short remainder needs as much around it as any other piece.
        first = max(min(start - margin, count - step), 0)
        stamps = source.stamps(first, min(start + step + margin, count))
        if not header.is_signal:
            yield Timing(stamps[start - first :][:step], (), None, header.rate_hz)
            continue
        timing = (kept_timing if header.retimed else regular_timing)(stamps, header.rate_hz)
        times, gaps = timing.times[start - first :], timing.gaps
        if count > step:
            # A gap belongs to the piece that holds the sample before it.
            low, high = times[0], times[step] if len(times) > step else np.inf
            gaps = tuple(gap for gap in gaps if low <= gap.start_s - 0.5 / timing.rate_hz < high)
        yield replace(timing, times=times[:step], gaps=gaps)


def _with_markers(entry: StreamEntry, source: Source, care: Care) -> StreamEntry:
    markers = list(stream_markers(source))
    if care.repairs and len(source.header.channels) == 1 and is_trigger_line(source):
        (codes,) = channel_codes(source, [0])
        # A line that rests at zero has its codes for markers already.
        if codes and markers[0][0] == entry.first_s and len(codes) < len(markers) - 1:
            markers = [(source.stamp(sample), label) for sample, label in codes]
            header = replace(entry.header, format="string")
            return replace(entry, header=header, layout=None, markers=markers)
    return replace(entry, markers=markers)


def _add_codes(
    streams: dict[int, StreamEntry], codes: Mapping[int, list[Marker]], last: int
) -> None:
    known = [m for entry in streams.values() if not entry.header.origin for m in entry.markers]
    for key, found in codes.items():
        header = streams[key].header
        if found and (found := without_twins(found, known)):
            known += found
            last += 1
            header = marker_header(f"{header.name} triggers", simulated=header.simulated)
            streams[last] = StreamEntry(header, None, found[0][0], found[-1][0], markers=found)


def _findings(
    entry: StreamEntry, sources: Mapping[int, Source], zero_s: float, care: Care
) -> Iterator[str]:
    header, layout = entry.header, entry.layout
    assert layout
    yield from findings.rate_findings(
        entry.samples, entry.declared_rate_hz or header.rate_hz, header.rate_hz
    )
    yield from findings.loss_findings(moved(entry.losses, zero_s), sum(layout.lost), entry.samples)
    if care.gaps_and_values:
        span_s = (entry.last_s or 0.0) - (entry.first_s or 0.0)
        gaps = moved(entry.gaps, zero_s)
        yield from findings.gap_findings(gaps, entry.samples, span_s, header.rate_hz)
        yield from findings.value_findings(Layout(layout.parts).source(header, sources))
    if care.units:
        yield from findings.unit_findings(Layout(layout.parts).source(header, sources))


def _apart(
    streams: Mapping[int, StreamEntry], zero_s: float, captions: Mapping[int, str]
) -> Iterator[tuple[int, str]]:
    """The streams that have no moment in common with the EEG, or else with the first signal."""
    spans = {
        key: (entry.first_s - zero_s, entry.last_s - zero_s)
        for key, entry in streams.items()
        if entry.first_s is not None and entry.last_s is not None and not entry.header.origin
    }
    signals = [key for key in spans if streams[key].header.is_signal and streams[key].samples > 1]
    eeg = [key for key in signals if rows_with(Role.EEG, streams[key].header.channels)]
    for main in (eeg or signals)[:1]:
        device = [key for key in spans if same_device(streams[key].header, streams[main].header)]
        first, last = min(spans[key][0] for key in device), max(spans[key][1] for key in device)
        for key, (start, stop) in spans.items():
            slack_s = 0.0 if key in signals else _APART_S
            if key in captions and (start > last + slack_s or stop < first - slack_s):
                yield (
                    key,
                    (
                        f'does not overlap "{captions[main]}": it lasts from {start:.1f} to '
                        f"{stop:.1f} s, and that from {first:.1f} to {last:.1f} s. If they were "
                        'recorded together, a clock was wrong: move it with "premotor mend --shift"'
                    ),
                )
