"""Regenerates the manual's pictures from the real window, on a private display (Linux)."""

import os
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "tests"))

from desktop import start_x_display  # noqa: E402
from PyQt6.QtWidgets import QApplication  # noqa: E402
from pytestqt.qt_compat import qt_api  # noqa: E402
from pytestqt.qtbot import QtBot  # noqa: E402
from user import User  # noqa: E402

from premotor.app.settings import Settings  # noqa: E402
from premotor.app.window.main_window import MainWindow  # noqa: E402
from premotor.app.window.workspace import Workspace  # noqa: E402
from premotor.paradigms.protocol import load_protocol  # noqa: E402
from premotor.simulation.stored_run import add_simulated_run  # noqa: E402
from premotor.streams.config import use_private_loopback  # noqa: E402


def tour(user: User, home: Path) -> None:
    window, workspace = user.window, user.workspace

    def save(name: str) -> None:
        user.qtbot.wait(400)
        window.grab().save(str(DOCS / f"{name}.png"))

    session, _ = add_simulated_run(home / "virtual" / "day-1", load_protocol("dorsiflexion"), 0)
    workspace.open_session(session.folder)
    workspace.streams.start_virtual("dorsiflexion", seed=1)
    user.go_to("Calibrate")
    for _ in range(3):
        user.click(window.calibrate.next)
        user.wait(lambda: not window.calibrate.job.busy)
    save("verdict")
    user.go_to("Set up")
    save("setup")
    user.go_to("Review")
    window.review.tabs.setCurrentWidget(window.review.analyses)
    user.wait(lambda: window.review.analyses.shown)
    save("review")
    user.go_to("Calibrate")
    user.click(window.calibrate.next)
    user.start(window.decode.start)
    feed = workspace.monitor.feed
    user.wait(lambda: len(feed.triggers) >= 4 and feed.now > feed.triggers[-1].time + 2, 300)
    save("decode")
    user.click(window.decode.start)
    user.saved_run()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(PREMOTOR_HOME=folder, DISPLAY=start_x_display())
        use_private_loopback(Path(folder))
        qt_api.set_qt_api("pyqt6")
        application = QApplication([])
        shown = MainWindow(Workspace(Settings(theme="light")))
        shown.resize(1366, 740)
        shown.show()
        try:
            tour(User(QtBot(None), shown), Path(folder))
        finally:
            shown.shut_down()
