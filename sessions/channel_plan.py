"""The channels of a preview while a user changes them one at a time."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..signals.caps import Cap
from ..signals.channels import Channel, Role
from ..signals.errors import InputError
from .choices import ChannelKey, Choices, chosen
from .header import Header
from .preview import ChannelPreview


class ChannelPlan:
    """What was changed outlasts `found`, so that files can be read again."""

    def __init__(self) -> None:
        self.found: Mapping[ChannelKey, ChannelPreview] = {}
        self._edited: dict[ChannelKey, Channel] = {}
        self._seconds: dict[ChannelKey, str | None] = {}

    @property
    def channels(self) -> dict[ChannelKey, Channel]:
        return {key: self._edited.get(key, found.channel) for key, found in self.found.items()}

    @property
    def choices(self) -> Choices:
        """The others stay as each file has them, which may differ from file to file."""
        edited = {key: channel for key, channel in self._edited.items() if key in self.found}
        names = Counter((key[0], channel.name) for key, channel in self.channels.items())
        for (stream, old), channel in edited.items():
            if channel.name != old and (not channel.name or names[stream, channel.name] > 1):
                raise InputError(
                    f'"{channel.name}" cannot be used: each channel needs a name of its own.'
                )
        seconds = {key: second[1] for key in edited if (second := self.second(key))}
        return Choices(channels=edited, seconds=seconds)

    def second(self, key: ChannelKey) -> ChannelKey | None:
        """The channel that is subtracted from this one."""
        name = self._seconds.get(key, self.found[key].second)
        return (key[0], name) if name and (key[0], name) in self.found else None

    def change(self, keys: Sequence[ChannelKey], **changes: object) -> None:
        channels = self.channels
        if "unit" in changes:
            keys = [*keys, *filter(None, map(self.second, keys))]
        self._edited |= {key: replace(channels[key], **changes) for key in keys}

    def pair(self, plus: ChannelKey, minus: ChannelKey) -> None:
        if plus[0] != minus[0] or self.found[plus].rate_hz != self.found[minus].rate_hz:
            raise InputError("The two electrodes of a muscle must be in one stream, at one rate.")
        if self.second(minus) or plus in map(self.second, self.found):
            raise InputError("One of these is in a pair already. Take that apart first.")
        self._seconds[plus] = minus[1]
        self.change([plus], role=Role.EMG)
        self.change([minus], role=Role.OTHER)

    def unpair(self, key: ChannelKey) -> None:
        self._seconds[key] = None
        self.change([key], name=self.found[key].pin)

    def take_cap_off(self) -> None:
        """The EEG has its pins' labels again."""
        for key, channel in self.channels.items():
            if channel.role == Role.EEG and channel.name != self.found[key].pin:
                self._edited[key] = replace(channel, name=self.found[key].pin)

    def put_on(self, cap: Cap) -> None:
        """In place of an earlier cap."""
        channels, streams = self.channels, dict[str, list[ChannelKey]]()
        for key in channels:
            streams.setdefault(key[0], []).append(key)
        now, pins = {}, {}
        for number, (name, keys) in enumerate(streams.items()):
            now[number] = Header(name, "", 1.0, "float32", tuple(channels[key] for key in keys))
            bare = (replace(channels[key], name=self.found[key].pin) for key in keys)
            pins[number] = replace(now[number], channels=tuple(bare))
        capped = chosen(now, Choices(cap=cap), "This recording", pins).values()
        for keys, header in zip(streams.values(), capped, strict=True):
            new = zip(keys, header.channels, strict=True)
            self._edited |= {key: channel for key, channel in new if channel != channels[key]}
