"""The times of samples that come at a steady rate, but for pauses and losses."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...signals.arrays import Floats, Indices, Times
from ...signals.counters import LostSamples, counting_of
from ...signals.errors import counted, listed
from ...signals.gaps import gap_limit_s

Pause = tuple[int, float | None]
"""The first sample after it, and its length in seconds if the file tells."""


@dataclass(frozen=True)
class Timeline:
    rate_hz: float
    firsts: Indices
    """The first sample of each stretch, from 0 upwards."""
    offsets_s: Floats
    """How much later than sample / rate each stretch lies."""

    @classmethod
    def steady(cls, rate_hz: float, start_s: float = 0.0) -> Self:
        return cls(rate_hz, np.zeros(1, np.intp), np.array([start_s]))

    @classmethod
    def paused(
        cls, rate_hz: float, samples: int, pauses: Iterable[Pause], notes: list[str]
    ) -> Self:
        """Each pause becomes a jump long enough to be a break, which is noted if it is made up."""
        lengths: dict[int, float] = {}
        for sample, length_s in pauses:
            if 0 < sample < samples:
                lengths[sample] = max(lengths.get(sample, 0.0), length_s or 0.0)
        firsts, least_s = sorted(lengths), 1.5 * gap_limit_s(rate_hz)
        stand_in_s = max(1.0, least_s)
        if unknown := [sample for sample in firsts if not least_s < lengths[sample] < 1e9]:
            places = listed((f"{sample / rate_hz:.3f} s" for sample in unknown), most=5)
            notes.append(
                f"it has {counted(len(unknown), 'splice')} of unknown or very short length, after "
                f"{places} of signal; each is taken for a pause of {stand_in_s:g} s"
            )
        lengths |= dict.fromkeys(unknown, stand_in_s)
        offsets_s = np.cumsum([0.0, *(lengths[sample] for sample in firsts)])
        return cls(rate_hz, np.array([0, *firsts], np.intp), offsets_s)

    def with_losses(self, counter: Iterable[Floats]) -> Self:
        """With room for the samples that a packet counter, given in pieces, shows to be lost."""
        losses, done = None, 0
        places, counts = [self.firsts], [np.zeros(len(self.firsts), np.intp)]
        for piece in counter:
            losses = losses or LostSamples(counting_of(piece))
            if losses.counting is None:
                return self
            lost = losses.push(piece)
            # After a pause the counter starts anywhere.
            at = np.setdiff1d(np.flatnonzero(lost) + done, self.firsts)
            places.append(at)
            counts.append(lost[at - done])
            done += len(piece)
        order = np.argsort(firsts := np.concatenate(places))
        lost_s = np.cumsum(np.concatenate(counts)[order]) / self.rate_hz
        return type(self)(self.rate_hz, firsts[order], self._offsets_s(firsts[order]) + lost_s)

    def times(self, start: int, stop: int) -> Times:
        samples = np.arange(start, stop)
        return samples / self.rate_hz + self._offsets_s(samples)

    def time_of(self, sample: float) -> float:
        """For a marker, which may lie between samples."""
        return sample / self.rate_hz + float(self._offsets_s(np.array([sample + 1e-3]))[0])

    def _offsets_s(self, samples: np.ndarray) -> Floats:
        return self.offsets_s[np.maximum(np.searchsorted(self.firsts, samples, "right") - 1, 0)]
