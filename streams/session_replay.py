"""Playing a session's runs, one after another."""

import time
from collections.abc import Callable, Iterable
from contextlib import closing

from ..sessions.session import Session
from ..signals.errors import InputError
from .discovery import Source
from .replay import Player

_POLL_S = 0.01
_LINGER_S = 0.5
"""For the last samples to reach the listeners."""


def replay_session(
    session: Session,
    numbers: Iterable[int],
    stopping: Callable[[], bool],
    announce: Callable[[int, list[Source]], None],
    speed: float = 1.0,
    wait: bool = False,
) -> None:
    """With `wait`, nothing is played until each signal has a listener."""
    with closing(Player(speed)) as player:
        for number in numbers:
            recording = session.load(number)
            if not recording.duration_s():
                raise InputError(f"Run {number} has nothing to replay: it is empty.")
            player.load(recording)
            announce(number, [outlet.source for outlet in player.outlets])
            while wait and not stopping():
                wait = any(o.header.is_signal and not o.has_consumers() for o in player.outlets)
                time.sleep(_POLL_S)
            while not stopping() and player.poll():
                time.sleep(_POLL_S)
            if stopping():
                return
        time.sleep(_LINGER_S)
