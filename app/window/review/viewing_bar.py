"""Says, beyond mistake, that Review shows another session than the current one."""

from PyQt6.QtWidgets import QFrame

from ....widgets.controls import button, label, row
from ..status_strip import session_name
from ..workspace import Workspace


class ViewingBar(QFrame):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("viewing")
        self._workspace = workspace
        self.words = label(wrap=True)
        self.back = button("Back to the current session", lambda: workspace.view(None))
        self.switch = button("Make this one current", self._switch, tip="New runs then go into it")
        layout = row((self.words, 1), self.switch, self.back)
        layout.setContentsMargins(10, 4, 4, 4)
        self.setLayout(layout)
        self.hide()
        workspace.changed.connect(self._refresh)

    def _switch(self) -> None:
        if viewed := self._workspace.viewed:
            with self._workspace.reporting():
                self._workspace.open_session(viewed.folder)

    def _refresh(self) -> None:
        workspace = self._workspace
        self.setVisible(workspace.viewed is not None)
        self.switch.setVisible(workspace.run is None)
        if workspace.viewed:
            current = session_name(workspace.session) if workspace.session else "no session"
            recording = workspace.run and workspace.run.folder
            doing = "The recording goes on into" if recording else "The other pages work on"
            self.words.setText(f"ONLY VIEWING {session_name(workspace.viewed)}. {doing} {current}.")
