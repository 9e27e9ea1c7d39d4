"""What a stream's XML says beyond its `Header`, and how two descriptions differ."""

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from ..sessions.header import parse_header
from ..signals.errors import counted, listed

_PASSING = re.compile(r"(?i)impedance|batter|date|uid|created|start|^time|time$")
"""Fields that differ at each start of the same amplifier."""
_NAMED = 6


def channel_fields(xml: str, tag: str) -> dict[int, str]:
    """By row, for the channels that have such a field."""
    channels = fromstring(xml).findall("desc/channels/channel") if xml else []
    texts = ((channel.findtext(tag) or "").strip() for channel in channels)
    return {row: text for row, text in enumerate(texts) if text}


def channel_numbers(xml: str, tag: str) -> dict[int, float]:
    """Only those above zero: programs write 0 or -1 for what they have not measured."""
    numbers = {row: _number(text) for row, text in channel_fields(xml, tag).items()}
    return {row: number for row, number in numbers.items() if 0 < number < math.inf}


def is_bare(xml: str) -> bool:
    """It gives no channel a name."""
    return bool(xml) and not (channel_fields(xml, "label") or channel_fields(xml, "name"))


def difference(old_xml: str, new_xml: str) -> str | None:
    """Continues "It came back with ...". None if the samples mean what they meant."""
    old, new = parse_header(old_xml), parse_header(new_xml)
    found = []
    if new.rate_hz != old.rate_hz:
        found.append(f"{new.rate_hz:g} Hz instead of {old.rate_hz:g} Hz")
    if len(new.channels) != len(old.channels):
        found.append(f"{counted(len(new.channels), 'channel')} instead of {len(old.channels)}")
    elif moved := [
        (a, b) for a, b in zip(new.channels, old.channels, strict=True) if a.name != b.name
    ]:
        now, before = (listed((pair[n].name for pair in moved), most=_NAMED) for n in (0, 1))
        found.append(f"{now} in place of {before}")
    units = {channel.name: channel.unit for channel in old.channels}
    if scaled := next((c for c in new.channels if units.get(c.name, c.unit) != c.unit), None):
        now, before = scaled.unit or "no unit", units[scaled.name] or "no unit"
        found.append(f"{scaled.name} in {now} instead of {before}")
    if new.format != old.format:
        found.append(f"{new.format} samples instead of {old.format}")
    if not found and (fields := _settings(old_xml) ^ _settings(new_xml)):
        names = sorted({re.sub(r"\[\d+]", "", path) for path, _ in fields})
        found.append(f"other settings ({listed(names, most=3)})")
    return ", and ".join(found) or None


def _settings(xml: str) -> set[tuple[str, str]]:
    desc = fromstring(xml).find("desc")
    return set() if desc is None else set(_leaves(desc, ""))


def _leaves(parent: Element, path: str) -> Iterator[tuple[str, str]]:
    seen: dict[str, int] = {}
    for child in parent:
        seen[child.tag] = seen.get(child.tag, 0) + 1
        if _PASSING.search(child.tag):
            continue
        place = f"{path}{child.tag}[{seen[child.tag]}]"
        if len(child):
            yield from _leaves(child, f"{place}/")
        else:
            yield place, (child.text or "").strip()


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan
