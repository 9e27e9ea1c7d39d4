"""The wizard's last step: plain words first, statistics on request."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QStackedWidget, QWidget

from ....models.evaluation import Evaluation, with_threshold
from ....models.judging import plain_words
from ....models.judging.scoring import Verdict
from ....widgets.controls import button, card, column, holder, label, row, set_kind
from ....widgets.outcome_plot import OutcomePlot
from ....widgets.table import Table
from .details import Details

VERDICT_KINDS = {Verdict.USABLE: "good", Verdict.UNRELIABLE: "warning", Verdict.CHANCE: "bad"}
_SIGNS = {Verdict.USABLE: "✓", Verdict.UNRELIABLE: "▲", Verdict.CHANCE: "✕"}


class VerdictStep(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        self.evaluation: Evaluation | None = None
        """With the threshold that the user has set."""
        self._trained: Evaluation | None = None
        self.verdict = label()
        self.verdict.setObjectName("verdict")
        self.headline = label(kind="figure", wrap=True)
        self.advice, self.cautions = label(wrap=True), label(kind="warning", wrap=True)
        self.notes, self.recommendation = label(kind="hint", wrap=True), label(wrap=True)
        self.comparison = Table(["Decoder", *plain_words.COMPARISON_HEADINGS], wide=-1)
        self.plot, self.details = OutcomePlot(), Details()
        self.details.threshold_moved.connect(self._move_threshold)
        below = QStackedWidget()
        below.addWidget(holder(column(self.recommendation, (self.comparison, 1), (self.plot, 1))))
        below.addWidget(self.details)
        self.details_button = button(
            "Details", lambda: below.setCurrentIndex(self.details_button.isChecked())
        )
        self.details_button.setCheckable(True)
        top = row(self.verdict, None, self.details_button)
        self.setLayout(
            column(
                card(top, self.headline, self.advice, self.cautions, self.notes),
                (card((below, 1)), 1),
            )
        )

    def show_evaluation(self, evaluation: Evaluation) -> None:
        self._trained = evaluation
        self.details.show_trained(evaluation)
        self.recommendation.setText(evaluation.recommendation)
        self.comparison.fill([])
        self.comparison.fill(
            [
                [
                    line.name + "  ★ recommended" * line.recommended,
                    *(plain_words.comparison_cells(line.score) if line.score else [line.problem]),
                ]
                for line in evaluation.comparison
            ]
        )
        for part in (self.recommendation, self.comparison):
            part.setVisible(len(evaluation.comparison) > 1)
        self._show(evaluation)

    def _move_threshold(self, threshold: float | None) -> None:
        if trained := self._trained:
            self._show(trained if threshold is None else with_threshold(trained, threshold))

    def _show(self, evaluation: Evaluation) -> None:
        self.evaluation, score = evaluation, evaluation.score
        self.verdict.setText(f"{_SIGNS[score.verdict]} {plain_words.VERDICTS[score.verdict]}")
        set_kind(self.verdict, VERDICT_KINDS[score.verdict])
        self.headline.setText(plain_words.headline(score))
        sentences = [
            plain_words.timing(score.median_latency_s, score.cued)
            * (score.verdict != Verdict.CHANCE),
            plain_words.advice(score),
            evaluation.learning and evaluation.learning.advice,
        ]
        self.advice.setText(" ".join(filter(None, sentences)))
        cautions = [plain_words.SIMULATED] * evaluation.simulated
        cautions += evaluation.warnings
        for place, texts in ((self.cautions, cautions), (self.notes, evaluation.findings.notes)):
            place.setText(" ".join(texts))
            place.setVisible(bool(texts))
        self.plot.show_runs(evaluation.runs)
        self.details.show_score(evaluation)
        self.changed.emit()
