"""The report to print, and the session as files for other programs."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QShowEvent
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QPlainTextEdit, QPushButton, QWidget

from ....sessions.bids_terms import DESCRIPTION
from ....sessions.documents import unused_path
from ....sessions.session import Session
from ....widgets.controls import button, card, choice, column, form, label, row, set_kind
from ...workers.deliveries import Handed, export, report
from ..comment_box import CommentBox
from ..job import Job
from ..workspace import Workspace
from .decoder_choice import DecoderChoice
from .new_file import choose_new_file, file_stem
from .session_lines import NO_SESSION

_REPORT = (
    "Page one has the verdict, the live results, your comment and the participant's earlier "
    "visits. The runs follow, then the figures for the channels ticked in Analyses."
)
_EXPORT = (
    "Every recorded sample, with the movements as corrected, for MNE, EEGLAB or an archive. "
    "The files name no computer and no folder."
)
_REPORT_FORMS = [("PDF, to print", "pdf"), ("HTML, one file for a browser", "html")]
_EXPORT_FORMS = {
    "bids": ("BIDS", "A dataset to share. Further participants and visits can join it."),
    "brainvision": ("BrainVision", "Read by most EEG programs. It cannot mark bad channels."),
    "edf": ("EDF", "For clinical viewers. It rounds to 16 bits, and cannot mark bad channels."),
    "fif": ("FIF", "MNE's own format, with channel types and bad channels."),
}


class Outcome(QWidget):
    """The work's progress; then where the result is, and a way to open it."""

    def __init__(self, workspace: Workspace, opening: str) -> None:
        super().__init__()
        self._workspace = workspace
        self.path: Path | None = None
        self.job = Job()
        self.job.finished.connect(self._done)
        self.job.failed.connect(partial(self._say, kind="bad"))
        self.words = label(wrap=True)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.open_button = button(opening, self._open, "primary")
        self.details = QPlainTextEdit()
        self.details.setReadOnly(True)
        self.details.setTabChangesFocus(True)
        self.details.setAccessibleName("Where it is, and warnings")
        self.details.setFixedHeight(96)
        self.setLayout(column(self.job, row((self.words, 1), self.open_button), self.details))
        self.clear()

    def start(self, name: str, work: Callable[..., Handed]) -> None:
        self.clear()
        self.job.start(name, work)

    def refuse(self, cause: str) -> None:
        self.clear()
        self._say(cause, "bad")

    def clear(self) -> None:
        self.path = None
        for each in (self.words, self.open_button, self.details):
            each.hide()

    def _done(self, handed: Handed) -> None:
        self.path = handed.path
        self._say(f"✓ {handed.sentence}", "good")
        lines = [str(handed.path), *(f"▲ {warning}" for warning in handed.warnings)]
        self.details.setPlainText("\n".join(lines))
        self.details.show()
        self.open_button.show()
        if self.isVisible():
            self.open_button.setFocus()

    def _say(self, text: str, kind: str) -> None:
        self.words.setText(f"▲ {text}" if kind == "bad" else text)
        set_kind(self.words, kind)
        self.words.show()
        if not self.isVisible():
            where = "" if kind == "bad" else " Open it in Review, under Report and export."
            self._workspace.told.emit(text + where, kind == "bad")

    def _open(self) -> None:
        if self.path and not QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.path))):
            self._say("No program on this computer opens it. It is in the place below.", "bad")


class ReportTab(QWidget):
    def __init__(
        self, workspace: Workspace, channels: Callable[[], tuple[str, ...] | None]
    ) -> None:
        """`channels` gives those of the report's figures, or None for the usual ones."""
        super().__init__()
        self._workspace, self._channels = workspace, channels
        self._session: Session | None = None
        self.obstacle = label(kind="warning", wrap=True)
        self.decoder = DecoderChoice(
            workspace, "The decoder whose verdict is given", "The session's newest"
        )
        self.report_form = choice(_REPORT_FORMS, name="The report's format")
        self.decoding = QCheckBox("Add decoding by region, band and ASR (takes minutes)")
        self.comment = CommentBox(workspace)
        self.comment.setFixedHeight(96)
        self.report_button = button("Save the report…", self._report, "primary")
        self.reported = Outcome(workspace, "Open the report")
        formats = [(name, key) for key, (name, _) in _EXPORT_FORMS.items()]
        self.export_form = choice(formats, name="The export's format")
        self.export_form.currentIndexChanged.connect(self._refresh)
        self._about_format = label(kind="hint", wrap=True)
        self.participant, self.visit = QLineEdit(), QLineEdit()
        self.participant.setAccessibleName("The participant's code in the files")
        self.visit.setAccessibleName("The visit's name in the dataset")
        self.visit.setPlaceholderText("Such as 1 or post; may stay empty")
        self.export_button = button("Export…", self._export, tip="Into a new folder")
        self.add_button = button(
            "Add to a dataset…",
            self._add,
            tip="As a further participant or visit of a BIDS dataset",
        )
        self.exported = Outcome(workspace, "Open the folder")
        set_kind(self.exported.open_button, "")
        reporting = form(
            ("Format", self.report_form),
            ("Decoder", self.decoder),
            ("", self.decoding),
            ("Comment", self.comment),
        )
        self._exporting = exporting = form(
            ("Format", self.export_form),
            ("", self._about_format),
            ("Participant", self.participant),
            ("Visit", self.visit),
        )
        cards = [
            card(
                label(title, "heading"),
                label(about, wrap=True),
                choices,
                row(None, *starts),
                outcome,
                None,
            )
            for title, about, choices, starts, outcome in (
                ("Report", _REPORT, reporting, [self.report_button], self.reported),
                (
                    "Export",
                    _EXPORT,
                    exporting,
                    [self.add_button, self.export_button],
                    self.exported,
                ),
            )
        ]
        layout = column(self.obstacle, row(*((each, 1) for each in cards), spacing=10), None)
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)
        for _, outcome in self._actions():
            outcome.job.busy_changed.connect(self._refresh)
            outcome.job.finished.connect(self._refresh)
        workspace.changed.connect(self._refresh)
        self._refresh()

    def set_session(self, session: Session | None) -> None:
        same = session and self._session and session.folder == self._session.folder
        self._session = session
        self.comment.set_session(session)
        self.decoder.offer(session, self.decoder.path if same else None)
        if not same:
            self.participant.setText(session.manifest.participant if session else "")
            self.visit.clear()
            for _, outcome in self._actions():
                outcome.clear()
        self._refresh()

    def showEvent(self, a0: QShowEvent | None) -> None:
        self.decoder.offer(self._session, self.decoder.path)

    def _actions(self) -> list[tuple[QPushButton, Outcome]]:
        return [(self.report_button, self.reported), (self.export_button, self.exported)]

    def _why_not(self) -> str:
        session, recording = self._session, self._workspace.run and self._workspace.run.folder
        if session is None:
            return NO_SESSION
        if recording and recording.resolve() == session.folder.resolve():
            return "A run of this session is being recorded. Wait until it is over."
        return "" if session.runs else "This session has no run yet."

    def _refresh(self) -> None:
        obstacle = self._why_not()
        self.obstacle.setText(obstacle)
        self.obstacle.setVisible(bool(obstacle))
        for start, outcome in self._actions():
            start.setEnabled(not obstacle and not outcome.job.busy)
        is_bids = self.export_form.currentData() == "bids"
        self._exporting.setRowVisible(self.visit, is_bids)
        self.add_button.setVisible(is_bids)
        self.add_button.setEnabled(self.export_button.isEnabled())
        # Once there is a report, opening it is the next step.
        set_kind(self.report_button, "" if self.reported.path else "primary")
        self._about_format.setText(_EXPORT_FORMS[self.export_form.currentData()][1])

    def _report(self) -> None:
        assert self._session
        self.comment.save()
        stem, kind = f"{file_stem(self._session)}-report", self.report_form.currentData()
        if out := choose_new_file(self, self._workspace, "Save the report", stem, kind):
            choices = self._channels(), self.decoder.path, self.decoding.isChecked()
            work = partial(report, self._session.folder, out, *choices)
            self.reported.start("Writing the report", work)

    def _export(self) -> None:
        assert self._session
        start, kind = str(self._workspace.settings.data_path), self.export_form.currentData()
        if parent := QFileDialog.getExistingDirectory(self, "Export into a new folder in", start):
            if kind == "bids" and (Path(parent) / DESCRIPTION).exists():
                self._start_export(Path(parent))  # One dataset within another would spoil both.
            else:
                self._start_export(unused_path(Path(parent) / f"{self._export_stem()}-{kind}"))

    def _add(self) -> None:
        start = self.exported.path or self._workspace.settings.data_path
        if chosen := QFileDialog.getExistingDirectory(self, "Add to the BIDS dataset", str(start)):
            if (Path(chosen) / DESCRIPTION).exists():
                self._start_export(Path(chosen))
            else:
                self.exported.refuse(
                    f'"{Path(chosen).name}" is not a BIDS dataset. Choose the folder that holds '
                    f"{DESCRIPTION}, or begin a dataset with Export."
                )

    def _export_stem(self) -> str:
        """If the files get another code, the session's own must not show in the folder's name."""
        assert self._session
        is_own = self.participant.text().strip() in ("", self._session.manifest.participant)
        return file_stem(self._session) if is_own else "export"

    def _start_export(self, out: Path) -> None:
        assert self._session
        kind, code = self.export_form.currentData(), self.participant.text().strip() or None
        visit = self.visit.text().strip() or None if kind == "bids" else None
        work = partial(export, self._session.folder, kind, out, participant=code, visit=visit)
        self.exported.start("Exporting", work)
