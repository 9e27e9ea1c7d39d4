"""What was found in a stored run: its movements, its trials, and where neither can be seen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..paradigms.trials import Trial
from ..signals.onsets import Movement
from ..signals.stimuli import Blank
from .stimulated import STIMULUS, hidden_stretches
from .trial_movements import unmoved_count

TIMED_CUE = "timed cue"


@dataclass(frozen=True)
class Found:
    source: str | None
    """"EMG", "Review", `TIMED_CUE` or a source's name; None if there is nothing to find them in."""
    movements: Sequence[Movement] = ()
    set_aside: Sequence[Movement] = ()
    trials: Sequence[Trial] = ()
    rests: Sequence[float] = ()
    cued: bool = False
    """The movements' times are those of cues, not of onsets."""
    notes: Sequence[str] = ()
    bad_stretches: Sequence[tuple[float, float]] = ()
    threshold: float | None = None
    margin: float | None = None
    """The burst detector's threshold and its median movement, both as multiples of rest."""
    blanks: Sequence[Blank] = ()
    """After the pulses of the outputs."""
    evoked: Sequence[Movement] = ()
    """What began in a blank or just after it, and so may be the stimulus's doing."""
    dropouts: Sequence[Blank] = ()

    @property
    def measured(self) -> bool:
        """The movements are read from the body, and not given by markers."""
        return self.source not in ("markers", TIMED_CUE)

    def hidden(self, last_s: float = math.inf) -> list[Movement]:
        """Where a movement could not have been seen, each labelled with the reason."""
        if not self.measured:
            return []
        evoked = [replace(movement, label=STIMULUS) for movement in self.evoked]
        return [*hidden_stretches(self.blanks, self.dropouts, last_s), *evoked]

    @property
    def accounted(self) -> list[Movement]:
        """A trial that holds one of these is not one in which nothing moved."""
        stimuli = (each for each in self.hidden() if each.label == STIMULUS)
        return [*self.movements, *self.set_aside, *stimuli]

    @property
    def unmoved(self) -> int:
        """The trials that asked for a movement, and in which none was found."""
        return unmoved_count(self.trials, self.accounted) if self.source else 0
