"""What a user says of channels, whether they are live, being imported or stored."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..signals.caps import (
    Cap,
    Pair,
    cap_rows,
    check_names,
    parse_pair,
    pin_numbers,
    with_cap,
    with_pairs,
)
from ..signals.channels import VOLTAGE_ROLES, Channel, Role, find_label, is_voltage
from ..signals.errors import InputError, listed
from .header import Header, stream_captions
from .restarts import same_device

ChannelKey = tuple[str, str]
"""A stream's caption, or nothing where names are unique in the file, and a channel's name."""
_Place = tuple[int, int]


@dataclass(frozen=True)
class Choices:
    """A label is a channel's name or its pin's, `STREAM:CHANNEL`, `FIRST..LAST` or has a `*`."""

    emg: Sequence[str] = ()
    eeg: Sequence[str] = ()
    """In their streams, channels with only a number for a name are then not EEG."""
    cap: Cap | None = None
    pairs: Sequence[Pair] = ()
    unpaired: Sequence[str] = ()
    roles: Sequence[tuple[str, Role]] = ()
    units: Sequence[tuple[str, str]] = ()
    names: Sequence[tuple[str, str]] = ()
    unit: str = ""
    """For EEG, EMG and EOG that have none."""
    channels: Mapping[ChannelKey, Channel] = field(default_factory=dict)
    """Whole channels in place of those with these keys, before all the rest."""
    seconds: Mapping[ChannelKey, str] = field(default_factory=dict)
    """For those of `channels` that are pairs, the present name of the one that is subtracted."""


def chosen(
    headers: Mapping[int, Header],
    choices: Choices,
    whose: str,
    pins: Mapping[int, Header] | None = None,
    keys: Mapping[int, Sequence[ChannelKey]] | None = None,
) -> dict[int, Header]:
    """`whose` begins a sentence about them. `pins` are the source's own headers, if they differ."""
    edit = _Editing(headers, pins or headers, whose)
    for key, names in (keys or {}).items():
        edit.take(key, names, choices)
    for label in choices.unpaired:
        edit.unpair(label)
    if choices.cap:
        edit.put_on(choices.cap)
    for pair in choices.pairs:
        edit.pair(pair)
    edit.only_eeg([place for label in choices.eeg for place in edit.find(label, "use as EEG")])
    for label, role in [*((label, Role.EMG) for label in choices.emg), *choices.roles]:
        edit.change(edit.find(label, f"use as {role.caption}"), role=role)
    for label, unit in choices.units:
        edit.give_unit(label, unit)
    edit.give_unit("*", choices.unit, only_if_none=True)
    for places, name in [(edit.find(old, "rename"), new) for old, new in choices.names]:
        edit.change(places, name=name)
    for channels in edit.channels.values():
        check_names(channels, f"{whose} cannot be changed like that")
    return {
        k: replace(h, channels=tuple(edit.channels.get(k, h.channels))) for k, h in headers.items()
    }


def channel_keys(headers: Mapping[int, Header], by_stream: bool) -> dict[int, list[ChannelKey]]:
    """By stream id, for the signals. A channel has the same key in each file of a series."""
    captions = stream_captions(headers)
    return {
        key: [(captions[key] * by_stream, channel.name) for channel in header.channels]
        for key, header in headers.items()
        if header.is_signal
    }


def is_numbered(channel: Channel) -> bool:
    """Its name, such as Ch7, says nothing of what it is."""
    return bool(re.fullmatch(r"(?i)(ch\D*)?\d+", channel.name))


def still_assumed(
    warnings: Sequence[str], before: Sequence[Channel], after: Sequence[Channel]
) -> tuple[str, ...]:
    """Without the warnings of assumed roles whose channels have all been given another since."""

    def is_settled(warning: str) -> bool:
        said = warning.partition('": ')[2] or warning
        named = [
            old.role != new.role
            for old, new in zip(before, after, strict=False)
            if re.search(rf"(?<![\w-]){re.escape(old.name)}(?![\w-])", said)
        ]
        return "assumed" in warning and bool(named) and all(named)

    return tuple(warning for warning in warnings if not is_settled(warning))


class _Editing:
    def __init__(
        self, headers: Mapping[int, Header], pins: Mapping[int, Header], whose: str
    ) -> None:
        self.channels = {key: list(h.channels) for key, h in headers.items() if h.is_signal}
        self._headers, self._whose = headers, whose
        self._captions = stream_captions(headers)
        self._pins = {key: pins[key].channels for key in self.channels}

    def change(self, places: Sequence[_Place], **changes: object) -> None:
        for key, row in places:
            self.channels[key][row] = replace(self.channels[key][row], **changes)

    def take(self, key: int, keys: Sequence[ChannelKey], choices: Choices) -> None:
        names = [name for _, name in keys]
        for row, known_as in enumerate(keys):
            if channel := choices.channels.get(known_as):
                if (second := choices.seconds.get(known_as)) and second not in names:
                    raise InputError(f'{self._whose} has no channel "{second}" for {channel.name}.')
                minus = names.index(second) if second else None
                self.channels[key][row] = replace(channel, minus=minus)

    def put_on(self, cap: Cap) -> None:
        """On the stream with EEG that it fits best. It takes the place of an earlier cap."""
        bare = {key: self._without_cap(key, cap) for key in self.channels}
        if not bare:
            raise InputError(f"{self._whose} has only markers, and no channel for a cap.")

        def fit(key: int) -> tuple[bool, int]:
            roles = [bare[key][row].role for row in cap_rows(bare[key], cap)]
            return Role.EEG in roles, sum(role != Role.EMG for role in roles)

        best = max(bare, key=fit)
        for key in bare:
            if key == best or (self._are_one(key, best) and cap_rows(bare[key], cap)):
                self.channels[key] = list(with_cap(bare[key], cap))

    def pair(self, pair: Pair) -> None:
        names = [c.name for each in (*self.channels.values(), *self._pins.values()) for c in each]
        pair = parse_pair(str(pair), names)
        for key, plus in self.find(pair.plus, f"pair as {pair.name}"):
            channels = self.channels[key]
            seconds = self._rows(key, pair.minus.removeprefix(f"{self._captions[key]}:"))
            minus = channels[seconds[0]].name if seconds else pair.minus
            named = Pair(pair.name, channels[plus].name, minus)
            self.channels[key] = list(with_pairs(channels, [named]))

    def unpair(self, label: str) -> None:
        for key, row in self.find(label, "take apart"):
            if (minus := self.channels[key][row].minus) is None:
                raise InputError(f'{self._whose} has "{label}" as one channel, not as a pair.')
            self.channels[key][row] = self._pins[key][row]
            if all(channel.minus != minus for channel in self.channels[key]):
                self.change([(key, minus)], role=self._pins[key][minus].role)

    def only_eeg(self, places: Sequence[_Place]) -> None:
        for key in {key for key, _ in places}:
            numbered = (
                (key, row)
                for row, channel in enumerate(self.channels[key])
                if channel.role == Role.EEG and is_numbered(channel)
            )
            self.change(list(numbered), role=Role.OTHER)
        self.change(places, role=Role.EEG)

    def give_unit(self, label: str, unit: str, only_if_none: bool = False) -> None:
        """A pattern gives a voltage only to EEG, EMG and EOG. A pair's two channels both get it."""
        for key, row in self.find(label, f"measure in {unit}") if unit and self.channels else ():
            channel = self.channels[key][row]
            if "*" in label and is_voltage(unit) and channel.role not in VOLTAGE_ROLES:
                continue
            if not (only_if_none and channel.unit):
                rows = [row] if channel.minus is None else [row, channel.minus]
                self.change([(key, each) for each in rows], unit=unit)

    def find(self, label: str, purpose: str) -> list[_Place]:
        found = {}
        for key in self.channels:
            if rows := self._rows(key, label.removeprefix(f"{self._captions[key]}:")):
                found[key] = rows
        if not found:
            names = (channel.name for each in self.channels.values() for channel in each)
            raise InputError(
                f'{self._whose} has no channel "{label}" to {purpose}. '
                f"It has {listed(names, most=16) or 'only markers'}."
            )
        if "*" not in label and not all(self._are_one(key, min(found)) for key in found):
            options = listed(f'"{self._captions[key]}:{label}"' for key in found)
            raise InputError(
                f'{self._whose} has "{label}" in several streams. Give one of {options}.'
            )
        return [(key, row) for key, rows in found.items() for row in rows]

    def _are_one(self, key: int, other: int) -> bool:
        """An amplifier that was started again has several streams."""
        header = self._headers[key]
        return key == other or (
            bool(header.source_id) and same_device(header, self._headers[other])
        )

    def _rows(self, key: int, label: str) -> list[int]:
        for channels in (self.channels[key], self._pins[key]):
            names = [channel.name for channel in channels]
            for spelling in (label, f"Ch{label}"):
                if (row := find_label(spelling, names)) is not None:
                    return [row]
            if "*" in label:
                pattern = re.compile(".*".join(map(re.escape, label.split("*"))), re.IGNORECASE)
                if rows := [row for row, name in enumerate(names) if pattern.fullmatch(name)]:
                    return rows
        first, dots, last = label.partition("..")
        if dots and first and last and ".." not in last:
            ends = [*self._rows(key, first)[:1], *self._rows(key, last)[:1]]
            return list(range(min(ends), max(ends) + 1)) if len(ends) == 2 else []
        return []

    def _without_cap(self, key: int, cap: Cap) -> list[Channel]:
        pins = self._pins[key]
        rows = {*pin_numbers(pins), *cap_rows(pins, cap)}
        return [
            replace(c, name=pins[row].name) if row in rows and c.role == Role.EEG else c
            for row, c in enumerate(self.channels[key])
        ]
