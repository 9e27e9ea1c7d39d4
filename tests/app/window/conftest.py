import multiprocessing
import threading

import pytest
from user import KeyboardUser, User

from premotor.app.settings import Settings
from premotor.app.window.main_window import MainWindow
from premotor.app.window.workspace import Workspace
from premotor.paradigms.screen.display import ScreenOptions


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch, pytestconfig):
    """Someone at the real window. A leaked thread or process fails the test."""
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path))
    threads = set(threading.enumerate())
    window = MainWindow(Workspace(Settings(theme="light", screen=ScreenOptions("qt"))))
    window.resize(1366, 740)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    yield (KeyboardUser if pytestconfig.getoption("keyboard") else User)(qtbot, window)
    window.shut_down()
    assert (window.width(), window.height()) == (1366, 740), "something made the window grow"
    window.close()
    window.deleteLater()
    assert not multiprocessing.active_children()
    assert set(threading.enumerate()) <= threads
    assert not (tmp_path / "errors.log").exists(), (tmp_path / "errors.log").read_text()
