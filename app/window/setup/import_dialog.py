"""Looking at files before importing them, and choosing their roles, units and events."""

from collections.abc import Sequence
from datetime import date
from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QDialog, QLineEdit, QTabWidget, QWidget

from ....sessions.documents import unused_path
from ....sessions.importing import import_files, shared_subject
from ....sessions.preview import Preview, preview_files
from ....sessions.readers.text_files import TEXT_SUFFIXES
from ....sessions.session import Session, check_participant_code
from ....signals.errors import InputError, counted, listed
from ....signals.quantities import clock
from ....widgets.controls import button, column, holder, label, number, row
from ..job import Job
from ..workspace import Workspace
from .import_choices import ChannelChoices, MarkerChoices, Problem, Warnings
from .import_second import SecondSystem

_DONE = "The import is done. Look at it in Review, or train a decoder in Calibrate."


class ImportDialog(QDialog):
    """Stays open, with every choice kept, until the import has succeeded or is given up."""

    def __init__(self, parent: QWidget, workspace: Workspace, paths: Sequence[Path]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import recordings")
        self.resize(980, 680)
        self._workspace, self._paths = workspace, list(paths)
        self._preview: Preview | None = None
        self.summary = label(_names(paths), "heading", wrap=True)
        self.code = QLineEdit(workspace.session.manifest.participant if workspace.session else "")
        self.code.setPlaceholderText("e.g. P01")
        self.code.setAccessibleName("Participant code")
        self.code.setFixedWidth(130)
        self.code.textChanged.connect(self._refresh)
        self.rate = number(0, 0, 1e6, " Hz", decimals=2)
        self.rate.setSingleStep(1)
        self.rate.setSpecialValueText("From the file")
        self.rate.setAccessibleName("Sampling rate")
        self.rate.valueChanged.connect(self._outdate)
        self._rate = rate = holder(row(label("Sampling rate", "hint"), self.rate))
        self.read_button = button("Read again", self._read)
        self.channels, self.markers = ChannelChoices(), MarkerChoices()
        self.problem, self.warnings = Problem(), Warnings()
        self.channels.refused.connect(self.problem.say)
        self.second = SecondSystem()
        self.second.wanted.connect(self._read)
        self.second.changed.connect(self._outdate)
        self.tabs = QTabWidget()
        for title, layout in (
            ("Channels and events", row((self.channels, 3), (self.markers, 2))),
            ("Second system", row(self.second)),
        ):
            layout.setContentsMargins(0, 8, 0, 0)
            self.tabs.addTab(holder(layout), title)
        self.job = Job()
        self.job.finished.connect(self._finished)
        self.job.failed.connect(self._show_problem)
        self.job.busy_changed.connect(self._refresh)
        self.job.cancel_button.setText("Stop")
        self._next = label(kind="hint")
        self.import_button = button("Import", self._import, "primary")
        self.cancel_button = button("Cancel", self.reject)
        layout = column(
            row((self.summary, 1), label("Participant", "hint"), self.code, rate, self.read_button),
            self.problem,
            (self.tabs, 1),
            self.warnings,
            self.job,
            row((self._next, 1), self.cancel_button, self.import_button),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self._read()

    def done(self, a0: int) -> None:
        self.job.cancel()
        super().done(a0)

    def _read(self) -> None:
        self._preview = None
        self.problem.hide()
        code, rate_hz = self.code.text().strip() or None, self.rate.value() or None
        seconds, sync = self.second.paths, self.second.sync
        self._rate.setVisible(any(p.suffix.lower() in TEXT_SUFFIXES for p in self._paths + seconds))
        self.job.start("Reading", partial(preview_files, self._paths, code, rate_hz, seconds, sync))

    def _import(self) -> None:
        assert self._preview
        self.problem.hide()
        try:
            folder, choices = self._folder(), self.channels.plan.choices
        except InputError as error:
            self._show_problem(str(error))
            return
        work = partial(
            import_files,
            self._preview.files,
            folder,
            event_labels=self.markers.event_labels,
            participant=self.code.text().strip(),
            rate_hz=self.rate.value() or None,
            choices=choices,
            seconds=self.second.paths,
            sync=self.second.sync,
        )
        self.job.start("Importing", work)

    def _joined(self) -> Session | None:
        """The open session takes the runs, unless another participant is named."""
        session = self._workspace.session
        same = session and session.manifest.participant == self.code.text().strip()
        return session if same else None

    def _folder(self) -> Path:
        if session := self._joined():
            return session.folder
        code = check_participant_code(self.code.text().strip())
        return unused_path(self._workspace.settings.data_path / code / str(date.today()))

    def _finished(self, result: Preview | Session) -> None:
        if isinstance(result, Session):
            self.accept()
            with self._workspace.reporting():
                self._workspace.open_session(result.folder)
                self._workspace.told.emit(_DONE, False)
            return
        self._preview = result
        runs = counted(result.runs, "run")
        self.summary.setText(f"{_names(result.files)}: {runs}, {clock(result.seconds)}")
        self.code.setText(self.code.text() or shared_subject(result.files))
        self.channels.show_preview(result)
        self.markers.show_preview(result)
        self.warnings.show_all(result.other_warnings)
        self._refresh()
        if not self.tabs.currentIndex():
            (self.channels.table if self.code.text() else self.code).setFocus()
        self.second.show_preview(result)

    def _show_problem(self, message: str) -> None:
        self.problem.say(message)
        field = self.rate if self.rate.isVisible() and not self._preview else self.code
        if field.isEnabled():
            field.setFocus()
            field.selectAll()

    def _outdate(self) -> None:
        self._preview = None
        self._refresh()

    def _refresh(self) -> None:
        idle, is_read = not self.job.busy, self._preview is not None
        has_code, session = bool(self.code.text().strip()), self._joined()
        self.code.setEnabled(idle)
        self.rate.setEnabled(idle)
        self.read_button.setVisible(idle and not is_read)
        for choices in (self.channels, self.markers):
            choices.setEnabled(idle and is_read)
        self.second.setEnabled(idle)
        preview = self._preview
        is_apart = bool(self.second.paths and preview and (preview.refusal or not preview.aligned))
        self.import_button.setEnabled(idle and is_read and has_code and not is_apart)
        if not (idle and is_read):
            self._next.setText("Read the files again to go on." if idle else "")
        elif is_apart:
            self._next.setText("Line the second system up, or leave it out.")
        elif session:
            self._next.setText(
                "Each file becomes a run of the open session. Another code starts a new session."
            )
        elif has_code:
            self._next.setText("Each file becomes a run of a new session.")
        else:
            self._next.setText("Give the participant's code, never a name, for the new session.")


def _names(paths: Sequence[Path]) -> str:
    names = [path.name if len(path.name) <= 40 else f"…{path.name[-39:]}" for path in paths]
    return names[0] if len(names) == 1 else listed([names[0], f"{len(names) - 1} more"])
