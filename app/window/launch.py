"""Opening the window."""

import signal
import sys
import threading
from collections.abc import Callable
from importlib import import_module
from types import TracebackType

from PyQt6.QtCore import QByteArray, QSize, QTimer
from PyQt6.QtWidgets import QApplication

from ...sessions.fault_log import log_fault
from ...signals.errors import InputError
from ...widgets.notices import Message, Tone
from ..settings import Settings, load_settings
from ..stop_signals import STOP_SIGNALS
from .main_window import MainWindow
from .memory import recall
from .workspace import Workspace

_USUAL_SIZE = QSize(1500, 900)
_FIRST_PAINT_MS = 300


def launch(prepare: Callable[[MainWindow], None] | None = None) -> None:
    application = QApplication(["premotor"])
    try:
        settings, complaint = load_settings(), None
    except InputError as error:
        settings, complaint = Settings(), f"{error} The usual settings are used instead."
    window = MainWindow(Workspace(settings))
    if complaint:
        window.notices.tell(complaint, alarm=True)
    report_faults_in(window)
    for number in STOP_SIGNALS:
        signal.signal(number, lambda *_: application.exit())
    if prepare:
        prepare(window)
    _show(window)
    # The first filter would otherwise hold the window still while SciPy loads.
    loading = threading.Thread(target=import_module, args=["scipy.signal"])
    QTimer.singleShot(_FIRST_PAINT_MS, lambda: loading.start())
    try:
        application.exec()
    finally:
        window.shut_down()


def _show(window: MainWindow) -> None:
    screen = QApplication.primaryScreen()
    room = screen.availableSize() if screen else _USUAL_SIZE
    window.resize(_USUAL_SIZE.boundedTo(room))
    if window.restoreGeometry(QByteArray(recall().geometry)) or window.size() == _USUAL_SIZE:
        window.show()
    else:
        window.showMaximized()


def report_faults_in(window: MainWindow) -> None:
    """PyQt would otherwise abort, and take the view of a running recording with it."""
    seen = set()

    def report(kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        if isinstance(error, InputError):
            window.notices.tell(str(error), alarm=True)
        elif repr(error) not in seen:
            seen.add(repr(error))
            window.notices.post(Message(f"{log_fault(error)} Any recording goes on.", Tone.ALARM))

    sys.excepthook = report
