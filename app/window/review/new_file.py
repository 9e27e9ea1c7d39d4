"""Asking where a figure or a report is to go."""

from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from ....sessions.documents import unused_path
from ....sessions.session import Session
from ....sessions.writers.new_files import check_unused
from ..workspace import Workspace


def file_stem(session: Session) -> str:
    return f"{session.manifest.participant}-{session.folder.name}"


def choose_new_file(
    parent: QWidget, workspace: Workspace, title: str, stem: str, form: str
) -> Path | None:
    """Offers a free name, and refuses one that is taken."""
    start = unused_path(workspace.settings.data_path / f"{stem}.{form}")
    kind, options = f"{form.upper()} (*.{form})", QFileDialog.Option.DontConfirmOverwrite
    if chosen := QFileDialog.getSaveFileName(parent, title, str(start), kind, options=options)[0]:
        path = Path(chosen if chosen.lower().endswith(f".{form}") else f"{chosen}.{form}")
        with workspace.reporting():
            check_unused(path)
            return path
    return None
