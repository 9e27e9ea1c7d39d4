"""Getting a run ready for the browser: what is on disk is shown, and a worker makes the rest."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, pyqtSignal

from ....sessions.indexed.index import build_index
from ....sessions.session import Session
from ....signals.channels import Role
from ....signals.errors import InputError
from ....signals.onset_settings import OnsetSettings
from ....visits.browsing.preparing import View, prepare
from ....visits.browsing.run_review import RunReview
from ....visits.browsing.stored_run import StoredRun
from ....widgets.bands import Band
from ..job import Job
from ..workspace import Workspace


class RunLoader(QObject):
    closed = pyqtSignal(str, arguments=["reason"])
    begun = pyqtSignal(object, arguments=["review"])
    """The run has its index."""
    bands_ready = pyqtSignal(list, arguments=["bands"])
    marks_changed = pyqtSignal(arguments=[])
    state_changed = pyqtSignal(arguments=[])
    refused = pyqtSignal(str, arguments=["message"])
    """The run is open, but the view that was wished for cannot be made."""
    outdated = pyqtSignal(object, arguments=["folder"])
    """A mend was undone or redone, or made elsewhere."""

    def __init__(self, workspace: Workspace, wish: Callable[[], View]) -> None:
        super().__init__()
        self._workspace, self._wish = workspace, wish
        self.stored: StoredRun | None = None
        self.review: RunReview | None = None
        self._asked: object = None
        """What the job was last started for. It is not started twice for the same."""
        self._lacking: tuple[object, ...] | None = None
        self._folders: list[Path] = []
        self.job = Job()
        self.job.finished.connect(self._advance)
        self.job.failed.connect(self._failed)
        self.job.bar.valueChanged.connect(self._take_stock)
        self.job.busy_changed.connect(self.state_changed)

    @property
    def interrupted(self) -> bool:
        unfinished = self.stored and (self._lacking or not self.stored.indexed)
        return bool(unfinished) and not self.job.busy

    def open(self, session: Session, number: int) -> None:
        try:
            self.stored = StoredRun(session, number)
        except InputError as error:
            self.close(str(error))
        self.resume()

    def close(self, reason: str) -> None:
        self.stored = self.review = self._asked = self._lacking = None
        self.closed.emit(reason)
        self.job.cancel()
        self.state_changed.emit()

    def resume(self) -> None:
        """After another wish, or after the job was cancelled."""
        self._asked = None
        self._advance()

    def detect_again(self, settings: OnsetSettings, every_run: bool) -> None:
        if review := self.review:
            with self._workspace.reporting():
                self._asked = None
                review.detect_again(settings, every_run)

    def _advance(self) -> None:
        self._take_stock()
        if stored := self.stored:
            folder, needs = stored.session.folder, set(self._lacking or ())
            if not stored.indexed:
                if not (self._asked or self.job.busy):
                    self._asked = "index"
                    work = partial(build_index, stored.file, stored.run, stored.index_folder)
                    self.job.start("Indexing the recording", work)
            elif needs and not (isinstance(self._asked, set) and needs <= self._asked):
                self._asked = needs
                self.job.start("Preparing", partial(prepare, folder, stored.number, self._wish()))
        self.state_changed.emit()

    def _take_stock(self) -> None:
        if not (self.stored and self.stored.indexed):
            return
        try:
            self._offer(self.review or self._begin(self.stored))
        except InputError as error:
            self.close(str(error))

    def _begin(self, stored: StoredRun) -> RunReview:
        self.review = review = RunReview(stored)
        review.subscribe(self._corrected)
        self.begun.emit(review)
        return review

    def _offer(self, review: RunReview) -> None:
        stored, view = review.stored, self._wish()
        tracks = stored.tracks(view.filters)
        folders = [track.folder for track in tracks]
        cleaned = stored.asr_folder(review.corrections.bad(Role.EEG)) if view.asr else None
        decoded = None
        with self._workspace.reporting():
            decoded = view.decoder and stored.decoder_folder(view.decoder)
        folders += filter(None, (cleaned, decoded))
        muscles = review.corrections.bad(Role.EMG)
        if review.found is None and stored.detected(muscles):
            review.refresh()
        lacking = (
            *(f for f in folders if not f.is_dir()),
            *[(muscles, review.onsets)] * (review.found is None),
        )
        if (lacking, folders) == (self._lacking, self._folders):
            return
        self._lacking, self._folders = lacking, folders
        bands = list(map(Band, tracks))
        if cleaned and cleaned.is_dir():
            before, after = stored.asr_tracks(cleaned)
            bands[0] = Band(after, before)
        output = stored.decoded(decoded) if decoded and decoded.is_dir() else None
        if decoded and output:
            bands = [band for band in bands if not band.is_probabilities]
            bands.append(
                Band(stored.probabilities(output.classes, decoded), None, output.threshold)
            )
        self.bands_ready.emit(bands)
        review.show_decoded(output)
        self.marks_changed.emit()

    def _corrected(self) -> None:
        self.marks_changed.emit()
        if (stored := self.stored) and stored.session.run(stored.number) != stored.run:
            self.outdated.emit(stored.session.folder)
        else:
            self._advance()

    def _failed(self, message: str) -> None:
        if self.review:
            self.refused.emit(message)
        else:
            self.close(message)
