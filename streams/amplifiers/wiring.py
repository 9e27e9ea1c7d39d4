"""What is plugged into a live stream's pins: a cap, pairs over muscles, and single channels."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...sessions.choices import Choices, chosen
from ...sessions.header import stream_captions
from ...signals.caps import Pair, check_names
from ...signals.channels import Role, find_label
from ...signals.errors import InputError, listed
from ..discovery import Source
from .connectors import described


def rewired(sources: Sequence[Source], choices: Choices) -> list[Source]:
    """A cap takes the place of an earlier one, and a pin's label serves as well as a name."""
    headers = {key: source.header for key, source in enumerate(sources)}
    pins = {key: described(source).header for key, source in enumerate(sources)}
    labels = [channel.name for header in pins.values() for channel in header.channels]
    captions = stream_captions(headers)

    def in_first(label: str) -> str:
        place = _place(sources, label)
        return label if place is None else f"{captions[place[0]]}:{label}"

    def pin(label: str) -> str:
        """BioSemi's files say EXG1 where its connector says EX1."""
        short = re.sub(r"(?i)^EXG(?=\d)", "EX", label)
        return short if short in labels and find_label(label, labels) is None else label

    choices = replace(
        choices,
        emg=[in_first(pin(label)) for label in choices.emg],
        pairs=[Pair(pair.name, pin(pair.plus), pin(pair.minus)) for pair in choices.pairs],
    )
    whose = f'"{captions[0]}"' if len(sources) == 1 else "This choice of streams"
    changed = [
        replace(sources[key], header=h) for key, h in chosen(headers, choices, whose, pins).items()
    ]
    return [_wearing(source, choices) for source in changed]


def uncapped(source: Source) -> Source:
    """The EEG has its pins' labels again."""
    pairs = zip(source.header.channels, described(source).header.channels, strict=True)
    channels = [replace(c, name=pin.name) if c.role == Role.EEG else c for c, pin in pairs]
    check_names(channels, "Without the cap")
    return replace(source.with_channels(channels), cap="")


def locate(sources: Sequence[Source], label: str) -> tuple[int, int]:
    """Which source has the channel, and in which row."""
    if place := _place(sources, label):
        return place
    everything = listed((c.name for source in sources for c in source.header.channels), most=16)
    raise InputError(f'No chosen stream has a channel "{label}". They have {everything}.')


def _place(sources: Sequence[Source], label: str) -> tuple[int, int] | None:
    for index, source in enumerate(sources):
        if (row := find_label(label, [c.name for c in source.header.channels])) is not None:
            return index, row
    return None


def _wearing(source: Source, choices: Choices) -> Source:
    if choices.cap is None:
        return source
    pairs = zip(source.header.channels, described(source).header.channels, strict=True)
    renamed = {channel.name for channel, pin in pairs if channel.name != pin.name}
    worn = renamed & set(choices.cap.electrodes.values())
    return replace(source, cap=choices.cap.name) if worn else source
