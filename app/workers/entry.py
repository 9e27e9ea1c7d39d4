"""Where a worker process begins. It imports nothing slow."""

import pickle
import signal

from ..stop_signals import FROM_KEYBOARD


def enter(packed: bytes, *pipes: object) -> None:
    """The parent decides the order of stopping, also during the seconds that imports take."""
    for number in FROM_KEYBOARD:
        signal.signal(number, signal.SIG_IGN)
    pickle.loads(packed)(*pipes)
