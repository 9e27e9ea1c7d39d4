"""Independent jobs on several cores, with results that do not depend on how many there are."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from queue import SimpleQueue
from threading import Event
from typing import TypeVar

T = TypeVar("T")
Step = Callable[[], None]

_MOST = ContextVar("most cores", default=2)
"""NumPy holds the interpreter for too much of this work for more to help."""


@contextmanager
def one_core() -> Iterator[None]:
    """For work that is itself one of several, or that must leave a core to a live run."""
    token = _MOST.set(1)
    try:
        yield
    finally:
        _MOST.reset(token)


def side_by_side(jobs: Sequence[Callable[[Step], T]], step: Step = lambda: None) -> list[T]:
    """Each job is given a `step` to call now and then, which runs in the caller's thread.

    So progress needs no lock, and an error there, or Ctrl+C, ends the jobs at their next step.
    Of the jobs' own errors, the first job's is raised.
    """
    threads = min(_MOST.get(), os.cpu_count() or 1, len(jobs))
    if threads < 2:
        return [job(step) for job in jobs]
    news, stopped = SimpleQueue[Future[T] | None](), Event()

    def stepped() -> None:
        if stopped.is_set():
            raise CancelledError
        news.put(None)

    pool = ThreadPoolExecutor(threads)
    try:
        futures, results = [pool.submit(job, stepped) for job in jobs], []
        for future in futures:
            future.add_done_callback(news.put)
        for future in futures:
            while not (future.done() and news.empty()):
                if news.get() is None:
                    step()
            results.append(future.result())
        return results
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
