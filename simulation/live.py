"""The virtual participant in real time, over LSL."""

import queue
import threading
from contextlib import suppress

from ..paradigms.published import MARKERS, OUTPUT
from ..sessions.header import Origin
from ..sessions.recording import Event
from ..signals.errors import InputError
from ..streams.discovery import Browser, Source
from ..streams.inlet import Inlet
from ..streams.outlet import Outlet, now
from .participant import TRUTH, Participant

POLL_S = 0.01
_LOOK_S = 0.05
_LONGEST_STEP_S = 1.0


class LiveParticipant:
    """Publishes its signals, and follows the participant screen and the decoder's outputs."""

    def __init__(self, participant: Participant) -> None:
        self._participant = participant
        self._outlets = [Outlet(device.header) for device in participant.devices]
        self._truth = Outlet(TRUTH)
        self._started = now()
        self._screen = _Follower(MARKERS.name, Origin.SCREEN)
        self._pulses = _Follower(OUTPUT, Origin.DECODER) if participant.person.stimulated else None

    @property
    def sources(self) -> list[Source]:
        return [outlet.source for outlet in (*self._outlets, self._truth)]

    def poll(self) -> None:
        """Listen, then push what is due. Call this every `POLL_S`."""
        participant = self._participant
        for event in self._screen.pull():
            participant.hear(event.label, event.time - self._started)
        if self._screen.switch():
            participant.hear("run/stopped", participant.now)
        if self._pulses:
            for event in self._pulses.pull():
                participant.stimulate(event.time - self._started)
            self._pulses.switch()
        until = min(now() - self._started, participant.now + _LONGEST_STEP_S)
        for onset, label in participant.live_until(until):
            self._truth.mark(label, self._started + onset)
        for device, outlet in zip(participant.devices, self._outlets, strict=True):
            values, times = participant.sample(device)
            outlet.push(values, self._started + times)

    def close(self) -> None:
        for part in filter(None, (self._screen, self._pulses, *self._outlets, self._truth)):
            part.close()


class _Follower:
    """The markers of whichever stream of that name has started last."""

    def __init__(self, name: str, origin: str) -> None:
        self._inlet: Inlet | None = None
        self._next: queue.SimpleQueue[Inlet | None] = queue.SimpleQueue()
        self._closing = threading.Event()
        self._looking = threading.Thread(target=self._look, args=(name, origin), daemon=True)
        self._looking.start()

    def pull(self) -> list[Event]:
        return self._inlet.pull_events() if self._inlet else []

    def switch(self) -> bool:
        """Go on to a newer stream. Returns whether one was left."""
        if self._next.empty():
            return False
        left, self._inlet = self._inlet, self._next.get()
        if left:
            left.close()
        return left is not None

    def close(self) -> None:
        self._closing.set()
        self._looking.join()

    def _look(self, name: str, origin: str) -> None:
        """In a thread, because connecting takes longer than the signals can wait."""
        browser, seen, following = Browser(name), set(), None
        while not self._closing.wait(_LOOK_S):
            present = {s.uid: s for s in browser.scan() if s.header.origin == origin}
            if following and following not in present:
                following = None
                self._next.put(None)
            for uid in present.keys() - seen:
                seen.add(uid)
                with suppress(InputError):
                    self._next.put(Inlet(present[uid]))
                    following = uid
