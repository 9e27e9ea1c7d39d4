"""What differs from one virtual person to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Person:
    """The defaults are the usual virtual participant."""

    shift: tuple[float, float] = (0.0, 0.0)
    """Of every motor source, in the units of `signals.scalp`."""
    width: float = 0.38
    polarity: float = 1.0
    size: float = 1.0
    jitter_s: float = 0.0
    """Of the potential's steep part against the onset, beyond the usual 0.1 s."""
    rhythm_size: float = 1.0
    fading: float = 1.0
    """Scales how far the rhythms fade with a movement."""
    wander: float = 0.0
    """How far the rhythms' size drifts over minutes, as with drowsiness."""
    noise: float = 1.0
    electrode_noise: float = 0.003
    """The share of the background that neighbours do not have in common."""
    artifacts: Mapping[str, float] = field(default_factory=dict)
    """The size of each of `artifacts.ARTIFACTS` that comes with every movement."""
    strength: float = 1.0
    """Scales the EMG's bursts. At 0 a movement is only attempted, and the body stays still."""
    recruitment_s: float = 0.25
    tone_uv: float = 0.0
    """Of muscles that never rest."""
    potential: float = 1.0
    """Scales both the potential and the fading of the rhythms."""
    delay_s: float = 0.0
    """Of the potential's peak."""
    expectancy_uv: float = 2.0
    """Its response to a timed cue, in attempts and catch trials alike."""
    tries: bool = True
    """If not, it only watches a timed cue."""
    tires: bool = False
    stimulated: bool = False

    @classmethod
    def numbered(cls, number: int) -> "Person":
        """Always the same for the same number; 0 is the usual participant."""
        if number == 0:
            return cls()
        rng = np.random.default_rng([number, 0])
        return cls(
            shift=(rng.normal(0, 0.12), rng.normal(0, 0.12)),
            width=rng.uniform(0.3, 0.5),
            polarity=-1.0 if rng.random() < 0.25 else 1.0,
            size=rng.lognormal(0, 0.4),
            jitter_s=rng.uniform(0, 0.2),
            rhythm_size=rng.lognormal(0, 0.4),
            fading=rng.uniform(0, 1.3),
            wander=rng.uniform(0, 0.4),
            noise=rng.lognormal(0, 0.25),
            electrode_noise=0.003 * 5 ** rng.random(),
        )
