"""Long work that shows its progress, can be cancelled, and never blocks the window."""

from collections.abc import Callable

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtWidgets import QProgressBar, QWidget

from ...widgets.controls import button, column, label, row
from ..workers.precedence import give_way, live_runs
from ..workers.process import Failed, Worker
from ..workers.task import Advanced, Finished, run_task

_POLL_MS = 50
_STEPS = 1000


class Job(QWidget):
    """Visible only while it works. Once a run is live, it gives way to that."""

    finished = pyqtSignal(object, arguments=["result"])
    failed = pyqtSignal(str, arguments=["message"])
    busy_changed = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        self.text = label(kind="hint")
        self.bar = QProgressBar()
        self.bar.setTextVisible(False)
        self.cancel_button = button("Cancel", self.cancel)
        self.setLayout(row((column(self.text, self.bar, spacing=2), 1), self.cancel_button))
        self.worker: Worker | None = None
        self._leaving: list[Worker] = []
        self._lowered: Worker | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)
        self.hide()

    @property
    def busy(self) -> bool:
        return self.worker is not None

    def start(self, name: str, work: Callable[..., object]) -> None:
        """`work` must pickle, and take `progress`."""
        self.cancel()
        self._watch(Worker(name, run_task, work), name)

    def _watch(self, worker: Worker, name: str) -> None:
        self.worker = worker
        self.text.setText(f"{name}…")
        self.bar.setRange(0, 0)
        self._timer.start(_POLL_MS)
        self.show()
        self.busy_changed.emit()

    def cancel(self) -> None:
        if self.worker:
            self.worker.cancel()
            self._let_go(self.worker)

    def shut_down(self) -> None:
        self.cancel()
        self._timer.stop()
        while self._leaving:
            self._leaving.pop().close()

    def _let_go(self, worker: Worker) -> None:
        self._leaving.append(worker)
        self.worker = None
        self.hide()
        self.busy_changed.emit()

    def _poll(self) -> None:
        worker = self.worker
        if worker and live_runs and worker is not self._lowered:
            self._lowered = worker
            give_way(worker.pid)
        for message in worker.poll() if worker else []:
            if isinstance(message, Advanced):
                self.text.setText(f"{message.text}…")
                self.bar.setRange(0, _STEPS)
                self.bar.setValue(round(_STEPS * message.fraction))
            elif worker and isinstance(message, Finished):
                self._let_go(worker)
                self.finished.emit(message.result)
            elif worker and isinstance(message, Failed):
                self._let_go(worker)
                self.failed.emit(message.message)
        for gone in [worker for worker in self._leaving if not worker.alive]:
            gone.close()
            self._leaving.remove(gone)
        if not (self.worker or self._leaving):
            self._timer.stop()
