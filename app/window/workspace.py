"""What all pages share: the session, the streams and the run that is going on."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from PyQt6.QtCore import QObject, Qt, QTimer, pyqtSignal

from ...sessions.documents import unused_path
from ...sessions.session import Session, check_participant_code
from ...signals.channels import Role
from ...signals.errors import InputError, listed
from ...signals.onset_settings import AUTOMATIC, OnsetSettings
from ...signals.quantities import clock, size
from ...streams.run_contents import contents
from ...visits.baseline import resting_levels
from ...visits.onset_choice import last_recorded_with
from ..settings import Settings, save_settings
from ..workers.live_run import LiveRun, Plan, Stage
from ..workers.notice import Notice
from .memory import remember, remember_open
from .monitor import Monitor
from .stream_choice import StreamChoice

_FRAME_MS = 33


class Workspace(QObject):
    changed = pyqtSignal(arguments=[])
    """The session, the streams, the settings or the stage of the run."""
    ticked = pyqtSignal(arguments=[])
    """New samples have been taken in."""
    told = pyqtSignal(str, bool, arguments=["message", "alarm"])
    """How something that the user did has turned out. An alarm stays with the page."""
    noticed = pyqtSignal(object, arguments=["notice"])
    """What the streams or a run have to say, on whichever page."""
    switched = pyqtSignal(arguments=[])
    """Another session has become the current one."""
    run_ended = pyqtSignal(object, arguments=["run"])
    moved_on = pyqtSignal(arguments=[])
    """The user has begun something new, which outdates earlier messages."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.session: Session | None = None
        """The current one: every page works on it."""
        self.viewed: Session | None = None
        """Another, which Review only shows while the current one is `occupied`."""
        self.guided = False
        """A guided visit is under way."""
        self.streams = StreamChoice()
        self.monitor = Monitor()
        self.run: LiveRun | None = None
        self.paradigm = "dorsiflexion"
        """That of the protocol last chosen, baselines aside."""
        self.onsets = AUTOMATIC
        """From Set up, for the runs to come."""
        self._resting: dict[str, float] = {}
        self._state: tuple[object, ...] = ()
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start(_FRAME_MS)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Show bad input as a message, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.told.emit(str(error), True)

    @property
    def occupied(self) -> bool:
        """Somebody is wired up, so looking at another session must not make it the current one."""
        return bool(self.run or self.guided or (self.session and self.streams.chosen))

    def is_current(self, folder: Path) -> bool:
        return self.session is not None and self.session.folder.resolve() == folder.resolve()

    def view(self, session: Session | None) -> None:
        self.viewed = None if session is None or self.is_current(session.folder) else session
        self.update()

    def new_session(self, participant: str) -> None:
        folder = self.settings.data_path / check_participant_code(participant) / str(date.today())
        self.open_session(Session.open_or_create(unused_path(folder), participant).folder)

    def open_session(self, folder: Path) -> None:
        is_same = self.is_current(folder)
        before, self.session, self._resting = self.session, Session(folder), {}
        if not is_same:
            self.viewed = None
            # What was set before there was a session is for this one, but not another patient's.
            self.onsets = last_recorded_with(self.session) or (AUTOMATIC if before else self.onsets)
            self.switched.emit()
        remember_open(folder)
        with self.reporting():
            self._resting = resting_levels(self.session, len(self.session.runs) + 1)
        self.update()

    def set_settings(self, settings: Settings) -> None:
        self.settings = settings
        self.update()
        save_settings(settings)

    def set_onsets(self, onsets: OnsetSettings) -> None:
        self.onsets = onsets
        self.update()

    def set_paradigm(self, paradigm: str) -> None:
        """The virtual participant puts on that paper's electrodes."""
        if paradigm != "baseline":
            self.paradigm = paradigm
            if self.streams.virtual not in (None, paradigm):
                self.streams.start_virtual(paradigm)
                self.update()

    def why_not_start(self, recording: bool) -> str | None:
        if self.run:
            return "Another run is going on."
        if self.streams.starting:
            return "Waiting for the streams…"
        if not self.streams.chosen:
            return "Tick at least one stream in Set up."
        if recording and not self.session:
            return "Start or open a session in Set up."
        return None

    def start(self, plan: Plan, recording: bool) -> None:
        if not plan.sources:
            raise InputError("None of the ticked streams is there any more.")
        if recording and self.session:
            self.session.check_kind(self.streams.simulated)
            plan = replace(plan, folder=self.session.folder, notes=True, resting=self._resting)
        if plan.presentation:
            self.streams.instruct_virtual(plan.presentation.protocol)
        if self.streams.board:
            self.streams.board.measure(False)
        self.moved_on.emit()
        bad_muscles = tuple(name for role, name in self.monitor.bad if role == Role.EMG)
        self.run = LiveRun(replace(plan, onsets=self.onsets, bad_muscles=bad_muscles))
        self.update()

    def stop(self) -> None:
        if self.run:
            self.run.stop()
            self.update()

    def update(self) -> None:
        """Tell the pages, if anything that they show has changed."""
        streams, run = self.streams, self.run
        published = list(run.published) if run else []
        streams.hidden.update(source.uid for source in published)
        onsets = run.onsets if run else self.onsets
        state = (
            (self.session, self.viewed, self.guided, self.settings, onsets),
            (streams.listed(), streams.sources, streams.virtual, streams.replaying),
            (streams.board, streams.starting, streams.impedance_streams),
            (run, run and run.stage, run and run.screen_is_up, published),
        )
        if state != self._state:
            self._state = state
            self.monitor.watch(
                streams.sources, published + streams.impedance_streams, self._resting, onsets
            )
            self.changed.emit()

    def close(self) -> None:
        self._timer.stop()
        if self.run:
            self.run.close()
            self.run = None
        self.monitor.close()
        self.streams.close()
        if self.session:
            remember(still_open=False)

    def _tick(self) -> None:
        replaying = self.streams.replaying
        notices = self.streams.poll(in_run=self.run is not None)
        if replaying and not self.streams.replaying:
            self.stop()
        notices += self.run.poll() if self.run else []
        for notice in notices:
            self.noticed.emit(notice)
        self.update()
        try:
            self.monitor.poll()
            self.ticked.emit()
        finally:
            # A fault in the display must not keep a run from ending.
            if self.run and self.run.stage == Stage.OVER:
                self._finish(self.run)

    def _finish(self, run: LiveRun) -> None:
        run.close()
        self.run = None
        moved = run.folder is not None and not self.is_current(run.folder)
        if run.folder:
            with self.reporting():
                self.open_session(run.folder)
        if moved:
            self.noticed.emit(Notice(f'The run went on in the new session "{run.folder}".', True))
        decoded = run.decoder.summary() if run.decoder and run.started else ""
        if run.error:
            self.noticed.emit(Notice(run.error, alarm=True))
        elif (status := run.status) and run.recorder and (summary := run.recorder.summary):
            length = f"{clock(status.seconds)}, {size(status.bytes_written)}"
            saved = f"Run {run.number} is saved ({length}). Read back: {contents(summary)}."
            if len(parts := run.recorder.saved) > 1:
                each = "; ".join(f"run {number}, {contents(s)}" for number, s in parts.items())
                saved = f"Runs {listed(map(str, parts))} are saved ({length}). Read back: {each}."
            self.told.emit(f"{saved} {decoded}".strip(), False)
        elif decoded:
            self.told.emit(decoded, False)
        self.run_ended.emit(run)
        self.update()
