"""Choosing a decoder, and what its calibration said."""

from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QFileDialog, QWidget

from ....models.judging import plain_words
from ....models.methods.titles import file_title
from ....models.stored.decoder import Decoder, load_decoder
from ....visits.decoder_age import out_of_date
from ....visits.earlier_decoders import earlier_decoders, origin
from ....widgets.controls import button, card, choice, column, label, narrow, refill, row, set_kind
from ..calibrate.verdict_step import VERDICT_KINDS
from ..workspace import Workspace
from .next_visit import NextVisitDialog


class DecoderCard(QWidget):
    changed = pyqtSignal(arguments=[])
    report_wanted = pyqtSignal(arguments=[])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.decoder: Decoder | None = None
        self._folder: Path | None = None
        self._for_later: Path | None = None
        self.choice = narrow(choice([], name="Decoder"))
        self.choice.setPlaceholderText("No decoder yet")
        self.choice.currentIndexChanged.connect(self._load)
        self._verdict, self.figures = label(), label(kind="hint", wrap=True)
        self.outdated = label(kind="warning", wrap=True)
        opener = button("Open…", self._choose_file, tip="Use a decoder file from elsewhere")
        self.next_visit = button(
            "Next visit…", self._adapt, tip="Check it against today's montage, and adapt it"
        )
        self.report = button(
            "Report…", self.report_wanted.emit, tip="This session's report, to print"
        )
        heading = row(
            label("Decoder", "heading"), None, opener, self.next_visit, self.report, spacing=5
        )
        words = column(self._verdict, self.figures, self.outdated, spacing=2)
        self.setLayout(column(card(heading, self.choice, words)))
        workspace.changed.connect(self._follow_session)
        self._load()

    @property
    def path(self) -> Path:
        return self.choice.currentData()

    def use(self, path: Path | None) -> None:
        """List the participant's decoders, newest first, and choose `path` or else the newest."""
        if self._workspace.run and self._workspace.run.decoder:
            # Choosing it now would put its rule on the decoder that is running, perhaps armed.
            self._for_later = path
            return
        self._for_later = None
        files = list(self._folder.glob("*.json")) if self._folder else []
        files.sort(key=lambda file: file.stat().st_mtime, reverse=True)
        if session := self._workspace.session:
            code, data_path = session.manifest.participant, self._workspace.settings.data_path
            files += earlier_decoders(data_path, code, session.folder)
        files = list(dict.fromkeys([path, *files] if path else files))
        refill(
            self.choice,
            [(file_title(file.stem), file) for file in files],
            files[0] if files else None,
        )
        self._load()

    def showEvent(self, a0: QShowEvent | None) -> None:
        self._check_date()

    def _follow_session(self) -> None:
        folder = self._workspace.session and self._workspace.session.decoder_folder
        if (folder != self._folder or self._for_later) and not self._workspace.run:
            self._folder = folder
            self.use(self._for_later)

    def _check_date(self) -> None:
        warning = self.decoder and out_of_date(self.decoder, self.path, self._workspace.session)
        if self.decoder and not warning and self.path.parent != self._folder and self._folder:
            warning = "It is from another session. Next visit… fits it to today's signal."
        self.outdated.setText(f"▲ {warning}" if warning else "")
        self.outdated.setVisible(bool(warning))

    def _adapt(self) -> None:
        with self._workspace.reporting():
            dialog = NextVisitDialog(self, self._workspace, self.path)
            dialog.saved.connect(self.use)
            dialog.open()

    def _choose_file(self) -> None:
        start = str(self._folder or self._workspace.settings.data_path)
        path, _ = QFileDialog.getOpenFileName(self, "Open a decoder", start, "Decoders (*.json)")
        if path:
            self.use(Path(path))

    def _load(self) -> None:
        self.decoder = None
        self.choice.setToolTip(f"The file {self.path.name}" if self.path else "Decoder")
        if self.path:
            with self._workspace.reporting():
                self.decoder = load_decoder(self.path)
        if decoder := self.decoder:
            trained = decoder.trained_on
            self._verdict.setText(
                plain_words.VERDICTS[decoder.score.verdict] + " (simulated)" * trained.simulated
            )
            set_kind(self._verdict, VERDICT_KINDS[decoder.score.verdict])
            score = decoder.score
            source = f"{plain_words.source(score)}."
            sentences = [plain_words.headline(score), plain_words.which(score), source]
            self.figures.setText(" ".join(filter(None, [*sentences, origin(decoder)])))
            self.figures.setToolTip(plain_words.source_line(score))
        else:
            self.figures.setText("Make one in Calibrate, or open one.")
        self._verdict.setVisible(self.decoder is not None)
        self.next_visit.setEnabled(self.decoder is not None)
        self.report.setEnabled(bool(self.decoder and self._workspace.session))
        self._check_date()
        self.changed.emit()
