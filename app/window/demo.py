"""The window as the demo opens it."""

from pathlib import Path

from ...widgets.notices import Message
from .main_window import MainWindow


def prepare_demo(window: MainWindow, folder: Path, paradigm: str, seed: int, kept: bool) -> None:
    window.workspace.open_session(folder)
    window.workspace.streams.start_virtual(paradigm, seed)
    text = (
        "This is a virtual participant who lifts a foot now and then. A simulated run is ready: "
        "calibrate on it, then start decoding."
        + ("" if kept else " Nothing in the demo's session is kept.")
    )
    window.notices.post(Message(text, lasting=True))
