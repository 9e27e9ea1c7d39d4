"""Something that the operator has to be told."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    text: str
    alarm: bool = False
