"""The controls that say which movements, channels or sessions a figure is of."""

import html
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QTreeWidgetItem, QWidget

from .....analyses.choice import REFERENCES, USUAL_LOW_PASS_HZ, VIEWS, Choice, Cohort
from .....analyses.desk import Contents
from .....sessions.session import MANIFEST, Session
from .....signals.errors import InputError
from .....widgets.controls import button, choice, column, label, narrow, refill, row
from .....widgets.table import Table
from ...workspace import Workspace

_LOW_PASSES = [("0.1–50 Hz", None), ("0.1–10 Hz", USUAL_LOW_PASS_HZ), ("0.1–3 Hz", 3.0)]
_CONDITION = 1


class MovementChooser(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        self._contents: Contents | None = None
        self.kind = narrow(choice([], name="Class"))
        self.condition = narrow(choice([], name="Condition"))
        references = [
            (text.capitalize().replace("lap", "Lap"), k) for k, text in REFERENCES.items()
        ]
        self.reference = narrow(choice([("Usual reference", None), *references], name="Reference"))
        self.band = narrow(choice(_LOW_PASSES, USUAL_LOW_PASS_HZ, name="Band"))
        self.channels = Table(["Channels"])
        boxes = (self.kind, self.condition, self.reference, self.band)
        for box in boxes:
            box.currentIndexChanged.connect(self.changed)
        self.channels.itemChanged.connect(self.changed)
        self.setLayout(column(*boxes, (self.channels, 1), spacing=6))
        self.setFixedWidth(170)
        self.offer(None)

    @property
    def ticked(self) -> tuple[str, ...] | None:
        """None until the session's channels are known, and while they are the usual ones."""
        if not (contents := self._contents):
            return None
        ticks = zip(self.channels.rows(), self.channels.ticks(), strict=True)
        ticked = [item.text(0) for item, tick in ticks if tick]
        return None if ticked == contents.usual_channels else tuple(ticked)

    def offer(self, contents: Contents | None) -> None:
        """What was chosen stays, as far as it is still there."""
        if contents and contents == self._contents:
            return
        before, self._contents = self.ticked, contents
        contents = contents or Contents([], [], [], [])
        for box, every, names in [
            (self.kind, "All classes", contents.classes),
            (self.condition, "All conditions", contents.conditions),
        ]:
            refill(box, [(every, None), *zip(names, names, strict=True)], box.currentData())
        ticked = [name for name in before or () if name in contents.channels]
        ticked = ticked or contents.usual_channels
        names = list(dict.fromkeys([*contents.usual_channels, *contents.channels]))
        self.channels.fill([[name] for name in names], [name in ticked for name in names])

    def choice(self, key: str) -> Choice:
        """Controls that the view has no use for are hidden or greyed out, and do not count."""
        view = VIEWS[key]
        self.channels.setEnabled(view.channels)
        self.reference.setVisible(view.reference is not None)
        self.band.setVisible(view.low_pass)
        return Choice(
            key,
            self.kind.currentData(),
            self.condition.currentData(),
            self.ticked if view.channels else None,
            self.reference.currentData() if view.reference else None,
            self.band.currentData() if view.low_pass else None,
        )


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
    return f"{session.manifest.participant}, {folder.name}{' (simulated)' * session.simulated}"
