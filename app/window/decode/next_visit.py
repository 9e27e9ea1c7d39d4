"""Next visit: how an earlier decoder fits today's signal, and adapting it to this session."""

from datetime import datetime
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QDialog, QStackedWidget, QWidget

from ....models.judging import plain_words
from ....models.judging.scoring import Verdict
from ....models.methods.titles import file_title
from ....models.stored.decoder import load_decoder, save_decoder
from ....sessions.documents import unused_path
from ....signals.errors import InputError
from ....visits import adaptation
from ....visits.adaptation import Adapted
from ....visits.earlier_decoders import Fit, fit_to_run, fit_to_streams, origin, other_participant
from ....visits.movements import USUAL, Source
from ....widgets.controls import button, card, choice, column, label, row, set_kind
from ....widgets.table import Table
from ..calibrate.verdict_step import VERDICT_KINDS
from ..job import Job
from ..page import scrolling
from ..run_list import HEADINGS, run_lines
from ..workspace import Workspace

_WAYS = (
    ("Re-centre it on a baseline: quick, but it gives no new score", False),
    ("Update it with 5 to 15 new movements, and score it on them", True),
)


class NextVisitDialog(QDialog):
    saved = pyqtSignal(Path, arguments=["decoder"])

    def __init__(self, parent: QWidget, workspace: Workspace, path: Path) -> None:
        """Raises an InputError if `path` is no decoder."""
        decoder = load_decoder(path)
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Next visit")
        self.resize(660, 560)
        self._workspace, self._path, self._decoder = workspace, path, decoder
        self._listed: tuple[object, ...] = ()
        self._numbers: list[int] = []
        self._folder = Path()
        self.adapted: Adapted | None = None

        score = decoder.score
        known = f"{plain_words.VERDICTS[score.verdict]}. {plain_words.headline(score)}"
        simulated = " Simulated." * decoder.trained_on.simulated
        self.fit, self.stranger = label(wrap=True), label(kind="warning", wrap=True)
        has_new = bool(workspace.session and adaptation.new_runs(decoder, workspace.session))
        self.way = choice(_WAYS, has_new, "How to adapt it")
        self.runs = Table(HEADINGS, wide=1)
        asking = card(label("Adapt it", "heading"), self.way, (self.runs, 1))
        self.verdict, self.headline = label(), label(kind="figure", wrap=True)
        self.figures, self.account = label(wrap=True), label(kind="hint", wrap=True)
        self.cautions = label(kind="warning", wrap=True)
        shown = card(self.verdict, self.headline, self.figures, self.account, self.cautions, None)
        self._stack = QStackedWidget()
        self._stack.addWidget(asking)
        self._stack.addWidget(scrolling(column(shown)))
        self.problem, self.job = label(kind="bad", wrap=True), Job()
        self.back = button("Back", lambda: self._show(None))
        self.go = button("", self._go, "primary")
        layout = column(
            card(
                label(file_title(path.stem), "heading", wrap=True),
                label(f"{origin(decoder)} {known}{simulated}", "hint", wrap=True),
                self.fit,
                self.stranger,
            ),
            (self._stack, 1),
            self.problem,
            self.job,
            row(self.back, None, button("Close", self.reject), self.go),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)

        self.way.currentIndexChanged.connect(lambda: self._complain(""))
        self.runs.itemChanged.connect(self._refresh)
        self.job.busy_changed.connect(self._refresh)
        self.job.finished.connect(self._show)
        self.job.failed.connect(self._complain)
        workspace.changed.connect(self._refresh)
        self._complain("")

    def done(self, a0: int) -> None:
        self.job.shut_down()
        super().done(a0)

    @property
    def _recentring(self) -> bool:
        return not self.way.currentData()

    def _chosen(self) -> list[int]:
        return [n for n, ticked in zip(self._numbers, self.runs.ticks(), strict=True) if ticked]

    def _refresh(self) -> None:
        session, idle, adapted = self._workspace.session, not self.job.busy, self.adapted
        self._list_runs()
        fit = self._fit()
        self.fit.setText(f"{'✓' if fit.fits else '▲'} {fit.text}")
        set_kind(self.fit, "good" if fit.fits else "warning")
        stranger = session and other_participant(self._decoder, session)
        self.stranger.setText(f"▲ {stranger}" if stranger else "")
        self.stranger.setVisible(bool(stranger))
        self._stack.setCurrentIndex(adapted is not None)
        self._stack.setEnabled(idle)
        self.back.setVisible(adapted is not None)
        useless = adapted is not None and adapted.decoder.score.verdict == Verdict.CHANCE
        start = "Re-centre" if self._recentring else "Update"
        self.go.setText("Save anyway" if useless else "Save and use" if adapted else start)
        set_kind(self.go, "" if useless else "primary")
        self.go.setEnabled(idle and bool(adapted or self._chosen()))

    def _list_runs(self) -> None:
        session, resting = self._workspace.session, self._recentring
        listed = (session and (session.folder, session.runs), resting)
        if listed == self._listed:
            return
        self._listed, self._numbers = listed, []
        self.runs.empty = "Start or open today's session in Set up."
        if session:
            suited = (
                adaptation.baseline_runs(session)
                if resting
                else adaptation.new_runs(self._decoder, session)
            )
            fits = {number: fit_to_run(self._decoder, session, number) for number in suited}
            self._numbers = [number for number, fit in fits.items() if fit.fits]
            first = adaptation.RECORD_BASELINE if resting else adaptation.RECORD_MOVEMENTS
            self.runs.empty = fits[suited[-1]].text if suited else first
        lines = run_lines(session)
        ticks = [not resting or number == self._numbers[-1] for number in self._numbers]
        self.runs.fill([lines[number - 1] for number in self._numbers], ticks)
        if viewport := self.runs.viewport():
            viewport.update()

    def _fit(self) -> Fit:
        session, sources = self._workspace.session, self._workspace.streams.sources
        if fit := fit_to_streams(self._decoder, [source.header for source in sources]):
            return fit
        if session and session.runs:
            return fit_to_run(self._decoder, session, len(session.runs))
        return Fit(False, "Tick the EEG stream in Set up, to see whether the decoder fits it.")

    def _go(self) -> None:
        self._complain("")
        if self.adapted:
            self._save(self.adapted)
        elif session := self._workspace.session:
            self._folder = session.decoder_folder
            which = self._path, session.folder, self._chosen()
            if self._recentring:
                self.job.start("Re-centring", partial(adaptation.recentred, *which))
            else:
                source = Source("markers") if self._decoder.window_s else USUAL
                places = [self._workspace.settings.data_path / session.manifest.participant]
                self.job.start("Updating", partial(adaptation.updated, *which, source, places))

    def _show(self, adapted: Adapted | None) -> None:
        self.adapted = adapted
        if adapted:
            decoder, score = adapted.decoder, adapted.decoder.score
            verdict, headline = plain_words.VERDICTS[score.verdict], plain_words.headline(score)
            if adapted.unchanged:
                self.verdict.setText(verdict)
                set_kind(self.verdict, VERDICT_KINDS[score.verdict])
                self.headline.setText(headline)
                rows = [row for row in plain_words.details(score) if "interval" in row[1]]
                rows.append(
                    ("As it was, on the same movements", plain_words.headline(adapted.unchanged))
                )
                self.figures.setText("\n".join(f"{name}: {text}" for name, text in rows))
            else:
                self.verdict.setText("Re-centred")
                set_kind(self.verdict, "heading")
                self.headline.setText("Not scored today: that takes a few movements.")
                self.figures.setText(f"{origin(decoder)}\nEarlier score: {verdict}. {headline}")
            self.account.setText(" ".join(adapted.account))
            cautions = [*adapted.warnings, *[plain_words.SIMULATED] * decoder.trained_on.simulated]
            self.cautions.setText(" ".join(cautions))
        self._complain("")
        self.go.setFocus()

    def _save(self, adapted: Adapted) -> None:
        decoder = adapted.decoder
        name = f"{decoder.method}-{datetime.now():%Y-%m-%d-%H%M}-{decoder.adaptations[-1].change}"
        path = unused_path(self._folder / f"{name}.json")
        try:
            save_decoder(decoder, path)
        except InputError as error:
            self._complain(str(error))
            return
        self.saved.emit(path)
        self.accept()

    def _complain(self, message: str) -> None:
        self.problem.setText(f"✕ {message}" if message else "")
        self.problem.setVisible(bool(message))
        self._refresh()
