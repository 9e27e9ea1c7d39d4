"""Running independent tasks on this computer's cores, or on a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import cache, partial
from importlib.metadata import version
from typing import Any, TypeVar

from joblib import Parallel, cpu_count, delayed
from joblib.externals.loky import get_reusable_executor
from threadpoolctl import threadpool_limits

from ..signals.cores import one_core
from ..signals.errors import InputError

T = TypeVar("T")

MOST_AT_ONCE = 4
"""By default. Each holds a whole run in memory."""
DIED = "The process that worked on it died, most likely for lack of memory."
_CONNECT_S = 10


def on_this_computer(
    tasks: Sequence[Callable[[], T]], jobs: int | None = None
) -> Iterator[tuple[int, T | str]]:
    """Each task's place and result, as they finish; `DIED` for one that takes its process down."""
    jobs = min(len(tasks), jobs or min(cpu_count(), MOST_AT_ONCE))
    # The window's workers are daemons, which may start no processes. Filters release the GIL.
    backend = "threading" if multiprocessing.current_process().daemon else "loky"
    try:
        yield from _through_joblib(tasks, jobs, backend)
    finally:
        if jobs > 1 and backend == "loky":  # Or its processes would idle, with all their memory.
            get_reusable_executor(reuse=True).shutdown(kill_workers=True)  # pyright: ignore[reportArgumentType]


def _through_joblib(
    tasks: Sequence[Callable[[], T]], jobs: int, backend: str
) -> Iterator[tuple[int, T | str]]:
    left, suspects = dict(enumerate(tasks)), 0
    while left:
        now = list(left)[:1] if suspects else list(left)
        work = (delayed(_placed)(place, left[place], os.getpid()) for place in now)
        parallel = Parallel(jobs, backend, return_as="generator_unordered", batch_size=1)  # pyright: ignore[reportArgumentType]
        results: Any = parallel(work)
        try:
            for place, result in results:
                del left[place]
                yield place, result
        except BrokenProcessPool:
            if not suspects:
                # It was one of those that had begun. They run alone, to show which.
                suspects = jobs
                continue
            del left[now[0]]
            yield now[0], DIED
        finally:
            with warnings.catch_warnings(action="ignore"):  # Of tasks that an interruption drops.
                results.close()
        suspects = max(0, suspects - 1)


def _placed(place: int, task: Callable[[], T], parent: int) -> tuple[int, T]:
    if os.getpid() != parent:
        _follow(parent)
    return place, _alone(task)


def _alone(task: Callable[[], T]) -> T:
    """The other cores have tasks of their own, and sums must not depend on how many there are."""
    with one_core(), threadpool_limits(1):
        return task()


@cache
def _follow(parent: int) -> None:
    """A worker leaves Ctrl+C to its parent, and does not outlive one that is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def on_cluster(
    tasks: Sequence[Callable[[], T]], address: str, say: Callable[[str], None]
) -> Iterator[tuple[int, T | str]]:
    """As `on_this_computer`. The scheduler gives a lost worker's task to another."""
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            'A cluster needs Dask, the extra "cluster": pip install "premotor[cluster]".'
        ) from error

    def unpacked(content: bytes, wanted: str) -> Any:
        # Defined here, it travels as code. So only the workers need Premotor, not the scheduler.
        if (found := version("premotor")) != wanted:
            raise ImportError(f"it has version {found}")
        return pickle.loads(content)()

    # What it would log of lost connections is told here, in a line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address or "?", timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f'No Dask scheduler answers at "{address}". Give its address, such as '
            f"tcp://scheduler:8786, or leave out --cluster. ({error})"
        ) from error
    with closing(client):
        if not client.nthreads():
            say("Waiting for a worker to join the cluster")
        wanted = version("premotor")
        places = {
            client.submit(unpacked, pickle.dumps(partial(_alone, task)), wanted, pure=False): place
            for place, task in enumerate(tasks)
        }
        for future in distributed.as_completed(places, loop=client.loop):
            future: Any
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = DIED
            except ImportError as error:
                raise InputError(
                    f"A worker cannot run Premotor {wanted}: {error}. Install it on every worker."
                ) from error
            except Exception as error:
                raise InputError(
                    f'The cluster at "{address}" stopped working ({type(error).__name__}). Run '
                    "the same command again to go on: what is finished is kept."
                ) from error
            future.release()
            yield places.pop(future), result
