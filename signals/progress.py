"""How long work tells its caller where it is."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Is told the fraction done, and what is going on."""


def silent(fraction: float, text: str) -> None:
    """For a caller that does not want to know."""
