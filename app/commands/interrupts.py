"""Ctrl+C as a request to finish in good order."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from ..stop_signals import STOP_SIGNALS


@contextmanager
def stop_requests() -> Iterator[threading.Event]:
    """The event is set by Ctrl+C, or by the system's request to terminate.

    Poll it: on Windows, a `wait` with no timeout never sees Ctrl+C.
    """
    stop = threading.Event()
    with _handling(STOP_SIGNALS, stop.set):
        yield stop


@contextmanager
def interruptible() -> Iterator[None]:
    """Any request to end raises KeyboardInterrupt, so that half-written files are cleared away.

    An impatient second request does not cut the clearing short.
    """

    def interrupt() -> None:
        if not _is_clearing_up():
            raise KeyboardInterrupt

    # A program that embeds this one, or a shell that starts it in the background, has the say.
    usual = (signal.SIG_DFL, signal.default_int_handler)
    mine = threading.current_thread() is threading.main_thread()
    with _handling([n for n in STOP_SIGNALS if mine and signal.getsignal(n) in usual], interrupt):
        yield


def _is_clearing_up() -> bool:
    error = sys.exception()
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


@contextmanager
def _handling(numbers: Iterable[int], action: Callable[[], None]) -> Iterator[None]:
    previous = {number: signal.signal(number, lambda *_: action()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
