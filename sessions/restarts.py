"""An amplifier that was started again during a run, which a recorder keeps as a further stream."""

from collections.abc import Mapping
from dataclasses import replace

from ..signals.channels import Role, microvolt_scales
from ..signals.errors import listed
from ..signals.gaps import gap_limit_s
from .header import Header
from .sources import Part, Source


def same_device(one: Header, other: Header) -> bool:
    return (one.name, one.type, one.source_id) == (other.name, other.type, other.source_id)


def joined_parts(
    sources: Mapping[int, Source], described: Mapping[int, Header]
) -> tuple[dict[int, list[Part]], list[tuple[int, float, str]]]:
    """The parts of each stream; and for each restart its stream, its time and what became of it.

    Channels are matched by their labels in the file's own headers, `described`.
    """
    parts = {key: [Part(key, source.samples)] for key, source in sources.items()}
    devices = [k for k, s in sources.items() if s.header.is_signal and not s.header.origin]
    restarts = []
    for key in (key for key in devices if sources[key].samples):
        header, start = described[key], sources[key].stamp(0)
        earlier = [
            head
            for head in devices
            if head in parts
            and head != key
            and sources[head].samples
            and same_device(described[head], header)
            and sources[head].stamp(0) < start
            and _end(parts[head][-1], sources) < start + gap_limit_s(header.rate_hz)
        ]
        head = next((h for h in earlier if not _difference(described[h], header)), None)
        if head is not None:
            part = _part(parts.pop(key)[0], header, described[head])
            parts[head].append(part)
            how = " in another order, which was put right" if part.rows else ""
            restarts.append((head, start, f"with the same channels{how}"))
        elif earlier:
            difference = _difference(described[earlier[0]], header)
            kept = "what follows is a stream of its own, and only a run's first EEG is decoded"
            restarts.append((earlier[0], start, f"{difference}; {kept}"))
    return parts, restarts


def _end(part: Part, sources: Mapping[int, Source]) -> float:
    return sources[part.key].stamp(part.samples - 1)


def _difference(first: Header, later: Header) -> str:
    if later.rate_hz != first.rate_hz:
        return f"at {later.rate_hz:g} Hz instead of {first.rate_hz:g} Hz"
    names, later_names = ([channel.name for channel in h.channels] for h in (first, later))
    if gone := [name for name in names if name not in later_names]:
        return f"without {listed(gone)}"
    if new := [name for name in later_names if name not in names]:
        return f"with {listed(new)} as well"
    return ""


def _part(part: Part, header: Header, first: Header) -> Part:
    row_of = {channel.name: row for row, channel in enumerate(header.channels)}
    rows = [row_of[channel.name] for channel in first.channels]
    own, wanted = (
        microvolt_scales(replace(channel, role=Role.EEG) for channel in channels).ravel()
        for channels in ([header.channels[row] for row in rows], first.channels)
    )
    return replace(
        part,
        rows=() if rows == sorted(rows) else tuple(rows),
        scales=() if (own == wanted).all() else tuple((own / wanted).tolist()),
    )
