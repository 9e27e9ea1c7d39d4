"""A stream as other programs want it: evenly spaced samples, and marks on their clock."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from ...signals.arrays import Signal
from ...signals.channels import Channel, Role
from ...signals.errors import listed
from ..bids_terms import MISSING
from ..readers.opened import piece_spans
from ..sample_clock import SampleClock

_EXACT_ROLES = (Role.COUNTER, Role.TIME, Role.TRIGGER)


@dataclass(frozen=True)
class Mark:
    onset: float
    duration: float
    label: str
    details: Mapping[str, str | float] = field(default_factory=dict)
    """Further columns of a BIDS events table."""


@dataclass(frozen=True)
class Track:
    channels: tuple[Channel, ...]
    rate_hz: float
    clock: SampleClock
    """The samples' times in the run."""
    read: Callable[[int, int], Signal]
    """Each channel in its unit, which for EEG, EMG and EOG is µV."""
    marks: tuple[Mark, ...]
    bad: Mapping[str, str]
    """The bad channels, and why."""
    simulated: bool

    @property
    def samples(self) -> int:
        return len(self.clock)

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]

    def pieces(self) -> Iterator[tuple[int, Signal]]:
        """Each with the number of its first sample."""
        for start, stop in piece_spans(self.samples, len(self.channels)):
            yield start, self.read(start, stop)

    def missing_marks(self, spans: Iterable[tuple[int, int]]) -> list[Mark]:
        """One for each stretch that the spans of samples cover."""
        merged: list[list[int]] = []
        for start, stop in sorted(spans):
            if merged and start <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], stop)
            else:
                merged.append([start, stop])
        return [Mark(a / self.rate_hz, (b - a) / self.rate_hz, MISSING) for a, b in merged]

    def rounding_notes(self, errors: Iterable[float]) -> list[str]:
        """Given each channel's largest error. A rounded code or time stamp misleads."""
        pairs = zip(self.channels, errors, strict=True)
        names = [c.name for c, error in pairs if c.role in _EXACT_ROLES and error > 1e-3]
        return [f"The format rounds the values of {listed(names)}; fif does not."] * bool(names)


def spans_of(mask: np.ndarray, first: int = 0) -> list[tuple[int, int]]:
    """The start and stop of each stretch that is set, counted from `first`."""
    edges = (first + np.flatnonzero(np.diff(mask, prepend=False, append=False))).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
