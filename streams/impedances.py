"""Electrode impedances, wherever a stream gives them."""

import re
from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np

from ..sessions.header import Header
from ..signals.channels import VOLTAGE_ROLES, label_key
from .description import channel_numbers
from .discovery import Source

_OHMS = re.compile(r"(k|kilo|M|mega)?-? ?(ohms?|Ω)", re.IGNORECASE)
_KILOHMS = {"": 1e-3, "k": 1.0, "m": 1e3}
_AFFIX = re.compile(r"(?i)^(imp(edance)?|z)[ _:-]+|[ _:-]+(imp(edance)?|z)$")
_MOST_KILOHMS = 2000.0
"""Numbers with no unit that are usually larger than this are ohms."""


def is_impedance_stream(header: Header) -> bool:
    return header.type.lower().startswith("imped") and header.format != "string"


def companions(chosen: Sequence[Source], present: Sequence[Source]) -> list[Source]:
    """The impedance streams of the chosen amplifiers, which need no tick of their own."""

    def belongs(header: Header, amplifier: Header) -> bool:
        same_host = not amplifier.hostname or header.hostname == amplifier.hostname
        same_id = bool(amplifier.source_id) and header.source_id.startswith(amplifier.source_id)
        return same_host and (same_id or header.name.startswith(amplifier.name))

    uids = {source.uid for source in chosen}
    return [
        source
        for source in present
        if is_impedance_stream(source.header)
        and source.uid not in uids
        and any(belongs(source.header, each.header) for each in chosen)
    ]


def sampled_kilohms(header: Header, sample: np.ndarray) -> dict[str, float]:
    """By electrode, from one sample's channels that are in ohms or in a stream of impedances."""
    found, unitless = {}, {}
    for channel, value in zip(header.channels, sample.tolist(), strict=True):
        unit, name = _OHMS.fullmatch(channel.unit), _AFFIX.sub("", channel.name)
        if unit and value > 0:
            found[name] = value * _KILOHMS[(unit[1] or "")[:1].lower()]
        elif not channel.unit and value > 0 and is_impedance_stream(header):
            unitless[name] = value
    return found | _as_kilohms(unitless)


def described_kilohms(source: Source) -> dict[str, float]:
    """Those that its program measured before it began to send."""
    names, numbers = source.announced.channels, channel_numbers(source.xml, "impedance")
    return _as_kilohms({names[row].name: n for row, n in numbers.items() if row < len(names)})


def by_channel(source: Source, kilohms: Mapping[str, float]) -> dict[str, float]:
    """By the names that the user gave the pins. A pair has that of its worse electrode."""
    known = {label_key(label): value for label, value in kilohms.items()}
    pins, found = source.announced.channels, {}
    for row, channel in enumerate(source.header.channels):
        keys = [label_key(pins[each].name) for each in (row, channel.minus) if each is not None]
        if channel.role in VOLTAGE_ROLES and (values := [known[k] for k in keys if k in known]):
            found[channel.name] = max(values)
    return found


def _as_kilohms(numbers: dict[str, float]) -> dict[str, float]:
    factor = 1e-3 if numbers and median(numbers.values()) > _MOST_KILOHMS else 1.0
    return {name: factor * number for name, number in numbers.items()}
