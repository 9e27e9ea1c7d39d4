"""Choosing the participant and the plan of a guided visit."""

from contextlib import suppress
from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QCheckBox, QLineEdit, QWidget

from ....models.judging.plain_words import VERDICTS
from ....models.stored.decoder import load_decoder
from ....paradigms.protocol import Protocol
from ....signals.errors import InputError
from ....visits.guided.looking import last_decoder
from ....visits.guided.plan import VisitPlan, load_plan, plan_files, plan_folder
from ....widgets.controls import button, card, choice, column, label, narrow, refill, row, set_kind
from ..workspace import Workspace
from .plan_form import PlanForm


class PlanCard(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.plan: VisitPlan | None = None
        self.length = ""
        """In a sentence."""
        self._protocols: list[Protocol] = []
        self.code = QLineEdit()
        self.code.setPlaceholderText("Participant code, e.g. P01")
        self.code.setAccessibleName("Participant code")
        self.code.textChanged.connect(self._look_back)
        self.choice = narrow(choice([], name="Plan"))
        self.choice.currentIndexChanged.connect(self._load)
        self.edit_button = button("Edit…", self._edit, tip="Save a copy with other steps or counts")
        self._about, self.earlier = label(kind="hint", wrap=True), label(kind="hint", wrap=True)
        self.from_earlier = QCheckBox("Start from the last decoder")
        self.from_earlier.setChecked(True)
        parts = self.code, row((self.choice, 1), self.edit_button), self._about
        heading = label("Participant and plan", "heading")
        self.setLayout(column(card(heading, *parts, self.from_earlier, self.earlier)))

    @property
    def participant(self) -> str:
        return self.code.text().strip()

    @property
    def file(self) -> Path | None:
        return self.choice.currentData() if self.plan else None

    @property
    def afresh(self) -> bool:
        return not (self.from_earlier.isChecked() or self.from_earlier.isHidden())

    def use(self, file: Path | None) -> None:
        files = plan_files(self._workspace.settings.data_path)
        refill(self.choice, [(_name(each), each) for each in files], file)
        self._load()

    def showEvent(self, a0: QShowEvent | None) -> None:
        if a0 and a0.spontaneous():
            return
        # A session without runs was made for this visit; one with runs is some earlier patient's.
        session = self._workspace.session
        self.code.setText(session.manifest.participant if session and not session.runs else "")
        self.use(self.choice.currentData())
        self.code.setFocus()

    def _load(self) -> None:
        file, self.plan, self._protocols = self.choice.currentData(), None, []
        try:
            plan = load_plan(file)
            self.plan, self._protocols = plan, plan.protocols(file.parent)
        except InputError as error:
            self._about.setText(str(error))
        else:
            self._about.setText(plan.description)
            least, most = plan.minutes(self._protocols[0])
            span = f"{least} to {most}" if least < most else str(most)
            self.length = f"Its runs and breaks take about {span} min."
        set_kind(self._about, "hint" if self.plan else "bad")
        self.edit_button.setEnabled(self.plan is not None)
        self._look_back()

    def _look_back(self) -> None:
        data_path, text = self._workspace.settings.data_path, ""
        for protocol in self._protocols[::-1]:
            if path := last_decoder(data_path, self.participant, protocol.paradigm, None):
                decoder = load_decoder(path)
                verdict = VERDICTS[decoder.score.verdict].lower()
                text = f"It is from {decoder.trained_on.created[:10]}, and was {verdict}."
        self.earlier.setText(text)
        for part in (self.earlier, self.from_earlier):
            part.setVisible(bool(text))
        self.changed.emit()

    def _edit(self) -> None:
        if self.plan and self.file:
            folder = plan_folder(self._workspace.settings.data_path)
            dialog = PlanForm(self, self.plan, folder)
            dialog.saved.connect(self.use)
            dialog.open()


def _name(file: Path) -> str:
    with suppress(InputError):
        return load_plan(file).name
    return file.name
