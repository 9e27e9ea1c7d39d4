"""The statistics behind the verdict, and the slider that moves the threshold."""

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QSlider, QTabWidget

from ....models.evaluation import Evaluation
from ....models.judging import plain_words
from ....signals.errors import listed
from ....signals.quantities import percent
from ....widgets.controls import button, choice, column, holder, label, refill, row
from ....widgets.decoder_plots import CoursePlot, LatencyPlot, SurfacePlot, TradeOffPlot
from ....widgets.scalp_map import UNUSED, ScalpMap, Spot
from ....widgets.table import Table
from .help import PAGES, figure_help


class Details(QTabWidget):
    threshold_moved = pyqtSignal(object, arguments=["threshold"])
    """None is the threshold that training set."""

    def __init__(self) -> None:
        super().__init__()
        self._trained: Evaluation | None = None
        self.figures = Table(["Figure", "Held out", "What it means"], wide=2)
        self.confusion, self._kappa = Table([""]), label(wrap=True)
        self.course, self._course_text = CoursePlot(), label(kind="hint", wrap=True)
        self.courses = choice([], name="Which accuracy")
        self.courses.currentIndexChanged.connect(self._show_course)
        self.trade_off, self._point = TradeOffPlot(), label()
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Threshold")
        self.slider.setInvertedAppearance(True)
        self.slider.setTracking(False)
        self.slider.sliderMoved.connect(self._show_point)
        self.slider.valueChanged.connect(self._move_threshold)
        self.reset = button("As trained", lambda: self.slider.setValue(self._trained_point()))
        self.latencies, self.scalp, self.surface = LatencyPlot(), ScalpMap(), SurfacePlot()
        self._weights = Table(["Channel", "Weight"])
        self.published = Table(["Procedure", "Figure", "Result"], wide=2)
        self._procedure = label(kind="hint", wrap=True)
        slider = row(label("Cautious"), (self.slider, 1), label("Eager"), self.reset)
        pages = {
            "Figures": column(self.figures),
            "Confusion": column(self._kappa, (self.confusion, 1)),
            "Over time": column(row(self.courses, (self._course_text, 1)), (self.course, 1)),
            "Threshold": column(slider, self._point, (self.trade_off, 1)),
            "Latency": column(self.latencies),
            "Channels": row((self.scalp, 2), (self._weights, 1)),
            "Search": column(self.surface),
            "As published": column(self._procedure, (self.published, 1)),
        }
        self._titles = list(pages)
        for title, layout in pages.items():
            self.addTab(holder(column(label(PAGES[title], "hint", wrap=True), (layout, 1))), title)

    def show_trained(self, evaluation: Evaluation) -> None:
        """What does not depend on the threshold."""
        self._trained, findings = evaluation, evaluation.findings
        self.slider.blockSignals(True)
        self.slider.setRange(0, len(evaluation.operating_points) - 1)
        self.slider.setValue(self._trained_point())
        self.slider.blockSignals(False)
        self._show_point(self.slider.value())
        refill(self.courses, [(course.name, course) for course in findings.time_courses], None)
        self._show_course()
        self.surface.show_surface(findings.surface)
        weights = sorted(evaluation.channel_weights, key=lambda channel: -channel.weight)
        self.scalp.show_spots(
            [Spot(c.name, "accent" if c.weight else UNUSED, 1.2 * c.weight**0.5) for c in weights]
        )
        self._weights.fill([[channel.name, f"{channel.weight:.2f}"] for channel in weights])
        self._show_confusion(evaluation)
        self._show_published(evaluation)
        present = {
            "Confusion": evaluation.score.accuracy,
            "Over time": findings.time_courses,
            "Search": findings.surface,
            "As published": evaluation.published,
        }
        for title, content in present.items():
            self.setTabVisible(self._titles.index(title), bool(content))

    def show_score(self, evaluation: Evaluation) -> None:
        score, decoder = evaluation.score, evaluation.decoder
        own = [(figure.name, figure.text) for figure in evaluation.findings.figures]
        made_of = f"{decoder.method} on {listed(decoder.channels, most=4)}"
        if (curve := evaluation.learning) and curve.auc:
            steps = zip(curve.auc, curve.movements, strict=True)
            own.append(("AUC", ", ".join(f"{auc:.2f} from {n}" for auc, n in steps) + " movements"))
        rows = [*plain_words.details(score), *own, ("Decoder", made_of)]
        self.figures.fill([(name, text, figure_help(name)) for name, text in rows])
        for item in self.figures.rows():
            item.setToolTip(2, item.text(2))
        self.latencies.show_latencies(score.latencies_s, plain_words.zero(score))

    def _trained_point(self) -> int:
        if not (trained := self._trained):
            return 0
        thresholds = [point.threshold for point in trained.operating_points]
        return thresholds.index(trained.decoder.rule.threshold)

    def _move_threshold(self, index: int) -> None:
        if self._trained:
            self._show_point(index)
            threshold = self._trained.operating_points[index].threshold
            self.threshold_moved.emit(None if index == self._trained_point() else threshold)

    def _show_point(self, index: int) -> None:
        if trained := self._trained:
            point = trained.operating_points[index]
            self.trade_off.show_points(trained.operating_points, point, trained.score.criterion)
            self._point.setText(
                f"Threshold {point.threshold:.3f}: {percent(point.hit_rate)} caught at "
                f"{point.false_per_minute:.1f} false alarms a minute, held out."
            )
            self.reset.setEnabled(index != self._trained_point())

    def _show_course(self) -> None:
        course = self.courses.currentData()
        self.course.show_course(course)
        if course:
            self._course_text.setText(
                "Grey is chance. It never stays above the limit of chance."
                if course.earliest_s is None
                else f"Grey is chance. Above its limit from {course.earliest_s:+.2f} s."
            )

    def _show_confusion(self, evaluation: Evaluation) -> None:
        if accuracy := evaluation.score.accuracy:
            self._kappa.setText(
                f"Balanced accuracy {percent(accuracy.balanced)}, where guessing gives "
                f"{percent(accuracy.chance_level)}; kappa {accuracy.kappa:.2f}."
            )
            self.confusion.clear()
            self.confusion.set_headings(
                ["Truly", *(f"Taken for {c}" for c in accuracy.classes), ""], -1
            )
            self.confusion.fill(
                [
                    [name, *(percent(count / (sum(counts) or 1)) for count in counts)]
                    for name, counts in zip(accuracy.classes, accuracy.confusion, strict=True)
                ]
            )

    def _show_published(self, evaluation: Evaluation) -> None:
        if published := evaluation.published:
            self._procedure.setText(f"{plain_words.AS_PUBLISHED}. {published.procedure}")
            self.published.fill(
                [
                    ["Held out, as it runs live", "", plain_words.headline(evaluation.score)],
                    *(["The paper's, on these runs", f.name, f.text] for f in published.figures),
                    ["The paper's, on its own data", "", published.in_the_paper],
                ]
            )
