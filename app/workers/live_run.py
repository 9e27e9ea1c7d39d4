"""One live run: its recorder, participant screen and decoder, started and stopped in order."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from ...loop.messages import DecoderStatus, Decoding, Marked, Moved
from ...paradigms.published import NOTES
from ...paradigms.runner import Runner
from ...paradigms.timed import Timed
from ...sessions.header import Origin
from ...sessions.recording import Event
from ...sessions.session import RunProtocol
from ...signals.channels import without_muscles
from ...signals.muscles import RestingLevels
from ...signals.onset_settings import AUTOMATIC, OnsetSettings
from ...streams.discovery import Source
from ...streams.outlet import Outlet, now
from ...streams.recorder import RecorderStatus
from ...visits.movements import with_protocol_length
from .awake import StayAwake
from .decoder import decode
from .decoder_control import DecoderControl
from .notice import Notice
from .precedence import live_runs
from .process import Failed, Go, Ready, Worker
from .recorder import Begin, MoveTo
from .recorder_control import RecorderControl
from .screen import QT_TAKES_OVER, Follow, Presentation, ScreenState
from .screen_control import ScreenControl

_ECHO_S = 2.0


@dataclass(frozen=True)
class Plan:
    sources: list[Source]
    folder: Path | None = None
    """The session to record into; without one, nothing is recorded."""
    participant: str | None = None
    presentation: Presentation | None = None
    decoding: Decoding | None = None
    """With a presentation that has `feedback`, this makes a feedback run."""
    seconds: float | None = None
    notes: bool = False
    resting: RestingLevels = field(default_factory=dict)
    """From the session's baseline."""
    onsets: OnsetSettings = AUTOMATIC
    bad_muscles: tuple[str, ...] = ()
    """They are recorded, but neither the protocol nor the decoder takes onsets from them."""


class Stage(Enum):
    PREPARING = auto()
    """The screen and the decoder open their outlets."""
    CONNECTING = auto()
    """The recorder connects to every stream."""
    RUNNING = auto()
    FINISHING = auto()
    OVER = auto()


class LiveRun:
    """Call `poll` often until the stage is OVER, then `close`. Neither waits for a worker."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.stage = Stage.PREPARING
        self.error: str | None = None
        self.started: float | None = None
        self.published: list[Source] = []
        """The streams that this run has added to the chosen ones."""
        self._notices: list[Notice] = []
        self._told: dict[Notice, float] = {}
        self._notes = Outlet(NOTES) if plan.notes else None
        self._posture: str | None = None
        self.screen: ScreenControl | None = None
        self.decoder: DecoderControl | None = None
        self.recorder: RecorderControl | None = None
        shown, decoding, protocol = plan.presentation, plan.decoding, None
        tail_s = 1.0 if shown else 0.3 if decoding else 0.0
        linger_s = tail_s + 0.3
        if shown:
            hidden = bool(decoding) and not shown.feedback
            protocol = RunProtocol(
                shown.protocol.name, shown.seed, shown.protocol.content(), hidden
            )
        self._with_feedback = bool(shown and shown.feedback and decoding)
        self.onsets = onsets = with_protocol_length(plan.onsets, protocol)
        heard = [
            source.with_channels(without_muscles(source.header.channels, plan.bad_muscles))
            for source in plan.sources
        ]
        if shown:
            self.screen = ScreenControl(
                shown, heard, plan.resting, self._with_feedback, linger_s, onsets
            )
        if decoding:
            told_posture = bool(shown and shown.protocol.kind.posture)
            arguments = decoding, heard, plan.resting, not told_posture, linger_s, onsets
            timed = bool(shown and issubclass(shown.protocol.kind, Timed))
            self.decoder = DecoderControl(Worker("The decoder", decode, *arguments), timed)
        if plan.folder:
            file = decoding and decoding.file
            self.recorder = RecorderControl(
                plan.folder, plan.participant, protocol, file, tail_s, plan.onsets
            )
        self._unready = sum(worker is not None for worker in (self.screen, self.decoder))
        self._awake = StayAwake()
        live_runs.add(self)

    @property
    def folder(self) -> Path | None:
        return self.recorder and self.recorder.folder

    @property
    def number(self) -> int | None:
        return self.recorder and self.recorder.number

    @property
    def status(self) -> RecorderStatus | None:
        return self.recorder and self.recorder.status

    @property
    def screen_state(self) -> ScreenState | None:
        return self.screen and self.screen.state

    @property
    def screen_is_up(self) -> bool:
        return self.stage == Stage.RUNNING and self.screen is not None and not self.screen.ended

    def poll(self) -> list[Notice]:
        """Returns what the operator has to be told."""
        for worker in self._workers():
            for message in worker.poll():
                self._handle(worker, message)
        if self.decoder:
            self.decoder.answer()
        if self.stage == Stage.PREPARING and not self._unready:
            self._connect()
        if self.stage == Stage.RUNNING and self._time_is_up():
            self.stop()
        if self.stage == Stage.FINISHING and all(worker.ended for worker in self._workers()):
            self.stage = Stage.OVER
        notices, self._notices = self._notices, []
        return [notice for notice in notices if not self._is_echo(notice)]

    def direct(self, command: Callable[[Runner], None]) -> None:
        """Have the screen's process apply `command`, which must pickle, to its runner."""
        if self.screen and self.screen_is_up:
            self.screen.send(command)

    def note(self, text: str, time: float | None = None) -> None:
        if self._notes and self.stage == Stage.RUNNING:
            self._notes.mark(f"note/{text}", now() if time is None else time)

    def move_to(self, folder: Path) -> None:
        if self.recorder:
            self.recorder.send(MoveTo(folder))

    def stop(self) -> None:
        if self.stage not in (Stage.FINISHING, Stage.OVER):
            self.stage = Stage.FINISHING
            for worker in self._workers():
                worker.stop()

    def close(self) -> None:
        """Stops the run if it still goes on, and waits until its file is closed."""
        self.stop()
        for worker in self._workers():
            worker.close()
        if self._notes:
            self._notes.close()
            self._notes = None
        self._awake.close()
        live_runs.discard(self)
        self.stage = Stage.OVER

    def _workers(self) -> list[Worker]:
        decoder = self.decoder and self.decoder.worker
        return [worker for worker in (decoder, self.screen, self.recorder) if worker]

    def _is_echo(self, notice: Notice) -> bool:
        """The recorder and the decoder each notice what becomes of a stream."""
        before, self._told[notice] = self._told.get(notice), now()
        return before is not None and now() - before < _ECHO_S

    def _show_screen_the_decoder(self) -> None:
        sources = [s for s in self.published if s.header.origin == Origin.DECODER]
        if self.screen and sources and self._with_feedback:
            self.screen.send(Follow(sources))

    def _tell_decoder_the_posture(self, posture: str | None) -> None:
        """The protocol knows it best: it checks the calves, and the operator corrects it there."""
        status = self.decoder and self.decoder.status
        posture = posture if status and status.rule.posture else None
        if self.decoder and posture not in (None, self._posture):
            self.decoder.adjust(posture=posture)
        self._posture = posture

    def _connect(self) -> None:
        self.published += [self._notes.source] if self._notes else []
        if self.recorder:
            self.stage = Stage.CONNECTING
            self.recorder.send(Begin(self.plan.sources + self.published))
        else:
            self._go()

    def _go(self) -> None:
        self.stage, self.started = Stage.RUNNING, now()
        for worker in self._workers():
            worker.send(Go())

    def _time_is_up(self) -> bool:
        return bool(
            self.plan.seconds and self.started and now() >= self.started + self.plan.seconds
        )

    def _handle(self, worker: Worker, message: object) -> None:
        match message:
            case Ready(sources, notices):
                self.published += sources
                self._notices += map(Notice, notices)
                self._unready -= 1
                if worker is not self.screen:
                    self._show_screen_the_decoder()
            case ScreenState() if self.screen:
                self._notices += self.screen.take(message)
                self._tell_decoder_the_posture(self.screen.posture)
                if message.finished:
                    self.stop()
            case Event() | Moved() | DecoderStatus() if self.decoder:
                self._notices += self.decoder.take(message)
            case Marked(markers):
                if self.decoder:
                    self.decoder.hear(markers)
            case Notice():
                self._notices.append(message)
            case Failed():
                self._fail(worker, message)
            case _ if self.recorder:
                watched = [s.header.name for s in self.plan.sources if self.stage == Stage.RUNNING]
                self._notices += self.recorder.take(message, watched)
                if self.stage == Stage.CONNECTING and self.number:
                    self._go()

    def _fail(self, worker: Worker, failure: Failed) -> None:
        if isinstance(worker, ScreenControl) and self.stage == Stage.PREPARING and failure.crashed:
            origins = [source.header.origin for source in self.published]
            if worker.shown.options.backend == "psychopy" and Origin.SCREEN not in origins:
                self._notices.append(Notice(f"PsychoPy crashed as it started. {QT_TAKES_OVER}"))
                self.screen = worker.drawn_by_qt()
                self._show_screen_the_decoder()
                return
        if self.started and self.recorder and worker is not self.recorder:
            self.note(failure.message)
            text = f"{failure.message} The recording goes on until you stop it."
            self._notices.append(Notice(text, alarm=True))
            return
        kept = " What was recorded until then is kept." if self.number else ""
        self.error = self.error or failure.message + kept
        self.stop()
