"""Running a protocol in real time: one frame after another, each cue marked when it happened."""

import time
from collections import deque
from collections.abc import Sequence
from statistics import median

import numpy as np
from msgspec.structs import astuple

from ...sessions.recording import Event
from ...streams.discovery import Source
from ...streams.inlet import open_inlets
from ...streams.outlet import Outlet, now
from ..center_out import CenterOut
from ..feedback import with_feedback
from ..pictures import WHITE, Picture, box
from ..protocol import Protocol
from ..published import CURSOR, MARKERS
from ..runner import Cue, Runner
from ..senses import Senses
from .display import Display
from .feedback_inlets import FeedbackInlets
from .sound import Speaker

_FLASH_S = 0.1
_PATCH = 0.08
_DROPS_REPORTED_S = 1.0


class Presenter:
    def __init__(
        self,
        protocol: Protocol,
        seed: int,
        sources: Sequence[Source],
        senses: Senses,
        display: Display,
        speaker: Speaker | None,
        photodiode: bool,
        feedback: FeedbackInlets | None = None,
    ) -> None:
        self.runner = Runner(protocol, seed, senses)
        self.picture: Picture = ()
        self.started: float | None = None
        """The time from which the protocol's schedule counts."""
        self.dropped_frames = 0
        self.failed_beeps = 0
        self.markers = Outlet(MARKERS)
        self.marked: list[Event] = []
        """The cues of the last frame."""
        self._cursor = Outlet(CURSOR) if protocol.kind.uses_cursor else None
        self._senses, self._display, self._speaker = senses, display, speaker
        self._photodiode, self._feedback = photodiode, feedback
        needed = senses.streams_needed
        self._inlets = dict(zip(needed, open_inlets([sources[i] for i in needed]), strict=True))
        display.prepare(astuple(protocol.texts))
        self._last_flip = now()
        self._flash_until = self._drops_marked_at = -np.inf
        self._drops_marked = 0
        self._drawing_s = deque([0.0], maxlen=9)
        """With no refresh to wait for, a frame is begun as much earlier as a cue takes to draw."""

    @property
    def sources(self) -> list[Source]:
        return [outlet.source for outlet in (self.markers, self._cursor) if outlet]

    def idle(self) -> None:
        """A blank frame, before the run."""
        self._sense()
        if not self._display.synchronised:
            time.sleep(self._display.frame_s)
        self._last_flip = self._display.show(self._with_patch((), 0.0))

    def frame(self) -> None:
        display, runner = self._display, self.runner
        due, protocol_time = self._await_frame()
        woken = now()
        self._sense()
        if display.stop_requested():
            runner.stop()
        self.started = self.started or protocol_time
        cues = runner.advance(protocol_time)
        self.picture = () if runner.finished else runner.picture()
        feedback = self._feedback.picture(due) if self._feedback else ()
        if feedback and not (runner.finished or runner.progress().paused):
            self.picture = with_feedback(self.picture, feedback)
        if any(cue.visual for cue in cues):
            self._flash_until = due + _FLASH_S
        flipped = display.show(self._with_patch(self.picture, due))
        if any(cue.visual for cue in cues):
            self._drawing_s.append(min(flipped - woken, display.frame_s / 2))

        dropped = max(0, int((flipped - due) / display.frame_s + 0.5 * display.synchronised))
        self._last_flip = flipped if display.synchronised or dropped else due
        self.dropped_frames += dropped
        if runner.finished or flipped - self._drops_marked_at >= _DROPS_REPORTED_S:
            self._mark_drops(flipped)
        self.marked = [event for cue in cues if (event := self._marker(cue, flipped))]
        for event in self.marked:
            self.markers.mark(event.label, event.time)

    def close(self) -> None:
        for stream in (*self._inlets.values(), self.markers, self._cursor):
            if stream:
                stream.close()

    def _await_frame(self) -> tuple[float, float]:
        """When the next flip should come, and the protocol's time for it."""
        frame_s, deadline = self._display.frame_s, self.runner.deadline
        due = self._last_flip + frame_s
        ends_now = self._last_flip < deadline < due + frame_s / 2
        if self._display.synchronised:
            # A phase ends on the refresh that is nearest to its deadline, before or after.
            return due, max(due, deadline) if ends_now else due
        due = deadline if ends_now else due
        time.sleep(max(0.0, due - now() - median(self._drawing_s)))
        return due, max(due, now())

    def _sense(self) -> None:
        if self._feedback:
            self._senses.muscles.blank(self._feedback.read_log())
        for index, inlet in self._inlets.items():
            self._senses.push(index, *inlet.pull())
        if self._cursor and isinstance(self.runner.paradigm, CenterOut):
            if self._senses.pointer_is_mouse:
                self._senses.pointer = self._display.pointer()
            self._cursor.push(np.array(self.runner.paradigm.cursor())[:, None], np.array([now()]))

    def _with_patch(self, picture: Picture, time: float) -> Picture:
        if not self._photodiode:
            return picture
        corner = (self._display.aspect - _PATCH) / 2, (_PATCH - 1) / 2
        colour = WHITE if time < self._flash_until else "#000000"
        return (*picture, box(corner, _PATCH, _PATCH, colour))

    def _marker(self, cue: Cue, flipped: float) -> Event | None:
        """Sounds the cue, if it is a beep."""
        if not cue.sound:
            return Event(flipped, cue.marker)
        if not self._speaker:
            return None
        heard = self._speaker.beep()
        self.failed_beeps += heard is None
        return Event(heard or flipped, cue.marker if heard else "beep-failed")

    def _mark_drops(self, time: float) -> None:
        if count := self.dropped_frames - self._drops_marked:
            self.markers.mark(f"frames-dropped/{count}", time)
            self._drops_marked, self._drops_marked_at = self.dropped_frames, time
