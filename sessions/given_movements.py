"""Movements that came with an imported run."""

from dataclasses import dataclass

from ..signals.onsets import Movement


@dataclass(frozen=True)
class GivenMovements:
    """They stand in for the usual detector's, so that an export comes back as it was analysed."""

    source: str
    """What they were found in, such as "EMG"."""
    used: tuple[Movement, ...]
    set_aside: tuple[Movement, ...]
    """Labelled with the reason."""
