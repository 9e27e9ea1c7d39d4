"""The window's own inlets, which feed the live traces. The recorder has others."""

from collections.abc import Hashable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ...paradigms.published import PROBABILITIES, TRIGGERS
from ...sessions.header import Header, Origin
from ...signals.muscles import RestingLevels
from ...signals.onset_settings import AUTOMATIC, OnsetSettings
from ...streams.amplifiers.remembered import carried_over
from ...streams.cautions import lost_share
from ...streams.discovery import Source
from ...streams.impedances import (
    by_channel,
    described_kilohms,
    is_impedance_stream,
    sampled_kilohms,
)
from ...streams.inlet import Inlet
from ...streams.outlet import now
from ...streams.reading import Reading
from ...streams.timing import Timing
from ...widgets.feed import Feed, Named

_BUFFER_S = 30


@dataclass(frozen=True)
class Health:
    source: Source
    state: str
    """Empty while samples are arriving."""
    silent: bool = False
    rate_hz: float | None = None
    delay_s: float | None = None
    clock_offset_s: float | None = None
    lost: int | None = None
    """Samples, if it has a packet counter."""
    received: int = 0
    clock_doubt: str | None = None

    @property
    def name(self) -> str:
        return self.source.header.name

    @property
    def loss(self) -> str:
        return lost_share(self.lost or 0, self.received)

    @property
    def good(self) -> bool:
        return not self.state


class _Watch:
    """One stream under one description."""

    def __init__(self, chosen: Source, sent: Source) -> None:
        """`sent` is what its inlet receives: another than `chosen` after a changed restart."""
        self.sent = sent
        self.source = chosen if sent.uid == chosen.uid else carried_over(chosen, sent)
        self.reading, self.timing = Reading(self.source.header), Timing()
        self.received = 0
        self.newest = np.empty(0)
        """Its last raw sample."""


class Monitor:
    def __init__(self) -> None:
        self.feed = Feed({})
        self.bad: frozenset[Named] = frozenset()
        """The channels that the operator has marked."""
        self._began = now()
        self._chosen: list[Source] = []
        self._own: list[Source] = []
        self._inlets: dict[str, Future[Inlet]] = {}
        self._watches: dict[str, _Watch] = {}
        # Opening and closing an inlet both block.
        self._pool = ThreadPoolExecutor(16, "inlet opener")

    def watch(
        self,
        chosen: Sequence[Source],
        own: Sequence[Source],
        resting: RestingLevels,
        onsets: OnsetSettings = AUTOMATIC,
    ) -> None:
        """`own` are those of the present run, and impedances. Other `chosen` start a new feed."""
        chosen = [source for source in chosen if source.header.origin != Origin.TRUTH]
        if chosen == self._chosen:
            self.feed.detect_with(resting, onsets)
        else:
            self._chosen = chosen
            self._watches = {s.uid: w for s in own if (w := self._watches.get(s.uid))}
            self.feed = Feed({source.uid: source.header for source in chosen}, resting, onsets)
            self.feed.set_bad(self.bad)
            self._began = now()
        self._own = [source for source in own if _is_drawn(source.header)]
        wanted = {source.uid: source for source in (*chosen, *self._own)}
        for uid in self._inlets.keys() - wanted.keys():
            self._pool.submit(_close, self._inlets.pop(uid))
            self._watches.pop(uid, None)
        for uid in wanted.keys() - self._inlets.keys():
            self._inlets[uid] = self._pool.submit(Inlet, wanted[uid], _BUFFER_S)

    def set_bad(self, bad: frozenset[Named]) -> None:
        self.bad = bad
        self.feed.set_bad(bad)

    def poll(self) -> None:
        for source in (*self._chosen, *self._own):
            opening = self._inlets[source.uid]
            if not opening.done() or opening.exception():
                continue
            inlet = opening.result()
            decoded = source.header.origin == Origin.DECODER and source in self._own
            if inlet.header.is_markers:
                (self.feed.triggers if decoded else self.feed.cues).extend(inlet.pull_events())
                continue
            values, stamps = inlet.pull_stamped()
            if len(stamps) == 0:
                continue
            # Read here, because the user may have changed the set-up since the inlet opened.
            watch = self._watch(source, inlet.source)
            delay_s = watch.source.header.delay_s
            times = stamps + inlet.clock_offset() - delay_s
            self.feed.cues.extend(watch.reading.markers(values, times))
            chunk, times = watch.reading.signal(values, times)
            watch.received, watch.newest = watch.received + len(stamps), values[:, -1].copy()
            watch.timing.push(times + delay_s, now())
            if decoded:
                self.feed.probabilities.push(chunk, times)
            else:
                self.feed.push(source.uid, chunk, times)
        self.feed.silent_s = {
            uid: now() - (self._began if opening.exception() else opening.result().heard)
            for uid, opening in self._inlets.items()
            if opening.done() and (opening.exception() or opening.result().silent)
        }

    def health(self) -> list[Health]:
        """Of each chosen stream; of a marker stream only when something is wrong."""
        found = map(self._health, self._chosen)
        return [h for h in found if h.source.header.is_signal or h.silent]

    def kilohms(self) -> dict[str, float]:
        """The newest impedance of each channel that has one."""
        apart, found = {}, {}
        for watch in self._watches.values():
            if is_impedance_stream(watch.source.header):
                apart |= sampled_kilohms(watch.source.header, watch.newest)
        for chosen in self._chosen:
            watch = self._watches.get(chosen.uid)
            source = watch.source if watch else chosen
            within = sampled_kilohms(source.header, watch.newest) if watch else {}
            found |= by_channel(source, described_kilohms(source) | apart | within)
        return found

    def close(self) -> None:
        self.watch([], [], {})
        self._pool.shutdown()

    def _watch(self, chosen: Source, sent: Source) -> _Watch:
        watch = self._watches.get(chosen.uid)
        if watch is None or watch.sent is not sent:
            watch = self._watches[chosen.uid] = _Watch(chosen, sent)
            if sent.uid != chosen.uid:
                headers: dict[Hashable, Header] = {
                    s.uid: (w.source if (w := self._watches.get(s.uid)) else s).header
                    for s in self._chosen
                }
                self.feed = self.feed.continued(headers)
        return watch

    def _health(self, source: Source) -> Health:
        opening, watch = self._inlets[source.uid], self._watches.get(source.uid)
        if not opening.done():
            return Health(source, "connecting")
        if opening.exception():
            return Health(source, "gone", silent=True)
        inlet = opening.result()
        if inlet.silent:
            quiet = f"silent for {now() - inlet.heard:.0f} s" if source.header.is_signal else "lost"
            return Health(source, quiet, silent=True)
        if watch is None:
            return Health(source, "no samples yet")
        losses = watch.reading.losses
        return Health(
            watch.source,
            "",
            rate_hz=watch.timing.rate_hz,
            delay_s=watch.timing.delay_s,
            clock_offset_s=inlet.clock_offset(),
            lost=losses.samples if losses.counted else None,
            received=watch.received,
            clock_doubt=inlet.clock_doubt,
        )


def _is_drawn(header: Header) -> bool:
    if header.origin == Origin.DECODER:
        return header.name in (PROBABILITIES, TRIGGERS)
    return header.is_markers or is_impedance_stream(header)


def _close(opening: Future[Inlet]) -> None:
    if not opening.exception():
        opening.result().close()
