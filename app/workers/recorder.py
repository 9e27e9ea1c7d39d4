"""The recorder process."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...sessions.documents import explained, unused_path
from ...sessions.folders import rescue_folders
from ...sessions.header import Header
from ...sessions.session import Run, RunProtocol, Session
from ...sessions.xdf.read_back import RunSummary
from ...signals.errors import InputError
from ...signals.onset_settings import AUTOMATIC, OnsetSettings
from ...streams.discovery import Source
from ...streams.outlet import now
from ...streams.recorder import Recorder
from ...visits.browsing.cache import read_back_indexed
from .process import Link

_POLL_S = 0.25
"""Fewer, larger chunks cost less; this much is lost if the process is killed."""
_TELL_S = 0.4
"""While there is no news, every other status is enough."""


@dataclass(frozen=True)
class Begin:
    sources: list[Source]


@dataclass(frozen=True)
class MoveTo:
    """Go on in a new session inside this folder."""

    folder: Path


@dataclass(frozen=True)
class Started:
    folder: Path
    run: int


@dataclass(frozen=True)
class Saved:
    run: int
    summary: RunSummary


@dataclass(frozen=True)
class NotMoved:
    reason: str


def record(
    link: Link,
    folder: Path,
    participant: str | None,
    protocol: RunProtocol | None,
    decoder: Path | None,
    tail_s: float,
    onsets: OnsetSettings = AUTOMATIC,
) -> None:
    """Goes on for `tail_s` after it is told to stop. Its last messages are the files, read back."""
    if not (begin := link.await_(Begin)):
        return
    with ExitStack() as locks:
        session = locks.enter_context(Session.adding_to(folder, participant))
        session.check_kind(any(source.header.simulated for source in begin.sources))
        run = replace(session.next_run(protocol).finding(onsets), decoder=decoder and decoder.name)
        with explained(f'write "{folder / run.file}"'):
            recorder = Recorder(begin.sources, folder / run.file)
        with closing(recorder):
            run = run.with_streams(recorder.headers)
            # Listed from the start, so that the session has the run whatever becomes of us.
            place = _Place(link, locks, recorder, session, run)
            place.add(run)
            recorder.sequel = place.sequel
            told = None
            while not link.stopping:
                recorder.poll()
                status = recorder.status()
                if (
                    not told
                    or status.seconds > told.seconds + _TELL_S
                    or status.is_news_after(told)
                ):
                    link.send(told := status, replaceable=True)
                for command in link.receive(_POLL_S):
                    if isinstance(command, MoveTo):
                        place.move_to(command.folder)
            end = now() + tail_s
            while now() < end:
                time.sleep(_POLL_S)
                recorder.poll()
            recorder.finish()
            # Nobody can choose a folder any more, and the window may be dead.
            for rescue in rescue_folders():
                if recorder.holding:
                    place.move_to(rescue)
            status = recorder.status()
        link.send(status)
        if doubts := [stream.clock_doubt for stream in status.streams if stream.clock_doubt]:
            # The operator has been told, and a full disk must not hide the rest.
            with suppress(InputError):
                for number in place.numbers:
                    place.session.add_warnings(number, *doubts)
    if recorder.holding:
        raise InputError(
            f"The end of the run is lost: no disk would take it ({status.disk_fault})."
        )
    for number in place.numbers:
        link.send(Saved(number, read_back_indexed(place.session.folder, number)))


@dataclass
class _Place:
    """Where the run is being written."""

    link: Link
    locks: ExitStack
    recorder: Recorder
    session: Session
    run: Run
    numbers: list[int] = field(default_factory=list)
    """The runs that it has made in this session."""

    def add(self, run: Run) -> None:
        self.numbers.append(self.session.add(run))
        self.run = run
        self.link.send(Started(self.session.folder, self.numbers[-1]))

    @contextmanager
    def sequel(self, headers: Mapping[int, Header], change: str) -> Iterator[Path]:
        """The next run, for streams that are no longer what this one says."""
        with explained(f'write to "{self.session.folder}"'):
            run = self.session.next_run(self.run.protocol).with_streams(headers)
        warning = f"{change} This run continues run {self.numbers[-1]} from there."
        yield self.session.folder / run.file
        self.add(
            replace(run, decoder=self.run.decoder, onsets=self.run.onsets, warnings=(warning,))
        )

    def move_to(self, parent: Path) -> None:
        code = self.session.manifest.participant
        try:
            with ExitStack() as lock, explained(f'write to "{parent}"'):
                folder = unused_path(parent / f"{code}-{self.session.name}-continued")
                session = lock.enter_context(Session.adding_to(folder, code))
                run = replace(self.run, file=session.next_run().file, warnings=())

                def listed() -> None:
                    number = session.add(run)
                    self.session, self.run, self.numbers = session, run, [number]
                    self.link.send(Started(folder, number))

                self.recorder.move_to(folder / run.file, listed)
                self.locks.enter_context(lock.pop_all())
        except InputError as error:
            self.link.send(NotMoved(str(error)))
