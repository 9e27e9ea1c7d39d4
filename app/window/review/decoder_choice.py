"""A list of a session's decoders, with a way to any other."""

from pathlib import Path

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox, QFileDialog

from ....models.methods.titles import file_title
from ....sessions.session import Session
from ....widgets.controls import narrow, refill
from ..workspace import Workspace

_OTHER = "Another decoder…"


class DecoderChoice(QComboBox):
    chosen = pyqtSignal(arguments=[])

    def __init__(self, workspace: Workspace, name: str, default: str) -> None:
        """`default` is the caption of choosing no file."""
        super().__init__()
        self._workspace, self._default = workspace, default
        self._session: Session | None = None
        narrow(self).setToolTip(name)
        self.setAccessibleName(name)
        self.activated.connect(self._ask)
        self.offer(None, None)

    @property
    def path(self) -> Path | None:
        return None if self.currentData() == _OTHER else self.currentData()

    def offer(self, session: Session | None, chosen: Path | None) -> None:
        self._session = session
        files = sorted(session.decoder_folder.glob("*.json")) if session else []
        files = dict.fromkeys([*files, chosen] if chosen else files)
        options = [
            (self._default, None),
            *((file_title(file.stem), file) for file in files),
            (_OTHER, _OTHER),
        ]
        refill(self, options, chosen)

    def _ask(self) -> None:
        if self.currentData() == _OTHER:
            start = str(self._workspace.settings.data_path)
            name, _ = QFileDialog.getOpenFileName(
                self, "Open a decoder", start, "Decoders (*.json)"
            )
            self.offer(self._session, Path(name) if name else None)
        self.chosen.emit()
