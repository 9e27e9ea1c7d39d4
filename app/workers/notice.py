"""Something that the operator has to be told."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    text: str
    alarm: bool = False
    about: str = ""
    """A later notice about the same thing takes its place."""
