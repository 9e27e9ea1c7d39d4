"""What the vendors' LSL connectors leave unsaid, from the descriptions in assets/amplifiers."""

import re
import tomllib
from dataclasses import dataclass, replace
from functools import cache

import msgspec

from ... import assets
from ...signals.channels import Channel, Role, standard_unit
from ..description import channel_fields, channel_numbers, is_bare
from ..discovery import Source
from ..outlet import OWN_ID


@dataclass(frozen=True)
class _Rule:
    """For the channels whose label and declared type match these patterns."""

    label: str = ".*"
    type: str = ".*"
    role: Role | None = None
    unit: str = ""
    """Only if the stream gives none."""


@dataclass(frozen=True)
class Connector:
    """The stream's name, type, source id and maker must match these patterns."""

    title: str
    manufacturer: str
    name: str = ".*"
    type: str = ".*"
    source_id: str = ".*"
    maker: str = ".*"
    first: str = ".*"
    """The first channel's label."""
    counts: tuple[int, ...] = ()
    """If any are given, it has one of these numbers of channels."""
    labels: tuple[str, ...] = ()
    """For a stream that gives none."""
    rules: tuple[_Rule, ...] = ()
    """The first that matches a channel applies."""
    needs_cap: bool = False
    """Its pins have labels, such as C3, that could be taken for electrodes."""
    reference: str = ""
    advice: str = ""


def connector_of(source: Source) -> Connector | None:
    header = source.announced
    if not header.is_signal or header.source_id.startswith(OWN_ID):
        return None
    for known in _connectors():
        facts = header.name, header.type, header.source_id, header.manufacturer
        facts += (header.channels[0].name,)
        patterns = known.name, known.type, known.source_id, known.maker, known.first
        counts = known.counts or (len(header.channels),)
        if len(header.channels) in counts and all(map(_matches, patterns, facts)):
            return known
    return None


def cap_caution(source: Source) -> str | None:
    known, pins = connector_of(source), source.announced.channels
    if not (known and known.needs_cap):
        return None
    eeg = [
        (c, pin) for c, pin in zip(source.header.channels, pins, strict=True) if c.role == Role.EEG
    ]
    if source.cap or any(channel.name != pin.name for channel, pin in eeg) or not eeg:
        return None
    return f'"{source.header.name}" names pins, not electrodes: choose its cap.'


def described(source: Source) -> Source:
    """As it announces itself, with what is known of its connector."""
    header, known = source.announced, connector_of(source)
    if known is None:
        return replace(source, header=header, cap="")
    channels = header.channels
    if known.labels and is_bare(source.xml):
        channels = [replace(c, name=n) for c, n in zip(channels, known.labels, strict=True)]
    types = channel_fields(source.xml, "type")
    factors = channel_numbers(source.xml, "scaling_factor")
    header = replace(
        header,
        channels=tuple(
            _ruled(channel, known, types.get(row, ""), factors.get(row, 1.0))
            for row, channel in enumerate(channels)
        ),
        reference=header.reference or known.reference,
        manufacturer=known.manufacturer,
    )
    return replace(source, header=header, cap="")


def _ruled(channel: Channel, known: Connector, kind: str, factor: float) -> Channel:
    fitting = (r for r in known.rules if _matches(r.label, channel.name) and _matches(r.type, kind))
    rule = next(fitting, _Rule())
    unit = channel.unit or standard_unit(rule.unit)
    unit = f"{factor:g} {unit}" if factor != 1 and unit == "µV" else unit
    return replace(channel, role=rule.role or channel.role, unit=unit)


def _matches(pattern: str, text: str) -> bool:
    return re.fullmatch(pattern, text, re.IGNORECASE | re.DOTALL) is not None


@cache
def _connectors() -> tuple[Connector, ...]:
    files = sorted((assets.FOLDER / "amplifiers").glob("*.toml"))
    tables = (table for file in files for table in tomllib.loads(file.read_text("utf-8"))["stream"])
    return tuple(msgspec.convert(table, Connector) for table in tables)
