"""What the live decoder and its parent say to each other."""

from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from ..sessions.recording import Event
from ..signals.onsets import Movement
from ..signals.stimuli import Blank
from .outputs import OutputOptions
from .rule import LiveRule


@dataclass(frozen=True)
class Decoding:
    file: Path
    rule: LiveRule | None = None
    """None is the rule that the decoder was scored with."""
    outputs: OutputOptions = field(default_factory=OutputOptions)
    sham: bool = False
    """Armed triggers are logged, and nothing is sent."""


class Order(Enum):
    ARM = auto()
    ARM_ONCE = auto()
    """Only if the outputs have not been armed before in this run."""
    DISARM = auto()
    TEST = auto()
    HEARD = auto()
    """The answer to a status: someone is there who could disarm."""


@dataclass(frozen=True)
class Adjust:
    """Only the named fields, since the decoder itself changes the posture."""

    changes: dict[str, object]


@dataclass(frozen=True)
class Moved:
    movements: list[Movement]
    """All that the EMG has shown so far."""


@dataclass(frozen=True)
class Marked:
    markers: list[Event]
    """The protocol's newest, by which the triggers are scored too."""


@dataclass(frozen=True)
class DecoderStatus:
    rule: LiveRule
    armed: bool
    was_armed: bool
    disarmed_by: str | None
    fault: str | None
    """Why it cannot be armed now."""
    sent: int
    late: int
    """Triggers withheld because of a backlog."""
    drift: str | None
    scored_s: tuple[float, float] | None
    """From the first decision to the end of the EEG or the EMG; None with no EMG."""
    shams: int = 0
    limited: int = 0
    """Pulses withheld because of the limit a minute."""
    blanks: tuple[Blank, ...] = ()
    dropouts: tuple[Blank, ...] = ()
    """Where the EMG could not have shown a movement."""
    decided_s: tuple[float, float] | None = None
    """From the first decision to the end of the EEG."""
