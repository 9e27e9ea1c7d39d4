"""What is plugged into a live stream's pins: a cap, pairs over muscles, and single channels."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...signals.caps import Cap, Pair, cap_rows, check_names, parse_pair, with_cap, with_pairs
from ...signals.channels import Role, find_label
from ...signals.errors import InputError, listed
from ..discovery import Source
from .connectors import described


def capped(source: Source, cap: Cap | None) -> Source:
    """In place of any earlier cap. Muscles and other inputs that the user has named stay."""
    now, pins = source.header.channels, described(source).header.channels
    seconds = {channel.minus for channel in now}
    bare = [replace(channel, name=pin.name) for channel, pin in zip(now, pins, strict=True)]
    channels = [
        old if row in seconds or (old.role != Role.EEG and old.name != pins[row].name) else new
        for row, (old, new) in enumerate(
            zip(now, with_cap(bare, cap) if cap else bare, strict=True)
        )
    ]
    check_names(channels, f'With the cap "{cap.name}"' if cap else "Without the cap")
    return replace(source.with_channels(channels), cap=cap.name if cap else "")


def paired(source: Source, name: str, plus: int, minus: int) -> Source:
    """In place of any pair that has that name or that first channel."""
    for row, channel in enumerate(source.header.channels):
        if channel.minus is not None and (row == plus or channel.name == name):
            source = unpaired(source, row)
    if not name.strip() or "=" in name:
        raise InputError('A muscle needs a name, without "=".')
    channels = source.header.channels
    pair = Pair(name.strip(), channels[plus].name, channels[minus].name)
    return source.with_channels(with_pairs(channels, [pair]))


def unpaired(source: Source, row: int) -> Source:
    channels, pins = list(source.header.channels), described(source).header.channels
    second = channels[row].minus
    channels[row] = replace(pins[row], unit=channels[row].unit)
    if second is not None and all(channel.minus != second for channel in channels):
        channels[second] = replace(channels[second], role=pins[second].role)
    check_names(channels, "Without this pair")
    return source.with_channels(channels)


def with_one_cap(sources: Sequence[Source], cap: Cap) -> list[Source]:
    """The cap is on the stream that has most of its pins, and of those on one with EEG."""

    def fit(source: Source) -> tuple[int, bool]:
        pins = described(source).header.channels
        rows = cap_rows(pins, cap) if source.header.is_signal else {}
        return len(rows), any(channel.role == Role.EEG for channel in source.header.channels)

    worn = max(sources, key=fit)
    return [capped(source, cap) if source is worn else source for source in sources]


def with_pair(sources: Sequence[Source], text: str) -> list[Source]:
    """`text` is such as TA=EXG1-EXG2."""
    pair = parse_pair(text, [name for source in sources for name in _spellings(source)])
    for source in sources:
        plus, minus = _row(source, pair.plus), _row(source, pair.minus)
        if plus is not None and minus is not None:
            return [paired(s, pair.name, plus, minus) if s is source else s for s in sources]
    for label in (pair.plus, pair.minus):
        locate(sources, label)
    raise InputError(f"The two channels of the pair {pair} must be in one stream.")


def with_role(sources: Sequence[Source], labels: Sequence[str], role: Role) -> list[Source]:
    """The named channels in `role`. Where EEG channels are named, no other one is EEG."""
    places = {locate(sources, label) for label in labels}
    changed = list(sources)
    for index in {index for index, _ in places}:
        changed[index] = sources[index].with_channels(
            [
                replace(channel, role=role)
                if (index, row) in places
                else replace(channel, role=Role.OTHER)
                if channel.role == role == Role.EEG
                else channel
                for row, channel in enumerate(sources[index].header.channels)
            ]
        )
    return changed


def locate(sources: Sequence[Source], label: str) -> tuple[int, int]:
    """Which source has the channel or pin, and in which row."""
    for by_pin in (False, True):
        for index, source in enumerate(sources):
            names = [channel.name for channel in source.header.channels]
            if (row := _row(source, label) if by_pin else find_label(label, names)) is not None:
                return index, row
    everything = listed((c.name for source in sources for c in source.header.channels), most=16)
    raise InputError(f'No chosen stream has a channel "{label}". They have {everything}.')


def _row(source: Source, label: str) -> int | None:
    # BioSemi's files say EXG1 where its connector says EX1.
    for spelling in (label, re.sub(r"(?i)^EXG(?=\d)", "EX", label)):
        for channels in (source.header.channels, source.announced.channels):
            if (row := find_label(spelling, [channel.name for channel in channels])) is not None:
                return row
    return None


def _spellings(source: Source) -> list[str]:
    return [channel.name for channel in (*source.header.channels, *source.announced.channels)]
