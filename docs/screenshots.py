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
from premotor.paradigms.screen.display import ScreenOptions  # noqa: E402
from premotor.simulation.stored_run import add_simulated_run  # noqa: E402
from premotor.streams.config import use_private_loopback  # noqa: E402


def tour(user: User, home: Path) -> None:
    window, workspace = user.window, user.workspace

    def save(name: str, settle_ms: int = 400) -> None:
        user.qtbot.wait(settle_ms)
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
    user.wait(lambda: workspace.monitor.feed.muscles.movements())
    user.qtbot.wait(7000)
    save("setup")
    user.go_to("Review")
    window.review.tabs.setCurrentWidget(window.review.analyses)
    user.wait(lambda: window.review.analyses.shown)
    save("review")
    user.go_to("Calibrate")
    user.click(window.calibrate.next)
    window.decode.feedback.setChecked(True)
    user.start(window.decode.start)
    user.click(window.decode.run.skip)
    feed, bars = workspace.monitor.feed, window.decode.live.bars
    user.wait(lambda: len(feed.triggers) >= 5 and bars.probabilities[1] > bars.threshold, 300)
    save("decode", 0)
    user.click(window.decode.start)
    user.saved_run()
    workspace.streams.stop_stand_in()
    user.go_to("Review")
    window.notices.clear()
    window.review.tabs.setCurrentWidget(traces := window.review.traces)
    traces.show_run(2)
    user.wait(lambda: traces.review and traces.review.tally() and not traces.job.busy)
    traces.correcting.show_whole()
    save("traces")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(PREMOTOR_HOME=folder, DISPLAY=start_x_display())
        use_private_loopback(Path(folder))
        qt_api.set_qt_api("pyqt6")
        application = QApplication([])
        shown = MainWindow(Workspace(Settings(theme="light", screen=ScreenOptions("qt"))))
        shown.resize(1366, 740)
        shown.show()
        try:
            tour(User(QtBot(None), shown), Path(folder))
        finally:
            shown.shut_down()
