"""The participant screen's process."""

import gc
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from importlib.util import find_spec

from ...loop.messages import Marked
from ...paradigms.pictures import Picture
from ...paradigms.protocol import Protocol
from ...paradigms.runner import Progress
from ...paradigms.screen.display import Backend, Display, Dock, NoDisplay, ScreenOptions
from ...paradigms.screen.feedback_inlets import FeedbackInlets
from ...paradigms.screen.presenter import Presenter
from ...paradigms.screen.sound import Speaker
from ...paradigms.senses import CursorChannels, Senses
from ...paradigms.sit_stand import SitStand
from ...signals.errors import InputError
from ...signals.muscles import RestingLevels
from ...signals.onset_settings import AUTOMATIC, OnsetSettings
from ...streams.discovery import Source
from ...streams.outlet import now
from .process import Go, Link, Ready

QT_TAKES_OVER = "Qt draws the participant screen instead; its cue times are less exact."
_LISTENER_S = 4.0


@dataclass(frozen=True)
class Presentation:
    protocol: Protocol
    seed: int
    options: ScreenOptions
    cursor: CursorChannels | None = None
    """None stands for the mouse."""
    dock: Dock | None = None
    feedback: bool = True
    """The participant sees the decoder's output, if one runs."""


@dataclass(frozen=True)
class Follow:
    """Show the participant what the decoder publishes on these streams."""

    sources: list[Source]


@dataclass(frozen=True)
class ScreenState:
    backend: Backend
    started: float | None
    picture: Picture
    progress: Progress
    dropped_frames: int
    failed_beeps: int
    finished: bool


def present(
    link: Link,
    plan: Presentation,
    sources: Sequence[Source],
    resting: RestingLevels,
    with_feedback: bool,
    linger_s: float,
    onsets: OnsetSettings = AUTOMATIC,
) -> None:
    """Each command after `Go` is a `Dock`, or a function to apply to the protocol's runner."""
    process_events = _start_qt(plan.options.backend)
    notices: list[str] = []
    senses = Senses([source.header for source in sources], resting, plan.cursor, onsets)
    with ExitStack() as streams:
        with ExitStack() as devices:
            if speaker := _speaker(plan, notices):
                devices.enter_context(closing(speaker))
            display = devices.enter_context(closing(_display(plan, notices)))
            feedback, photodiode = None, plan.options.photodiode
            if with_feedback and (follow := link.await_(Follow)):
                feedback = streams.enter_context(closing(FeedbackInlets(follow.sources)))
            presenter = Presenter(
                plan.protocol, plan.seed, sources, senses, display, speaker, photodiode, feedback
            )
            streams.enter_context(closing(presenter))
            # A full collection of PsychoPy's objects would cost several frames.
            gc.collect()
            gc.freeze()
            if any(source.header.simulated for source in sources):
                _await_virtual_participant(presenter)
            link.send(Ready(presenter.sources, (*notices, *presenter.runner.paradigm.notices())))
            while not (link.stopping or Go() in link.receive()):
                presenter.idle()
                process_events()
            if link.stopping:
                return
            _run(link, presenter, display, process_events)
        # The outlets outlive the recording, so that the last marker is sure to be in it.
        link.await_(Go)
        time.sleep(linger_s)


def _run(
    link: Link, presenter: Presenter, display: Display, process_events: Callable[[], None]
) -> None:
    runner = presenter.runner
    while not runner.finished:
        for command in link.receive():
            if isinstance(command, Dock):
                display.move(command)
            else:
                command(runner)
        if link.stopping:
            runner.stop()
        presenter.frame()
        if presenter.marked:
            link.send(Marked(presenter.marked))
        process_events()
        state = ScreenState(
            display.backend,
            presenter.started,
            presenter.picture,
            runner.progress(),
            presenter.dropped_frames,
            presenter.failed_beeps,
            runner.finished,
        )
        link.send(state, replaceable=True)


def _start_qt(backend: Backend) -> Callable[[], None]:
    """Returns what keeps it going. Imported here, so that plain recording needs no Qt library."""
    from PyQt6.QtCore import QCoreApplication

    if backend == "none":
        application = QCoreApplication([])
    else:
        from PyQt6.QtWidgets import QApplication

        application = QApplication([])
    return lambda: application.processEvents()


def _speaker(plan: Presentation, notices: list[str]) -> Speaker | None:
    kind = plan.protocol.kind
    if not issubclass(kind, SitStand):
        return None
    try:
        return Speaker(plan.options.sound_latency_s)
    except InputError as error:
        if kind.needs_sound:
            raise InputError(
                f'"{plan.protocol.name}" cues with a beep, but {error}. Connect a loudspeaker, '
                "or use a self-paced protocol."
            ) from error
        notices.append(f"The start and end are shown but not sounded: {error}.")
        return None


def _display(plan: Presentation, notices: list[str]) -> Display:
    options = plan.options
    if options.backend == "none":
        return NoDisplay()
    from ...paradigms.screen.monitors import chosen_monitor
    from ...paradigms.screen.qt_display import QtDisplay

    monitor = chosen_monitor(options.monitor)
    if options.backend == "psychopy" and not find_spec("psychopy"):
        notices.append(f"PsychoPy is not installed. {QT_TAKES_OVER}")
    elif options.backend == "psychopy":
        try:
            from ...paradigms.screen.psychopy_display import PsychoPyDisplay

            return PsychoPyDisplay(monitor, plan.dock)
        except Exception as error:  # noqa: BLE001 (PsychoPy and OpenGL fail in many ways)
            notices.append(f"PsychoPy cannot start ({error}). {QT_TAKES_OVER}")
    return QtDisplay(monitor, plan.dock)


def _await_virtual_participant(presenter: Presenter) -> None:
    """It sees the screen only through the markers. A replayed one never listens."""
    end = now() + _LISTENER_S
    while not presenter.markers.has_consumers() and now() < end:
        presenter.idle()
