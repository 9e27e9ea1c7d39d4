"""Long work in a process of its own, where it can be cancelled at once."""

import signal
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .process import Link


@dataclass(frozen=True)
class Advanced:
    fraction: float
    text: str


@dataclass(frozen=True)
class Finished:
    result: Any


def run_task(link: Link, work: Callable[..., object]) -> None:
    """`work` is given `progress`, a function of the fraction done and a text."""

    def leave(*_: object) -> None:
        """By an exception, so that half-written files are cleared away, and undisturbed."""
        signal.signal(signal.SIGTERM, lambda *_: None)
        link.stopping = True
        sys.exit()

    def progress(fraction: float, text: str) -> None:
        link.send(Advanced(fraction, text), replaceable=True)
        link.receive()
        if link.stopping:
            leave()

    signal.signal(signal.SIGTERM, leave)
    if not link.stopping:
        link.send(Finished(work(progress=progress)))
