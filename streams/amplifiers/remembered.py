"""Each amplifier's set-up: kept for next time, through a restart, and for a colleague."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from ...sessions.documents import read_document, write_document
from ...sessions.folders import devices_file
from ...sessions.limits import MAX_DELAY_S
from ...signals.channels import Channel, with_unique_names
from ...signals.errors import InputError, counted, listed
from ..description import is_bare
from ..discovery import Source, device
from .connectors import described

FORMAT_VERSION = 2
"""Version 1 had no pairs, cap, reference or mains frequency, and only five roles."""
_SHARED_VERSION = 1


@dataclass(frozen=True)
class _Setup:
    identity: tuple[str, str, str, int]
    announced: tuple[str, ...]
    """The labels that it sent. With another montage, the user's edits no longer apply."""
    channels: tuple[Channel, ...]
    delay_s: Annotated[float, Meta(ge=-MAX_DELAY_S, le=MAX_DELAY_S)]
    cap: str = ""
    reference: str = ""
    mains_hz: Annotated[float, Meta(gt=0, le=1000)] | None = None
    units: tuple[str, ...] = ()
    """Those that it sent. If it sends others, they are trusted over the user's."""

    def __post_init__(self) -> None:
        count = len(self.announced)
        if len(self.channels) != count or len(self.units) not in (0, count):
            raise ValueError("its lists of channels differ in length")
        if len({channel.name for channel in self.channels} - {""}) < count:
            raise ValueError("each channel needs a name of its own")
        for row, channel in enumerate(self.channels):
            if channel.minus is not None and (
                channel.minus == row or not 0 <= channel.minus < count
            ):
                raise ValueError(f'the pair "{channel.name}" has no second channel')


@dataclass(frozen=True)
class _Devices:
    devices: tuple[_Setup, ...] = ()


def recalled(source: Source) -> Source:
    """`source` as it announces itself, with what is known of its kind and remembered for it."""
    same = [known for known in _load() if known.identity == device(source.announced)]
    exact = [known for known in same if known.announced == _labels(source)]
    reordered = [known for known in same if set(known.announced) == set(_labels(source))]
    known = exact or reordered
    return _applied(known[-1], described(source)) if known else described(source)


def remember(source: Source) -> None:
    _store([*_others(source), _setup_of(source)])


def carried_over(old: Source, new: Source) -> Source:
    """The restarted stream `new`, set up as `old` was: each edit follows its channel's label."""
    base = described(new)
    with suppress(InputError):  # A damaged file must not end a recording.
        base = recalled(new)
    if comparable(old, new):
        return _applied(_setup_of(old), base)
    return base.with_facts(delay_s=old.header.delay_s, mains_hz=old.header.mains_hz)


def comparable(old: Source, new: Source) -> bool:
    """Without labels, nothing says which channels were left out or added."""
    return len(old.header.channels) == len(new.header.channels) or not is_bare(new.xml)


def export_setup(source: Source, path: Path) -> None:
    setup = _setup_of(source)
    name, kind, _, count = setup.identity
    # The serial number or computer's name means nothing in another lab.
    setup = replace(setup, identity=(name, kind, "", count))
    write_document(path, "amplifier", _SHARED_VERSION, setup)


def imported_setup(source: Source, path: Path) -> Source:
    """`source` set up from a colleague's file, whose amplifier must have the same channels."""
    setup = read_document(path, "amplifier", _SHARED_VERSION, _Setup)
    if set(setup.announced) != set(_labels(source)):
        theirs, ours = (
            f"{counted(len(labels), 'channel')} ({listed(labels, most=4)})"
            for labels in (setup.announced, _labels(source))
        )
        raise InputError(
            f'"{path}" is for an amplifier that sends {theirs}, but "{source.header.name}" sends '
            f"{ours}. Choose the same channels in the amplifier's program."
        )
    return _applied(setup, described(source))


def _setup_of(source: Source) -> _Setup:
    header = source.header
    return _Setup(
        device(source.announced),
        _labels(source),
        header.channels,
        header.delay_s,
        source.cap,
        header.reference,
        header.mains_hz,
        _units(source),
    )


def _applied(setup: _Setup, source: Source) -> Source:
    rows = {label: row for row, label in enumerate(_labels(source))}
    channels, units = list(source.header.channels), _units(source)
    for number, (label, channel) in enumerate(zip(setup.announced, setup.channels, strict=True)):
        second = None if channel.minus is None else setup.announced[channel.minus]
        if label in rows and (second is None or second in rows):
            row = rows[label]
            unit = units[row] if setup.units and setup.units[number] != units[row] else channel.unit
            channels[row] = replace(channel, unit=unit, minus=rows.get(second or ""))
    header = source.header
    header = replace(
        header,
        channels=with_unique_names(channels),
        delay_s=setup.delay_s,
        reference=setup.reference or header.reference,
        mains_hz=setup.mains_hz or header.mains_hz,
    )
    return replace(source, header=header, cap=setup.cap)


def _load() -> tuple[_Setup, ...]:
    if not devices_file().exists():
        return ()
    return read_document(devices_file(), "devices", FORMAT_VERSION, _Devices).devices


def _store(setups: list[_Setup]) -> None:
    write_document(devices_file(), "devices", FORMAT_VERSION, _Devices(tuple(setups)))


def _others(source: Source) -> list[_Setup]:
    this = device(source.announced), set(_labels(source))
    return [known for known in _load() if (known.identity, set(known.announced)) != this]


def _labels(source: Source) -> tuple[str, ...]:
    return tuple(channel.name for channel in source.announced.channels)


def _units(source: Source) -> tuple[str, ...]:
    return tuple(channel.unit for channel in described(source).header.channels)
