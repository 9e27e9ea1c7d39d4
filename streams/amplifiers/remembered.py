"""The names, roles, units and delay that the user gave each device, kept for next time."""

from dataclasses import dataclass, replace

from ...sessions.documents import read_document, write_document
from ...sessions.folders import devices_file
from ...signals.channels import Channel
from ..discovery import Source, device

FORMAT_VERSION = 1


@dataclass(frozen=True)
class _Device:
    identity: tuple[str, str, str, int]
    announced: tuple[str, ...]
    """The labels that it sent. With another montage, the user's edits no longer apply."""
    channels: tuple[Channel, ...]
    delay_s: float


@dataclass(frozen=True)
class _Devices:
    devices: tuple[_Device, ...] = ()


def recalled(source: Source) -> Source:
    """`source` as it announces itself, with what was remembered for it."""
    for known in _load():
        if _is(known, source) and len(known.channels) == len(source.header.channels):
            header = replace(source.header, channels=known.channels, delay_s=known.delay_s)
            return replace(source, header=header)
    return source


def remember(announced: Source, edited: Source) -> None:
    entry = _Device(
        device(announced.header), _labels(announced), edited.header.channels, edited.header.delay_s
    )
    others = [known for known in _load() if not _is(known, announced)]
    write_document(devices_file(), "devices", FORMAT_VERSION, _Devices((*others, entry)))


def _load() -> tuple[_Device, ...]:
    if not devices_file().exists():
        return ()
    return read_document(devices_file(), "devices", FORMAT_VERSION, _Devices).devices


def _is(known: _Device, source: Source) -> bool:
    return (known.identity, known.announced) == (device(source.header), _labels(source))


def _labels(source: Source) -> tuple[str, ...]:
    return tuple(channel.name for channel in source.header.channels)
