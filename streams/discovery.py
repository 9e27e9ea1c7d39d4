"""Finding LSL streams."""

import time
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pylsl

from ..sessions.header import Header, parse_header
from ..signals.channels import Channel
from ..signals.errors import InputError, listed
from .description import difference

PATIENCE_S = 6.0
ROUND_S = 1.0
"""liblsl asks its known peers half a second after the multicast; with LSL kept on one computer,
only that second question reaches every program."""


@dataclass(frozen=True)
class Source:
    """A stream on the network. Unlike pylsl's handle, it can be sent to another process."""

    uid: str
    header: Header
    """With the names, roles and units that the user chose."""
    twins: frozenset[str] = field(default=frozenset(), compare=False)
    """The uids of other streams that cannot be told from it, and must not be taken for it."""
    xml: str = field(default="", compare=False, repr=False)
    """Its own description, word for word."""
    cap: str = ""
    """The cap that gave the channels their names."""

    @cached_property
    def announced(self) -> Header:
        return parse_header(self.xml) if self.xml else self.header

    def with_channels(self, channels: Sequence[Channel]) -> "Source":
        return self.with_facts(channels=tuple(channels))

    def with_facts(self, **facts: Any) -> "Source":
        return replace(self, header=replace(self.header, **facts))


def device(header: Header) -> tuple[str, str, str, int]:
    return *sender(header), len(header.channels)


def sender(header: Header) -> tuple[str, str, str]:
    """What stays the same when a stream's program is restarted, whatever its settings."""
    return header.name, header.type, header.source_id or header.hostname


def announced(info: pylsl.StreamInfo) -> Header | None:
    """What discovery alone tells, which is all but the channels' names."""
    try:
        return parse_header(info.as_xml())
    except ValueError:
        return None


def resolve(uid: str, name: str) -> pylsl.StreamInfo:
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        if found := pylsl.resolve_byprop("uid", uid, timeout=ROUND_S):
            return found[0]
    raise InputError(f'The stream "{name}" is gone. Check that its program is still running.')


def comebacks(header: Header, but: Collection[str], least: int) -> list[pylsl.StreamInfo]:
    """The streams from the same sender, but for those uids. Returns as soon as it has `least`."""
    facts = {"name": header.name, "type": header.type, "source_id": header.source_id}
    # LSL's queries have no way to escape a quote.
    terms = [
        f"normalize-space({key})=normalize-space('{text}')"
        for key, text in facts.items()
        if "'" not in text
    ]
    query = " and ".join([*terms, *(f"uid!='{uid}'" for uid in but)])
    found = pylsl.resolve_bypred(query, least, ROUND_S)
    return [info for info in found if (h := announced(info)) and sender(h) == sender(header)]


def came_back(old: Source, new: Source) -> str | None:
    """A sentence, if the restarted stream's description is not what it was."""
    change = old.xml and new.xml and difference(old.xml, new.xml)
    return f'"{new.header.name}" came back with {change}.' if change else None


def describe(info: pylsl.StreamInfo) -> Source:
    """Ask the stream for its channels, which discovery alone does not give."""
    try:
        inlet = pylsl.StreamInlet(info, max_buflen=1, recover=False)
        xml = inlet.info(timeout=3.0).as_xml()
        return Source(info.uid(), parse_header(xml), xml=xml)
    except (RuntimeError, ValueError) as error:
        raise InputError(f'The stream "{info.name()}" cannot be read: {error}') from error


class Browser:
    """Lists the streams that are there. `scan` may block, so call it off the UI thread."""

    def __init__(self, name: str | None = None) -> None:
        self._resolver = pylsl.ContinuousResolver(name and "name", name, forget_after=3.0)
        self._known: dict[str, Source] = {}

    def scan(self) -> list[Source]:
        present, infos = {}, self._resolver.results()
        for info in infos:
            try:
                source = self._known.get(info.uid()) or describe(info)
            except InputError:
                continue  # It went away between the two questions.
            present[source.uid] = _with_twins(source, infos)
        self._known = present
        return sorted(present.values(), key=lambda source: (source.header.name, source.uid))


def find(names: Sequence[str]) -> list[Source]:
    """The streams called NAME, NAME/TYPE or NAME@HOST, or with that source id, in that order."""
    names = list(dict.fromkeys(names))
    deadline = time.monotonic() + PATIENCE_S
    while True:
        present = pylsl.resolve_streams(ROUND_S)
        matches = {name: [info for info in present if name in _spellings(info)] for name in names}
        missing = [f'"{name}"' for name in names if not matches[name]]
        if not missing:
            break
        if time.monotonic() > deadline:
            seen = listed(sorted({f'"{info.name()}"' for info in present}))
            raise InputError(
                f"No LSL stream called {listed(missing)} was found. "
                + (f"These are there: {seen}." if seen else "There is no stream at all: start it.")
            )
    chosen = [_the_one(name, infos) for name, infos in matches.items()]
    return list({info.uid(): _with_twins(describe(info), present) for info in chosen}.values())


def _spellings(info: pylsl.StreamInfo) -> tuple[str, ...]:
    name, kind, host = info.name(), info.type(), info.hostname()
    return name, info.source_id(), f"{name}/{kind}", f"{name}@{host}", f"{name}/{kind}@{host}"


def _with_twins(source: Source, present: Sequence[pylsl.StreamInfo]) -> Source:
    namesakes = (i for i in present if i.name() == source.header.name and i.uid() != source.uid)
    twins = (
        i.uid() for i in namesakes if (h := announced(i)) and sender(h) == sender(source.header)
    )
    return replace(source, twins=frozenset(twins))


def _the_one(name: str, infos: Sequence[pylsl.StreamInfo]) -> pylsl.StreamInfo:
    """A stale twin, left behind by a program that hangs, sends nothing and is passed over."""
    if len(infos) > 1 and len({(i.type(), i.channel_count()) for i in infos}) == 1:
        with ThreadPoolExecutor() as pool:
            sending = [i for i, sends in zip(infos, pool.map(_sends, infos), strict=True) if sends]
        if infos[0].nominal_srate() and len(sending) == 1:
            return sending[0]
    if len(infos) > 1:
        twins = listed(f'{i.type()} on {i.hostname()} with the id "{i.source_id()}"' for i in infos)
        raise InputError(
            f'{len(infos)} streams are called "{name}": {twins}. '
            "Give NAME/TYPE, NAME@HOST or the source id instead."
        )
    return infos[0]


def _sends(info: pylsl.StreamInfo) -> bool:
    try:
        inlet = pylsl.StreamInlet(info, max_buflen=1, recover=False, as_numpy=True)
        inlet.info(2.0)
        return len(inlet.pull_chunk(2.0, 1)[1]) > 0
    except RuntimeError:
        return False
