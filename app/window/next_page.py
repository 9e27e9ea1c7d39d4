"""Which page has the next step, when the one in view has nothing to work on."""

from ...sessions.session import Session
from .workspace import Workspace


def has_movement_runs(session: Session | None) -> bool:
    return bool(session and any(not (run.is_baseline or run.set_aside) for run in session.runs))


def has_decoder(session: Session | None) -> bool:
    return bool(session and any(session.decoder_folder.glob("*.json")))


def before_a_run(workspace: Workspace, recording: bool = True) -> str | None:
    """None if a run can start, or has only to be waited for."""
    is_waiting = workspace.run or workspace.streams.starting
    return "Set up" if workspace.why_not_start(recording) and not is_waiting else None


def before_calibration(workspace: Workspace) -> str | None:
    return None if has_movement_runs(workspace.session) else before_a_run(workspace) or "Record"
