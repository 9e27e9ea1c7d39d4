"""The wizard's last step: plain words first, statistics on request."""

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from ....models.evaluation import Evaluation, with_threshold
from ....models.judging import plain_words
from ....models.judging.attribution import Cause
from ....models.judging.scoring import Verdict
from ....models.methods.titles import decoder_title, with_titles
from ....widgets.activation_view import ActivationView
from ....widgets.controls import button, card, column, holder, label, row, set_kind
from ....widgets.outcome_plot import OutcomePlot
from ....widgets.table import Table
from ..page import scrolling
from .details import Details

VERDICT_KINDS = {Verdict.USABLE: "good", Verdict.UNRELIABLE: "warning", Verdict.CHANCE: "bad"}
_SOURCE_KINDS = {Cause.BRAIN: "good", Cause.MIXED: "warning"}
_SIGNS = {Verdict.USABLE: "✓", Verdict.UNRELIABLE: "▲", Verdict.CHANCE: "✕"}


class VerdictStep(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        self.evaluation: Evaluation | None = None
        """With the threshold that the user has set."""
        self._trained: Evaluation | None = None
        self._tried: dict[str, Evaluation] = {}
        self.verdict = label()
        self.verdict.setObjectName("verdict")
        self.headline = label(kind="figure", wrap=True)
        self.advice, self.cautions = label(wrap=True), label(kind="warning", wrap=True)
        self.notes, self.recommendation = label(kind="hint", wrap=True), label(wrap=True)
        self.comparison = Table(["Decoder", *plain_words.COMPARISON_HEADINGS], wide=-1)
        self.comparison.itemSelectionChanged.connect(self._choose)
        self.plot, self.details = OutcomePlot(), Details()
        self.details.threshold_moved.connect(self._move_threshold)
        self.source, self.evidence = label(kind="heading"), label(wrap=True)
        self.evidence.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.activation = ActivationView()
        words = column(self.source, (scrolling(column(self.evidence)), 1), spacing=4)
        self.tabs = QTabWidget()
        self.tabs.setTabBarAutoHide(True)
        self.tabs.addTab(holder(row((words, 1), (self.activation, 1), spacing=16)), "What it reads")
        self._compared = holder(column(self.recommendation, (self.comparison, 1), spacing=4))
        self._compared.setParent(self)
        self._compared.hide()
        summary = column((self.tabs, 1), self.plot, spacing=4)
        below = QStackedWidget()
        below.addWidget(holder(summary))
        below.addWidget(self.details)
        self.details_button = button(
            "Details", lambda: below.setCurrentIndex(self.details_button.isChecked())
        )
        self.details_button.setCheckable(True)
        top = row(self.verdict, (self.headline, 1), self.details_button, spacing=20)
        self.setLayout(
            column(
                card(column(top, self.advice, self.cautions, self.notes, spacing=4)),
                (card((below, 1)), 1),
            )
        )

    def show_evaluation(self, evaluation: Evaluation) -> None:
        self._tried = {each.decoder.method: each for each in (evaluation, *evaluation.others)}
        self.recommendation.setText(
            f"{with_titles(evaluation.recommendation)} The selected row is the one to save."
        )
        self.comparison.fill([])
        self.comparison.fill(
            [
                [
                    decoder_title(line.name) + "  ★" * line.recommended,
                    *(plain_words.comparison_cells(line.score) if line.score else [line.problem]),
                ]
                for line in evaluation.comparison
            ]
        )
        self.tabs.removeTab(1)
        # The Tab key cannot get past a tab bar that is hidden but takes the focus.
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        if len(evaluation.comparison) > 1:
            self.tabs.setCurrentIndex(self.tabs.addTab(self._compared, "Compared decoders"))
            self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        items = self.comparison.rows()
        for item, line in zip(items, evaluation.comparison, strict=True):
            item.setDisabled(line.score is None)
            item.setData(0, Qt.ItemDataRole.UserRole, line.name)
            item.setToolTip(0, f"On the command line: --decoder {line.name}")
        self.comparison.setCurrentItem(items[0])

    def _choose(self) -> None:
        for item in self.comparison.selectedItems():
            self._trained = self._tried[item.data(0, Qt.ItemDataRole.UserRole)]
            self.details.show_trained(self._trained)
            self._show(self._trained)

    def _move_threshold(self, threshold: float | None) -> None:
        if trained := self._trained:
            self._show(trained if threshold is None else with_threshold(trained, threshold))

    def _show(self, evaluation: Evaluation) -> None:
        self.evaluation, score = evaluation, evaluation.score
        self.verdict.setText(f"{_SIGNS[score.verdict]} {plain_words.VERDICTS[score.verdict]}")
        set_kind(self.verdict, VERDICT_KINDS[score.verdict])
        self.headline.setText(plain_words.headline(score))
        sentences = [
            plain_words.timing(score) * (score.verdict != Verdict.CHANCE),
            plain_words.which(score),
            plain_words.advice(score),
            evaluation.learning and evaluation.learning.advice,
        ]
        self.advice.setText(" ".join(filter(None, sentences)))
        cautions = [plain_words.SIMULATED] * evaluation.simulated
        cautions += evaluation.warnings
        for place, texts in ((self.cautions, cautions), (self.notes, evaluation.findings.notes)):
            place.setText(" ".join(texts))
            place.setVisible(bool(texts))
        self.source.setText(plain_words.source(score))
        kind = _SOURCE_KINDS.get(score.source.cause, "heading")
        set_kind(self.source, "bad" if score.reads_something_else else kind)
        self.evidence.setText(" ".join(score.source.evidence))
        self.activation.show_activation(score.source.activation)
        self.plot.show_runs(evaluation.runs)
        self.details.show_score(evaluation)
        self.changed.emit()
