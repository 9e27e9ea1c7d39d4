"""The analyses in the window, by mouse and menu."""

import multiprocessing
from pathlib import Path

import pytest
from PyQt6.QtCore import QPoint
from PyQt6.QtWidgets import QFileDialog
from stored_sessions import write_session
from user import User

from premotor.app.settings import Settings
from premotor.app.window.review.analyses.panel import COMPARE, AnalysesPanel
from premotor.app.window.workspace import Workspace
from premotor.sessions.session import Session
from premotor.widgets.notices import Notices


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    """File dialogs are answered with what they suggest."""
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda _, t, start, f, options: (start, f))
    panel = AnalysesPanel(Workspace(Settings()))
    panel.notices = Notices()
    panel.workspace.told.connect(panel.notices.tell)
    panel.resize(1200, 620)
    yield User(qtbot, panel)
    panel.drawing.shut_down()
    panel.workspace.close()
    assert (panel.width(), panel.height()) == (1200, 620)
    panel.close()
    assert not multiprocessing.active_children()
    assert not (tmp_path / "errors.log").exists(), (tmp_path / "errors.log").read_text()


def shows(user, words):
    user.wait(lambda: words in user.window.figure.words and not user.window.drawing.busy)


def choose(user, button, caption):
    """Returns the file that the window says it has written."""
    user.wait(button.isEnabled)
    user.window.notices.clear()
    next(action for action in button.menu().actions() if action.text() == caption).trigger()
    user.sees('"')
    return Path(user.window.notices.texts[0].split('"')[1])


def test_a_reviewer_looks_chooses_and_saves(user, center_out, qtbot):
    panel = user.window
    panel.set_session(center_out)
    user.wait(lambda: not panel._settling.isActive())
    assert not multiprocessing.active_children(), "it computed while hidden"
    panel.show()
    shows(user, "8 movements (Down, Left, Right and Up)")
    (worker,) = multiprocessing.active_children()
    left, top, width, height = panel.figure.picture.plots[0].place
    across, down = (left + width * 2.5 / 3.5), (top + height / 2)
    point = QPoint(round(across * panel.figure.width()), round(down * panel.figure.height()))
    qtbot.mouseMove(panel.figure, point)
    user.wait(lambda: "µV" in panel.reading.text())
    assert abs(float(panel.reading.text().split()[0])) < 0.05

    user.pick(panel.chooser.kind, "Left")
    user.click_line(panel.chooser.channels, "C3", tick=True)
    shows(user, "2 movements (Left)")
    assert len(panel.figure.picture.plots) == 2
    rows = (
        choose(user, panel.save_button, "Its numbers as CSV…")
        .read_text(encoding="utf-8")
        .splitlines()[1:]
    )
    assert {tuple(row.split(",")[:3:2]) for row in rows} == {("left", "Cz"), ("left", "C4")}
    assert choose(user, panel.save_button, "As a PNG picture…").read_bytes().startswith(b"\x89PNG")

    start, _, first, last = panel.chooser.times
    user.type(start, "-2\r")
    shows(user, "baseline −2 to −1.5 s")
    assert panel.figure.picture.plots[0].x_limits[0] == pytest.approx(-2, abs=0.01)
    user.type(last, "2\r")
    shows(user, "It must lie within the epoch")
    user.click(panel.chooser.usual_button)
    shows(user, "baseline −2.5 to −2 s")
    assert (first.value(), "MRCP:" in panel.notes.toPlainText()) == (-2.5, False)
    user.click(panel.details_button)
    assert "MRCP: the movement-related" in panel.notes.toPlainText()

    assert "Decoding with ASR is for" in panel.unsuited.toolTip()
    offered = {item.text(0) for item in panel.views.rows() if not item.isHidden()}
    assert ("Cursor paths" in offered, "Decoding with ASR" in offered) == (True, False)
    user.click_line(panel.views, "ERD/ERS maps")
    shows(user, "This needs 5 movements")
    assert not panel.save_button.isEnabled()
    assert multiprocessing.active_children() == [worker]
    panel.set_session(None)
    shows(user, "Choose a session")


def test_long_work_is_cancelled_and_sessions_are_compared(user):
    panel, home = user.window, user.workspace.settings.data_path
    for day in ("monday", "tuesday"):
        write_session(home / "P01" / day)
    panel.set_session(Session(home / "P01" / "monday"))
    panel.show()
    user.click_line(panel.views, "Decoding with ASR")
    user.wait(panel.start_button.isVisible)
    assert not multiprocessing.active_children(), "a mere click started long work"
    user.click(panel.start_button)
    user.wait(lambda: "being trained" in panel.figure.words)
    user.click(panel.drawing.cancel_button)
    shows(user, "Cancelled")
    user.wait(lambda: not multiprocessing.active_children())

    user.click_line(panel.views, COMPARE)
    for day in ("monday", "tuesday"):
        user.click_line(panel.sessions.table, f"P01, {day}", tick=True)
    panel.sessions.table.rows()[1].setText(1, "tired")
    panel.sessions.accuracy.setChecked(False)
    user.click(panel.sessions.compare_button)
    shows(user, "2 sessions of 1 participant")
    (test,) = panel.tests.rows()
    assert (test.text(2), test.text(3)) == ("Kruskal-Wallis", "free and tired")
