"""What a clinician or a protocol can say about the movements to find."""

from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta

from .errors import listed

DETECTORS = {
    "bursts": "EMG bursts",
    "first": "EMG, as the first release found it",
    "switch": "A switch",
    "motion": "An inertial sensor or a joint angle",
    "timed": "The protocol's timed cue",
}
SENSORS = ("switch", "motion")
THRESHOLDS = (1.5, 20.0)
MOVEMENT_LENGTHS_S = (0.05, 60.0)
USUAL_MOVEMENT_S = 1.0

Threshold = Annotated[float, Meta(ge=THRESHOLDS[0], le=THRESHOLDS[1])]
MovementLength = Annotated[float, Meta(ge=MOVEMENT_LENGTHS_S[0], le=MOVEMENT_LENGTHS_S[1])]


@dataclass(frozen=True)
class OnsetSettings:
    detector: Literal["bursts", "first", "switch", "motion", "timed"] = "bursts"
    """One of `DETECTORS`. Live, only the EMG is watched."""
    threshold: Threshold | None = None
    """Times the resting level. None leaves it to the detector."""
    movement_s: MovementLength | None = None
    """About how long a movement lasts."""
    sensors: tuple[str, ...] = ()
    """The channels of a switch or an inertial sensor; by default those that look like one."""


AUTOMATIC = OnsetSettings()
FIRST = OnsetSettings("first")


def in_words(settings: OnsetSettings) -> str:
    parts = [
        DETECTORS[settings.detector] + f" ({listed(settings.sensors)})" * bool(settings.sensors),
        settings.threshold and f"threshold {settings.threshold:g} × rest",
        settings.movement_s and f"movements of {settings.movement_s:g} s",
    ]
    return ", ".join(part for part in parts if part)


@dataclass(frozen=True)
class Timing:
    """What follows from the length of a movement."""

    movement_s: float

    @property
    def window_s(self) -> float:
        """Of the envelope. A burst must fill 70 % of it, which at 0.3 s no heartbeat does."""
        return min(0.3, max(0.08, 0.8 * self.movement_s))

    @property
    def is_brief(self) -> bool:
        """A heartbeat may last as long as such a movement."""
        return self.window_s < 0.2

    @property
    def pause_s(self) -> float:
        """How long the envelope must stay low to end a movement."""
        return min(1.5, max(0.1, 0.35 * self.movement_s))

    @property
    def longest_s(self) -> float:
        """Activity that lasts longer is the muscle's new tone."""
        return max(10.0, 3 * self.movement_s)
