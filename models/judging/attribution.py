"""What a decoder reads, with the evidence for it. It is stored with the decoder's score."""

from dataclasses import dataclass
from enum import Flag, StrEnum


class Sign(Flag):
    """What a method looks for in the EEG."""

    POTENTIAL = 1
    RHYTHMS = 2
    BOTH = 3


class Cause(StrEnum):
    BRAIN = "brain"
    ARTIFACT = "artifact"
    MIXED = "mixed"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Activation:
    """How the signal that a decoder follows shows in the EEG. Its weights would not tell that."""

    name: str
    unit: str
    channels: tuple[str, ...]
    pattern: tuple[float, ...]
    """On each channel, when the course is at its largest."""
    zero: str
    """ "onset" or "cue"."""
    times_s: tuple[float, ...]
    course: tuple[float, ...]
    """On the channel where the pattern is largest."""

    @property
    def whole(self) -> bool:
        return 0 < len(self.channels) == len(self.pattern) and 0 < len(self.times_s) == len(
            self.course
        )

    @property
    def peak(self) -> str:
        return max(zip(map(abs, self.pattern), self.channels, strict=True))[1]


@dataclass(frozen=True)
class Attribution:
    cause: Cause = Cause.UNKNOWN
    evidence: tuple[str, ...] = ("This decoder has not been checked for artifacts.",)
    """In sentences, the weightiest first."""
    activation: Activation | None = None
