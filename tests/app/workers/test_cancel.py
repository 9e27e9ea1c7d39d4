"""Cancel and Ctrl+C leave nothing half-written, also where `terminate()` runs no handler."""

import signal
import sys
from contextlib import closing
from functools import partial
from multiprocessing.process import BaseProcess

import endless_work
import pytest
from desktop import wait_until

from premotor.app.commands.interrupts import interruptible, stop_requests
from premotor.app.stop_signals import STOP_SIGNALS
from premotor.app.workers.process import Failed, Worker
from premotor.app.workers.task import run_task
from premotor.sessions.writers.new_files import filling


class CtrlC:
    """It comes while the worker is still loading its work."""

    def __reduce__(self):
        return signal.raise_signal, (signal.SIGINT,)


@pytest.mark.parametrize("signals", [True, False], ids=["as it is", "without signals"])
def test_a_cancelled_export_leaves_nothing(tmp_path, monkeypatch, foreground, signals):
    if not signals:
        monkeypatch.setattr(BaseProcess, "terminate", lambda _: None)
    work = partial(endless_work.export, tmp_path / "out", CtrlC())
    with closing(Worker("The export", run_task, work)) as worker:
        wait_until(lambda: any(tmp_path.glob("out/.draft-*/begun")), "the draft")
        worker.cancel()
        wait_until(lambda: not worker.alive, "its end")
        assert not [message for message in worker.poll() if isinstance(message, Failed)]
    assert not list(tmp_path.iterdir())


@pytest.fixture
def foreground():
    """A shell has the programs that it starts in the background ignore Ctrl+C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("number", STOP_SIGNALS, ids=lambda number: number.name)
def test_a_command_clears_up_however_often_it_is_interrupted(tmp_path, foreground, number):
    cleared = []

    def command():
        with interruptible(), filling(tmp_path / "out") as draft:
            (draft / "run.edf").write_bytes(b"EEG")
            try:
                signal.raise_signal(number)
            finally:
                signal.raise_signal(number)
                cleared.append(sys.exception())

    before = signal.getsignal(number)
    with pytest.raises(KeyboardInterrupt) as first:
        command()
    assert cleared == [first.value]
    assert not list(tmp_path.iterdir())
    assert signal.getsignal(number) == before


@pytest.mark.parametrize("number", STOP_SIGNALS, ids=lambda number: number.name)
def test_a_live_command_is_only_asked_to_stop(number):
    with interruptible(), stop_requests() as stop:
        signal.raise_signal(number)
        assert stop.is_set()
