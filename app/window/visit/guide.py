"""Takes the current session through its plan, by working the other pages."""

from dataclasses import replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from time import monotonic

from PyQt6.QtCore import QObject, pyqtSignal

from ....models.evaluation import Evaluation
from ....models.stored.decoder import load_decoder, save_decoder
from ....paradigms.protocol import Protocol
from ....sessions.documents import unused_path
from ....sessions.session import Session
from ....signals.errors import InputError
from ....visits.earlier_decoders import fit_to_streams
from ....visits.guided import plan
from ....visits.guided.looking import Looked, last_decoder, look_in_background
from ....visits.guided.visit import Basis, Visit, load_visit, save_visit
from ...workers.deliveries import Handed, report
from ...workers.live_run import LiveRun
from ...workers.notice import Notice
from ..decode.page import DecodePage
from ..job import Job
from ..record.page import RecordPage
from ..setup.page import SetupPage
from ..workspace import Workspace

TITLE = "Guided visit"
_CANCELLED = "Calibration was cancelled."


class Guide(QObject):
    changed = pyqtSignal(arguments=[])
    go_to = pyqtSignal(str, arguments=["title"])

    def __init__(
        self, workspace: Workspace, setup: SetupPage, record: RecordPage, decode: DecodePage
    ) -> None:
        super().__init__()
        self.workspace, self.setup, self.record, self.decode = workspace, setup, record, decode
        self.visit: Visit | None = None
        """That of the current session, whether or not it is being guided."""
        self.earlier: Path | None = None
        """The participant's last decoder for the visit's protocol."""
        self.looked: Looked | None = None
        self.problem: tuple[Basis | None, str] = None, ""
        """Why there is no look at those runs."""
        self.job = Job()
        self.job.finished.connect(self._finished)
        self.job.failed.connect(self._failed)
        self.job.busy_changed.connect(self.changed)
        self._looking: Basis | None = None
        self._rested_from: float | None = None
        workspace.switched.connect(self._load)
        workspace.run_ended.connect(self._run_ended)

    @property
    def session(self) -> Session:
        assert self.workspace.session
        return self.workspace.session

    @property
    def returning(self) -> bool:
        return bool(self.earlier and self.visit and not self.visit.afresh)

    @property
    def evaluation(self) -> Evaluation | None:
        """Of the runs as they are now."""
        looked = self.looked
        return looked.evaluation if looked and looked.look.basis == self.basis() else None

    def basis(self) -> Basis | None:
        try:
            return self.visit and self.visit.basis(self.session)
        except InputError as error:
            self.problem = None, str(error)
            return None

    def break_left_s(self) -> float:
        length_s = getattr(self.visit and self.visit.step, "break_s", 0)
        return max(0.0, self._rested_from + length_s - monotonic()) if self._rested_from else 0.0

    def next_run(self) -> Protocol:
        assert self.visit
        return self.visit.next_run(self.returning)

    def begin(self, participant: str, plan_file: Path, afresh: bool) -> None:
        """In the current session if that is today's, the participant's, and has had no visit."""
        visit, session = Visit.begin(plan_file, afresh), self.workspace.session
        if not (
            session
            and session.manifest.participant == participant
            and session.manifest.created[:10] == str(date.today())
            and not Visit.exists(session)
        ):
            self.workspace.new_session(participant)
        self._keep(visit)
        self.resume()

    def resume(self) -> None:
        if self.visit and self.visit.step:
            self.workspace.guided = True
            if self.visit.onsets and not self.session.runs:
                self.workspace.onsets = self.visit.onsets
            self._enter()

    def leave(self) -> None:
        """It can be resumed."""
        self.job.cancel()
        self.workspace.guided = False
        self.workspace.update()
        self.changed.emit()

    def forget(self) -> None:
        """So that another can be begun. The visit stays in its session."""
        self.visit = None
        self.leave()

    def move(self, visit: Visit) -> None:
        self._keep(visit)
        self.workspace.guided = visit.step is not None
        if not (self._looking and isinstance(visit.step, plan.Calibration | plan.Judgement)):
            self.job.cancel()
        self._enter()

    def set_afresh(self, afresh: bool) -> None:
        if self.visit:
            self._keep(replace(self.visit, afresh=afresh))
            self._offer_run()

    def show_step(self) -> None:
        """Go to the page on which the present step is done."""
        step, setup = self.visit and self.visit.step, self.setup
        if isinstance(step, plan.SignalCheck | plan.Contractions):
            is_check = isinstance(step, plan.SignalCheck)
            setup.tabs.setCurrentWidget(setup.check if is_check else setup.contractions)
            self.go_to.emit(setup.title)
        else:
            self.go_to.emit(self.decode.title if isinstance(step, plan.Feedback) else TITLE)

    def start_run(self) -> None:
        assert self.visit
        self._lend()
        page = self.decode if isinstance(self.visit.step, plan.Feedback) else self.record
        if page is self.decode:
            self.decode.feedback.setChecked(True)
            self.decode.recorded.setChecked(True)
        self.go_to.emit(page.title)
        page.start.click()

    def look_if_due(self) -> None:
        visit, basis = self.visit, self.basis()
        if not (visit and basis and basis.runs and self.workspace.guided) or self.workspace.run:
            return
        is_known = self.evaluation is not None or self.problem[0] == basis
        is_wanted = isinstance(visit.step, plan.Calibration | plan.Judgement)
        if is_wanted and not is_known and not (self.job.busy and self._looking == basis):
            # This stands unless the work says otherwise.
            self._looking, self.problem = basis, (basis, _CANCELLED)
            earlier = self.earlier if self.returning else None
            work = partial(look_in_background, self.session.folder, visit, earlier)
            self.job.start("Calibrating", work)

    def look_again(self) -> None:
        self.problem = None, ""
        self.look_if_due()

    def accept(self, evaluation: Evaluation, with_feedback: bool) -> None:
        """Even a useless decoder is saved, so that the report gives its verdict."""
        assert self.visit
        name = f"{evaluation.decoder.method}-{datetime.now():%Y-%m-%d-%H%M}.json"
        path = unused_path(self.session.decoder_folder / name)
        save_decoder(evaluation.decoder, path)
        visit = replace(self.visit, decoder=path.name).forward()
        self.move(visit if with_feedback else visit.past(plan.Feedback))

    def write_report(self) -> None:
        assert self.visit
        out = unused_path(self.session.folder / "report.pdf")
        self.go_to.emit(TITLE)
        work = partial(report, self.session.folder, out, None, self.decoder_file(), False)
        self._looking = None
        self.job.start("Writing the report", work)

    def decoder_file(self) -> Path | None:
        name = self.visit and self.visit.decoder
        path = self.session.decoder_folder / name if name else None
        return path if path and path.is_file() else None

    def _load(self) -> None:
        self.job.cancel()
        self.visit = self.earlier = self.looked = self._rested_from = None
        self.problem, self.workspace.guided = (None, ""), False
        with self.workspace.reporting():
            self.visit = load_visit(self.session)
        self.changed.emit()

    def _keep(self, visit: Visit) -> None:
        """A disk that refuses it does not stop the visit."""
        self.visit = visit
        with self.workspace.reporting():
            save_visit(visit, self.session)
        self.changed.emit()

    def _enter(self) -> None:
        assert self.visit
        workspace, paradigm = self.workspace, self.visit.protocol.paradigm
        code, data_path = self.session.manifest.participant, workspace.settings.data_path
        self.earlier = last_decoder(data_path, code, paradigm, self.session.folder)
        workspace.set_paradigm(paradigm)
        if isinstance(self.visit.step, plan.Calibration):
            self._check_fit()
        if isinstance(self.visit.step, plan.Feedback) and not self.visit.runs_done:
            self.decode.chooser.use(self.decoder_file() or self.earlier)
        if isinstance(self.visit.step, plan.Feedback):
            self.decode.feedback.setChecked(True)
        self._offer_run()
        workspace.update()
        self.show_step()
        self.changed.emit()

    def _offer_run(self) -> None:
        """So that a page's own Start does the same as the guide's button."""
        step = self.visit and self.visit.step
        if isinstance(step, plan.Baseline | plan.Calibration | plan.Feedback):
            self._lend()

    def _lend(self) -> None:
        self.record.protocol.lend(self.next_run())

    def _check_fit(self) -> None:
        """Before the first run, whose length depends on it."""
        visit, streams = self.visit, self.workspace.streams
        if not (self.earlier and self.returning and visit and streams.chosen) or visit.looks:
            return
        decoder = load_decoder(self.earlier)
        fit = fit_to_streams(decoder, [source.header for source in streams.sources])
        if (fit and not fit.fits) or decoder.trained_on.simulated != streams.simulated:
            self._keep(replace(visit, afresh=True))
            why = fit.text if fit and not fit.fits else "Real and simulated data are never mixed."
            text = f"Calibration starts afresh, and not from the last decoder. {why}"
            self.workspace.noticed.emit(Notice(text, alarm=True))

    def _run_ended(self, run: LiveRun) -> None:
        visit, shown = self.visit, run.plan.presentation
        if not (visit and self.workspace.guided and run.number):
            return
        self._rested_from, step = monotonic(), visit.step
        if not (shown and isinstance(step, plan.Baseline | plan.Calibration | plan.Feedback)):
            return
        is_its_kind = bool(run.plan.decoding) == isinstance(step, plan.Feedback)
        if not (is_its_kind and shown.protocol.paradigm == self.next_run().paradigm):
            return
        if run.error or not (run.screen_state and run.screen_state.progress.phase == "end"):
            text = f"Run {run.number} ended early. It is kept, but does not finish this step."
            self.workspace.noticed.emit(Notice(text))
            self._enter()
            return
        after = visit.with_whole_run()
        if after.index != visit.index:
            self._rested_from = None
        self.move(after)

    def _finished(self, result: Looked | Handed) -> None:
        assert self.visit
        if isinstance(result, Looked):
            self.looked, self.problem = result, (None, "")
            self._keep(self.visit.with_look(result.look))
            if not self.workspace.run:
                self._offer_run()
        else:
            self.move(replace(self.visit, report=result.path.name).forward())

    def _failed(self, message: str) -> None:
        if self._looking:
            self.problem = self._looking, message
        else:
            self.workspace.told.emit(message, True)
        self.changed.emit()
