"""Calibrate: runs, check, train, verdict."""

from datetime import datetime
from enum import IntEnum
from functools import partial
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QStackedWidget

from ....models.evaluation import Evaluation
from ....models.options import check_enough
from ....models.stored.decoder import save_decoder
from ....models.training.screening import BadTrial
from ....sessions.documents import unused_path
from ....sessions.session import Run
from ....visits.calibration import Request, calibrate_session
from ....visits.guided.enough import is_useless
from ....visits.movements import Source
from ....visits.run_check import Checked, check_runs
from ....widgets.controls import button, column, label, row, set_kind
from ..job import Job
from ..next_page import before_calibration
from ..page import Page, scrolling
from ..workspace import Workspace
from .check_step import CheckStep
from .runs_step import RunsStep
from .train_step import TrainStep
from .verdict_step import VerdictStep


class Step(IntEnum):
    RUNS = 0
    CHECK = 1
    TRAIN = 2
    VERDICT = 3


_CAPTIONS = ("Choose runs", "Check onsets and channels", "Train", "Verdict")
_ACTIONS = ("Next", "Next", "Train", "Save and go to Decode")


class CalibratePage(Page):
    title = "Calibrate"
    purpose = "Train a decoder, and see whether it works"
    saved = pyqtSignal(Path, arguments=["decoder"])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.step = Step.RUNS
        self._saved: Path | None = None
        self._listed: tuple[Path | None, tuple[Run, ...]] = None, ()
        self._chosen: tuple[Path, list[int], Source] = Path(), [], Source()
        self.runs, self.check = RunsStep(workspace), CheckStep()
        self.runs.table.itemChanged.connect(self._refresh)
        self.runs.table.itemChanged.connect(lambda: self.runs.offer_muscles(self._listed[1], True))
        self.training, self.verdict = TrainStep(), VerdictStep()
        self.verdict.changed.connect(self._judged)
        self._stack = QStackedWidget()
        for step in (self.runs, self.check, self.training, scrolling(column(self.verdict))):
            self._stack.addWidget(step)
        self._captions = [label(f"{n}  {text}") for n, text in enumerate(_CAPTIONS, 1)]
        self.job = Job()
        self.job.finished.connect(self._finished)
        self.job.failed.connect(lambda message: workspace.told.emit(message, True))
        self.job.busy_changed.connect(self._refresh)
        self.back = button("Back", lambda: self._show(Step(self.step - 1)))
        self.next = button("", self._next, "primary")
        self.setLayout(
            column(
                row(*self._captions, None, spacing=28),
                (self._stack, 1),
                row((self.job, 3), None, self.back, self.onward, self.next),
                spacing=10,
            )
        )
        workspace.changed.connect(self._list_runs)
        workspace.changed.connect(self._refresh)
        self._refresh()

    @property
    def evaluation(self) -> Evaluation | None:
        return self.verdict.evaluation

    def _judged(self) -> None:
        self._saved = None
        self._refresh()

    def _list_runs(self) -> None:
        session = self.workspace.session
        listed = (session.folder, session.runs) if session else (None, ())
        if listed == self._listed:
            return
        same_session = listed[0] == self._listed[0]
        ticks = self.runs.table.ticks() if same_session else []
        ticks += [not run.is_baseline for run in listed[1][len(ticks) :]]
        ticks = [tick and not run.set_aside for tick, run in zip(ticks, listed[1], strict=True)]
        self._listed = listed
        self.runs.table.show_runs(ticks)
        self.runs.offer_muscles(listed[1], same_session)
        # A verdict that has not been saved is not thrown away for a new run.
        if not (same_session and self.step == Step.VERDICT and not self._saved):
            self.job.cancel()
            self._show(Step.RUNS)

    def _next(self) -> None:
        if not (session := self.workspace.session):
            return
        self.workspace.moved_on.emit()
        with self.workspace.reporting():
            if self.step == Step.RUNS:
                self._chosen = session.folder, self.runs.numbers(), self.runs.source()
                self.job.start("Reading the runs", partial(check_runs, *self._chosen))
            elif self.step == Step.CHECK:
                check_enough(self.check.used)
                self._show(Step.TRAIN)
            elif self.step == Step.TRAIN:
                options = self.training.options(self.check.excluded_channels())
                unticked = (BadTrial(n, m.onset, "unticked") for n, m in self.check.unticked())
                request = Request(options, *self._chosen[1:], tuple(unticked))
                self.job.start("Training", partial(calibrate_session, session, request))
            elif self.evaluation:
                self._save(self.evaluation, session.decoder_folder)

    def _save(self, evaluation: Evaluation, folder: Path) -> None:
        if not self._saved:
            name = f"{evaluation.decoder.method}-{datetime.now():%Y-%m-%d-%H%M}.json"
            path = unused_path(folder / name)
            save_decoder(evaluation.decoder, path)
            self._saved = path
        self.saved.emit(self._saved)
        self.go_to.emit("Decode")

    def _finished(self, result: Checked | Evaluation) -> None:
        if isinstance(result, Checked):
            self.check.show_checked(result)
            self.training.show_methods(result.suitability, result.cued)
            if result.warnings:
                self.workspace.told.emit(" ".join(result.warnings), True)
            self._show(Step.CHECK)
        else:
            self.verdict.show_evaluation(result)
            self._show(Step.VERDICT)

    def _show(self, step: Step) -> None:
        self.step = step
        self._stack.setCurrentIndex(step)
        self._refresh()
        if self.isVisible():
            self.next.setFocus()

    def _refresh(self) -> None:
        idle = not self.job.busy
        for step, caption in zip(Step, self._captions, strict=True):
            set_kind(caption, "heading" if step == self.step else "hint")
        self._stack.setEnabled(idle)
        is_bare = self.step == Step.RUNS and not any(self.runs.table.ticks())
        self.lead_to(elsewhere := before_calibration(self.workspace) if is_bare else None)
        self.next.setVisible(elsewhere is None)
        self.back.setEnabled(idle and self.step > Step.RUNS)
        self.next.setEnabled(idle and (self.step > Step.RUNS or any(self.runs.table.ticks())))
        score = self.evaluation and self.evaluation.score
        useless = score and is_useless(score)
        discouraged = self.step == Step.VERDICT and useless
        self.next.setText("Save anyway" if discouraged else _ACTIONS[self.step])
        set_kind(self.next, "" if discouraged else "primary")
        set_kind(self.back, "primary" if discouraged else "")
