"""Channels that the operator marks as bad in the live traces.

The marks become corrections of each run that is recorded, as if they had been made in Review.
"""

from pathlib import Path

from PyQt6.QtCore import QObject

from ...sessions.session import Session
from ...signals.channels import Role
from ...visits.marked_channels import keep_marks, last_marks
from ...widgets.feed import Named
from ..workers.live_run import LiveRun
from .workspace import Workspace


class BadChannels(QObject):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)  # pyright: ignore[reportArgumentType]
        self._workspace = workspace
        self._folder: Path | None = None
        self._run: LiveRun | None = None
        workspace.changed.connect(self._follow)

    def toggle(self, channel: Named) -> None:
        workspace, (role, name) = self._workspace, channel
        workspace.monitor.set_bad(workspace.monitor.bad ^ {channel})
        self._keep()
        if (run := workspace.run) and role == Role.EMG and (run.screen or run.decoder):
            text = f"The mark on {name} is kept, but live onsets heed it only from the next run."
            workspace.told.emit(text, True)

    def _follow(self) -> None:
        workspace, session = self._workspace, self._workspace.session
        self._run = workspace.run or self._run
        self._keep()
        self._run = workspace.run
        if session and session.folder != self._folder and not workspace.run:
            # Marks from before there was a session are for this one, but not another patient's.
            earlier = frozenset() if self._folder else workspace.monitor.bad
            self._folder = session.folder
            workspace.monitor.set_bad(earlier)
            with workspace.reporting():
                workspace.monitor.set_bad(earlier | last_marks(session))

    def _keep(self) -> None:
        if (run := self._run) and run.recorder and run.number:
            with self._workspace.reporting():
                keep_marks(Session(run.recorder.folder), run.number, self._workspace.monitor.bad)
