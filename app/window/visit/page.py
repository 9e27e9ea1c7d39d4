"""Guided visit: choosing a plan, its steps with what came of each, the verdict and the comment."""

from PyQt6.QtCore import QSize, QUrl
from PyQt6.QtGui import QDesktopServices, QShowEvent
from PyQt6.QtWidgets import QCheckBox, QStackedWidget

from ....models.evaluation import Evaluation
from ....models.judging.plain_words import VERDICTS
from ....models.stored.decoder import load_decoder
from ....signals.errors import InputError, counted
from ....visits.guided import plan
from ....visits.guided.visit import Visit
from ....widgets.controls import button, card, column, holder, label, row
from ....widgets.table import Table
from ..calibrate.verdict_step import VerdictStep
from ..comment_box import CommentBox
from ..page import Page, scrolling
from ..run_list import RunList
from .guide import TITLE, Guide
from .offers import Offer, offer
from .plan_card import PlanCard

_SIDE_PX = 320


class VisitPage(Page):
    title = TITLE
    purpose = "One button takes you from the signal check to the report"
    manual = "clinician.md"

    def __init__(self, guide: Guide) -> None:
        super().__init__(workspace := guide.workspace)
        self.guide = guide
        self.choosing = PlanCard(workspace)
        self.steps = Table(["", "Step"], wide=1)
        self.steps.setHeaderHidden(True)
        self._name = label(kind="heading", wrap=True)
        self.from_earlier = QCheckBox()
        self.from_earlier.setToolTip(
            "It then learns from the earlier movements too, and needs fewer"
        )
        self.from_earlier.clicked.connect(lambda ticked: guide.set_afresh(not ticked))
        self.back = button("Back a step", self._back, tip="Do it again; its runs are kept")
        self.leave = button("Leave the guide", guide.leave, tip="It can be resumed")
        self._moving = holder(row(self.back, None, self.leave))
        steps = card(self._name, (self.steps, 1), self.from_earlier, self._moving)
        side = holder(column(self.choosing, (steps, 1)))
        side.setFixedWidth(_SIDE_PX)

        self.traces_place, self._verdict_place = column(), column()
        self.verdict: VerdictStep | None = None
        self._judged: Evaluation | None = None
        self.runs, self.comment = RunList(workspace, "No run was recorded."), CommentBox(workspace)
        runs = card(label("Runs", "heading"), (self.runs, 1))
        comment = card(label("Your comment", "heading"), (self.comment, 1))
        self._main = QStackedWidget()
        self._main.addWidget(holder(self.traces_place))
        self._main.addWidget(scrolling(self._verdict_place))
        self._main.addWidget(holder(column((runs, 3), (comment, 2))))
        self.setLayout(row((self._main, 1), side, spacing=10))
        for changed in (guide.changed, workspace.changed, self.choosing.changed):
            changed.connect(self._refresh)
        guide.go_to.connect(self.go_to)

    def offer(self) -> tuple[str, Offer]:
        """With its heading."""
        guide, visit, choosing = self.guide, self.guide.visit, self.choosing
        if visit is None:
            begin = choosing.file, choosing.participant
            if not (begin[0] and begin[1]):
                text = "Type the participant's code, never a name, and choose a plan."
                return TITLE, Offer(text, ("Start the visit", None))
            return TITLE, Offer(choosing.length, ("Start the visit", self._begin))
        anew = "New visit", guide.forget
        if visit.step is None:
            if visit.report:
                text = f"The report is {visit.report}, in the session's folder."
                return "The visit is over", Offer(text, ("Open the report", self._open), anew)
            return "The visit is over", Offer("Review writes its report at any time.", anew)
        heading = f"Step {visit.index + 1} of {len(visit.plan.steps)}: {visit.step.title}"
        if not self.workspace.guided:
            text = f"This visit began on {visit.started[:10]} at {visit.started[11:16]}."
            return heading, Offer(text, ("Resume the visit", guide.resume), anew)
        shown = None
        if self.verdict and self.verdict.isVisible() and self._judged is guide.evaluation:
            shown = self.verdict.evaluation
        return heading, offer(guide, visit, shown)

    def showEvent(self, a0: QShowEvent | None) -> None:
        self._refresh()

    def _begin(self) -> None:
        if file := self.choosing.file:
            self.guide.begin(self.choosing.participant, file, self.choosing.afresh)

    def _back(self) -> None:
        if self.guide.visit:
            self.guide.move(self.guide.visit.back())

    def _open(self) -> None:
        assert self.guide.visit
        path = self.guide.session.folder / str(self.guide.visit.report)
        if not (path.is_file() and QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))):
            raise InputError(f'Cannot open "{path}": it is gone, or no program here shows PDF.')

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        guide, visit, workspace = self.guide, self.guide.visit, self.workspace
        self.choosing.setVisible(visit is None)
        self._moving.setVisible(visit is not None)
        step = visit and visit.step
        before_verdict = bool(
            visit and plan.Judgement in map(type, visit.plan.steps[visit.index :])
        )
        self.from_earlier.setVisible(bool(guide.earlier and before_verdict and workspace.guided))
        if guide.earlier:
            self.from_earlier.setText(f"Start from the decoder of {guide.earlier.parents[1].name}")
            self.from_earlier.setChecked(guide.returning)
        self.from_earlier.setEnabled(workspace.run is None)
        self.back.setEnabled(bool(visit and visit.passed) and workspace.run is None)
        self.leave.setEnabled(workspace.guided)
        self._name.setText(visit.plan.name if visit else "Steps")
        self._list_steps(visit)
        evaluation = guide.evaluation if isinstance(step, plan.Judgement) else None
        if evaluation and evaluation is not self._judged:
            self._show_verdict(evaluation)
        is_closing = visit is not None and (step is None or isinstance(step, plan.Reporting))
        self._main.setCurrentIndex(1 if evaluation else 2 if is_closing else 0)
        self.comment.set_session(workspace.session)
        self.runs.show_runs()

    def _show_verdict(self, evaluation: Evaluation) -> None:
        if self.verdict is None:
            self.verdict = VerdictStep()
            self._verdict_place.addWidget(self.verdict)
        self._judged = evaluation
        self.verdict.show_evaluation(evaluation)

    def _list_steps(self, visit: Visit | None) -> None:
        shown = visit.plan if visit else self.choosing.plan
        lines = []
        for index, step in enumerate(shown.steps if shown else ()):
            sign, what = str(index + 1), step.described()
            if visit and index < visit.index:
                skipped = visit.passed[index].skipped and index not in visit.whole_runs
                sign, what = ("–", "skipped") if skipped else ("✓", self._outcome(visit, index))
            elif visit and index == visit.index:
                sign = "▶"
            lines.append([sign, f"{step.title}\n{what}".strip()])
        self.steps.fill(lines)
        for index, item in enumerate(self.steps.rows()):
            font = item.font(1)
            font.setBold(bool(visit and index == visit.index))
            item.setFont(1, font)
            item.setSizeHint(1, QSize(0, 5 * self.fontMetrics().height() // 2))

    def _outcome(self, visit: Visit, index: int) -> str:
        step = visit.plan.steps[index]
        if isinstance(step, plan.Contractions):
            return "timed cues" if visit.without_emg else "from the EMG"
        if isinstance(step, plan.Calibration):
            return counted(visit.looks[-1].movements, "movement") if visit.looks else ""
        if isinstance(step, plan.Judgement) and (file := self.guide.decoder_file()):
            try:
                return VERDICTS[load_decoder(file).score.verdict].lower()
            except InputError:
                return "cannot be read"
        if isinstance(step, plan.Feedback):
            return counted(visit.whole_runs.count(index), "run")
        return step.described()
