"""The controls that say which sessions to compare."""

import html
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QTreeWidgetItem, QWidget

from .....analyses.choice import Cohort
from .....sessions.session import MANIFEST, Session
from .....signals.errors import InputError
from .....widgets.controls import button, column, label, row
from .....widgets.table import Table
from ...workspace import Workspace

_CONDITION = 1


class SessionChooser(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._folders: list[Path] = []
        self.cohort: Cohort | None = None
        """As it was when Compare was last pressed."""
        self.table = Table(["Session", "Condition"], "Add the folders of some sessions.")
        self.table.setEditTriggers(Table.EditTrigger.NoEditTriggers)
        self.table.itemActivated.connect(lambda item: self.table.editItem(item, _CONDITION))
        self.accuracy = QCheckBox("Train decoders for the accuracy")
        self.accuracy.setChecked(True)
        self.add_button = button("Add folder…", self._ask)
        self.compare_button = button("Compare", self._compare, "primary")
        hint = label("Double-click a session to name its condition.", "hint", wrap=True)
        buttons = row(self.add_button, None, self.compare_button)
        self.setLayout(column((self.table, 1), hint, self.accuracy, buttons, spacing=6))
        self.setFixedWidth(300)

    def look(self, current: Path | None) -> None:
        """List the sessions in the data folder, and the open one with its neighbours."""
        self.add(self._workspace.settings.data_path, ticked=False)
        if current:
            self.add(current.resolve().parent, ticked=False, depth=1)

    def add(self, folder: Path, ticked: bool = True, depth: int = 2) -> int:
        """The session in `folder`, or those up to `depth` folders below. Returns their number."""
        patterns = [f"{'*/' * level}{MANIFEST}" for level in range(depth + 1)]
        found = sorted(path.parent.resolve() for p in patterns for path in folder.glob(p))
        for own in found:
            if own not in self._folders:
                self._folders.append(own)
                item = QTreeWidgetItem(self.table, [_caption(own), ""])
                item.setToolTip(0, f"<p>{html.escape(str(own))}</p>")
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                item.setCheckState(0, Qt.CheckState.Unchecked)
            if ticked:
                self.table.rows()[self._folders.index(own)].setCheckState(0, Qt.CheckState.Checked)
        return len(found)

    def _ask(self) -> None:
        start = str(self._workspace.settings.data_path)
        folder = QFileDialog.getExistingDirectory(self, "A session, or a folder of them", start)
        if folder and not self.add(Path(folder)):
            self._workspace.told.emit(f'There is no session in "{folder}". Choose another.', True)

    def _compare(self) -> None:
        lines = zip(self._folders, self.table.rows(), self.table.ticks(), strict=True)
        ticked = {folder: item.text(_CONDITION).strip() for folder, item, tick in lines if tick}
        accuracy = self.accuracy.isChecked()
        self.cohort = Cohort((*ticked,), (*ticked.values(),), accuracy=accuracy) if ticked else None
        self.changed.emit()


def _caption(folder: Path) -> str:
    try:
        session = Session(folder)
    except InputError:
        return f"{folder.name} (damaged)"
    names = dict.fromkeys([session.manifest.participant, folder.name])
    return ", ".join(names) + " (simulated)" * session.simulated
