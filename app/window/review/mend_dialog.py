"""Changing a stored run's roles, names, units, cap and pairs."""

from functools import partial

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QDialog, QWidget

from ....sessions.corrections import load_corrections
from ....sessions.mending import Mended, mend_runs, undo_mend
from ....sessions.preview import Preview, preview_run
from ....sessions.session import Session
from ....signals.errors import InputError
from ....widgets.controls import button, column, label, row
from ..job import Job
from ..setup.import_choices import ChannelChoices, Problem, Warnings


class MendDialog(QDialog):
    mended = pyqtSignal(object, arguments=["mended"])

    def __init__(self, parent: QWidget, session: Session, number: int) -> None:
        mends = load_corrections(session, number).mends
        super().__init__(parent)
        self.setWindowTitle("Mend a run")
        self.resize(760, 660)
        self._session, self._number = session, number
        self.channels, self.problem, self.warnings = ChannelChoices(), Problem(), Warnings()
        self.channels.refused.connect(self.problem.say)
        self.job = Job()
        self.job.finished.connect(self._finished)
        self.job.failed.connect(self.problem.say)
        self.job.busy_changed.connect(self._refresh)
        self.job.cancel_button.hide()
        self.all_runs = QCheckBox("In every run that has these channels")
        self.undo_button = button(
            "Undo the last mend", self._undo, tip=mends[-1].text if mends else ""
        )
        self.undo_button.setEnabled(bool(mends))
        self.save_button = button("Save", self._save, "primary")
        whose = f"Run {number} of {session.manifest.participant}, {session.name[-40:]}"
        layout = column(
            row(
                label(whose, "heading"), None, label("The recording itself stays as it is.", "hint")
            ),
            self.problem,
            (self.channels, 1),
            self.warnings,
            self.job,
            row(
                self.undo_button,
                None,
                self.all_runs,
                button("Cancel", self.reject),
                self.save_button,
            ),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.all_runs.setVisible(len(session.runs) > 1)
        self.job.start("Reading the run", partial(preview_run, session.folder, number))

    def done(self, a0: int) -> None:
        self.job.cancel()
        super().done(a0)

    def _save(self) -> None:
        numbers = None if self.all_runs.isChecked() else [self._number]
        try:
            work = partial(mend_runs, self._session, numbers, self.channels.plan.choices)
        except InputError as error:
            self.problem.say(str(error))
        else:
            self.job.start("Mending", work)

    def _undo(self) -> None:
        try:
            self._finished(undo_mend(self._session, [self._number]))
        except InputError as error:
            self.problem.say(str(error))

    def _finished(self, result: Preview | Mended) -> None:
        if isinstance(result, Mended):
            self.accept()
            self.mended.emit(result)
            return
        self.channels.show_preview(result)
        self.warnings.show_all(result.other_warnings)
        self._refresh()
        self.channels.table.setFocus()

    def _refresh(self) -> None:
        for part in (self.channels, self.save_button):
            part.setEnabled(not self.job.busy and bool(self.channels.plan.found))
