"""A worker process and its pipe. Data travels over LSL; the pipe carries only control.

A worker never waits for its parent, and stops in good order when the parent is gone.
"""

import _thread
import multiprocessing
import os
import pickle
import select
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from threadpoolctl import threadpool_limits

from ...sessions.fault_log import log_fault
from ...signals.errors import InputError
from ...streams.discovery import Source
from .entry import enter

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Ready:
    """The worker's outlets exist."""

    sources: list[Source]
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Go:
    """Everything is being recorded."""


@dataclass(frozen=True)
class Failed:
    message: str
    crashed: bool = False
    """It was not the input's fault."""


@dataclass(frozen=True)
class _Stop:
    pass


class Link:
    """The worker's end of the pipe."""

    def __init__(self, pipe: Connection) -> None:
        self.stopping = False
        self._pipe = pipe
        self._outbox: deque[tuple[object, bool]] = deque()
        self._changed = threading.Condition()
        self._sender = threading.Thread(target=self._send_all, daemon=True)
        self._sender.start()

    def send(self, message: object, replaceable: bool = False) -> None:
        """A replaceable message, such as a status, gives way to the next if it is still unsent."""
        with self._changed:
            if replaceable and self._outbox and self._outbox[-1][1]:
                self._outbox.pop()
            self._outbox.append((message, replaceable))
            self._changed.notify()

    def receive(self, wait_s: float = 0.0) -> list[Any]:
        commands = []
        try:
            while not self.stopping and _has_message(self._pipe, 0.0 if commands else wait_s):
                commands.append(self._pipe.recv())
                self.stopping |= isinstance(commands[-1], _Stop)
        except (EOFError, OSError):
            self.stopping = True
        return [command for command in commands if not isinstance(command, _Stop)]

    def await_(self, kind: type[T]) -> T | None:
        """The next command of that kind; None if the worker is stopped first."""
        while not self.stopping:
            for command in self.receive(0.05):
                if isinstance(command, kind):
                    return command
        return None

    def close(self) -> None:
        self.send(_Stop())
        self._sender.join()

    def _send_all(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._outbox)
                message, _ = self._outbox.popleft()
            with suppress(OSError):
                self._pipe.send(message)
            if isinstance(message, _Stop):
                return


class Worker:
    """The parent's end. `name` is what messages call the worker, such as "The recorder"."""

    def __init__(
        self,
        name: str,
        work: Callable[Concatenate[Link, P], None],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> None:
        self.name = name
        self.ended = False
        packed = pickle.dumps(partial(_main, name, work, args, kwargs))
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        lifeline, self._lifeline = context.Pipe(duplex=False)
        self._process = context.Process(
            target=enter, args=(packed, theirs, lifeline), name=name, daemon=True
        )
        self._process.start()
        self.pid = cast(int, self._process.pid)
        theirs.close()
        lifeline.close()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def send(self, command: object) -> None:
        with suppress(OSError):
            self._pipe.send(command)

    def poll(self, wait_s: float = 0.0) -> list[object]:
        """What it has sent. A worker that dies without a word yields `Failed`."""
        messages: list[object] = []
        try:
            while not self.ended and _has_message(self._pipe, 0.0 if messages else wait_s):
                message = self._pipe.recv()
                self.ended = isinstance(message, _Stop)
                messages += [] if self.ended else [message]
        except (EOFError, OSError):
            self.ended = True
            messages.append(Failed(f"{self.name} ended unexpectedly.", crashed=True))
        return messages

    def stop(self) -> None:
        """Ask it to finish. It may still send messages."""
        self.send(_Stop())

    def cancel(self) -> None:
        """For work that does not listen to the pipe. Its handler of SIGTERM runs, on any system."""
        self._lifeline.close()
        # On Windows this would kill it outright. Elsewhere it also ends a wait, or the start-up.
        if os.name == "posix":
            self._process.terminate()

    def close(self, patience_s: float = 10.0) -> None:
        """Stop it, and wait until it is gone."""
        self.stop()
        self._pipe.close()
        self.ended = True
        self._process.join(patience_s)
        if self._process.is_alive():
            self._process.kill()
            self._process.join()
        self._lifeline.close()


def _has_message(pipe: Connection, wait_s: float) -> bool:
    """`Connection.poll` builds a selector each time, which the live loops would feel."""
    if wait_s or sys.platform != "linux":
        return pipe.poll(wait_s)
    poller = select.poll()
    poller.register(pipe.fileno(), select.POLLIN)
    return bool(poller.poll(0))


def _main(
    name: str,
    work: Callable[..., None],
    args: Any,
    kwargs: dict[str, Any],
    pipe: Connection,
    lifeline: Connection,
) -> None:
    link = Link(pipe)
    signal.signal(signal.SIGTERM, lambda *_: setattr(link, "stopping", True))
    threading.Thread(target=_terminate_when_cut, args=[lifeline], daemon=True).start()
    try:
        # Spinning BLAS threads would take the cores from the cues and the traces.
        with threadpool_limits(1):
            work(link, *args, **kwargs)
    except InputError as error:
        link.send(Failed(str(error)))
    except Exception as error:  # noqa: BLE001 (the parent has to be told, whatever it was)
        link.send(Failed(f"{name} stopped. {log_fault(error)}", crashed=True))
    finally:
        link.close()


def _terminate_when_cut(lifeline: Connection) -> None:
    """Nothing is ever sent on it. It is cut by `cancel`, or by the parent's death."""
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    _thread.interrupt_main(signal.SIGTERM)
