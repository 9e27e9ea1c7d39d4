"""What is marked on the traces of a stored run."""

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    MOVEMENT = "Movements"
    CUE = "Cues"
    GAP = "Gaps"
    NOTE = "Notes"
    TRIGGER = "Triggers"
    STRETCH = "Bad stretches"
    BLANK = "Blanks"


@dataclass(frozen=True)
class Mark:
    kind: Kind
    time: float
    stop: float
    text: str
    remark: str = ""
    colour: int = 0
    """The index of a movement's class."""
    used: bool = True
    marker: str = ""
    """As it was recorded, where `text` puts that in words."""
