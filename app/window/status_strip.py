"""The strip that is always there: who, which streams, how long, and how much room is left."""

from PyQt6.QtWidgets import QFrame, QSizePolicy

from ...sessions.session import Session
from ...signals.errors import counted
from ...signals.quantities import clock, percent, size
from ...streams.cautions import free_bytes
from ...widgets.controls import label, row, set_kind
from ..workers.live_run import Stage
from .monitor import Health
from .workspace import Workspace

_LITTLE_ROOM = 10**9
_NAMED_STREAMS = 4


def _loss(stream: Health) -> str:
    return f" ({stream.loss} lost)" if stream.lost else ""


def session_name(session: Session) -> str:
    """Wherever a session is named, it is in these words."""
    return f"{session.manifest.participant}, {session.name}"


class StatusStrip(QFrame):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.setObjectName("status")
        self._workspace = workspace
        self.simulated = label("SIMULATED", "badge")
        self.armed = label(kind="alarm")
        self.participant, self.recording, self.room = label(), label(), label()
        self.faulty, self.healthy = label(kind="bad"), label(kind="good")
        self.healthy.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = row(
            self.simulated,
            self.armed,
            self.participant,
            self.faulty,
            (self.healthy, 1),
            self.recording,
            self.room,
            spacing=22,
        )
        layout.setContentsMargins(12, 5, 12, 5)
        self.setLayout(layout)
        self.refresh()

    def refresh(self) -> None:
        workspace = self._workspace
        session, run = workspace.session, workspace.run
        self.simulated.setVisible(
            workspace.streams.simulated or bool(session and session.simulated)
        )
        decoding = run and run.decoder and run.decoder.status
        self.armed.setVisible(bool(decoding and decoding.armed))
        sham = run and run.plan.decoding and run.plan.decoding.sham
        self.armed.setText("SHAM ON: NOTHING IS SENT" if sham else "⚡ OUTPUTS ARMED")
        self.participant.setText(
            f"Participant {session_name(session)[:60]}" if session else "No session"
        )
        health = workspace.monitor.health()
        good = [f"● {stream.name}{_loss(stream)}" for stream in health if stream.good]
        faults = [f"▲ {stream.name[:24]}: {stream.state}" for stream in health if not stream.good]
        if len(good) > _NAMED_STREAMS:
            good = [f"● {counted(len(good), 'stream')} sending"]
        if len(faults) > 2:
            faults[1:] = [f"▲ {len(faults) - 1} more not sending"]
        self.healthy.setText("    ".join(good))
        self.faulty.setText("    ".join(faults))
        self.faulty.setVisible(bool(faults))

        if run and run.status and run.status.disk_fault:
            self.recording.setText(
                f"▲ NOT ON DISK: memory {percent(run.status.held_fraction)} full"
            )
        elif run and run.status and run.stage != Stage.OVER:
            status = run.status
            self.recording.setText(
                f"● Recording run {run.number}   {clock(status.seconds)}   "
                f"{size(status.bytes_written)}"
            )
        else:
            self.recording.setText("Not recording")
        set_kind(self.recording, "bad" if run and run.status else "hint")
        free = free_bytes(session.folder if session else workspace.settings.data_path)
        self.room.setText("Disk not found" if free is None else f"{size(free)} free")
        set_kind(self.room, "bad" if (free or 0) < _LITTLE_ROOM else "hint")
