"""From EEG to one row of features for each decision."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from ...sessions.mapped import stacked
from ...signals.arrays import Floats, Indices, Mask, Signal, Times
from ...signals.bridging import Bridge
from ...signals.gaps import GapSplitter
from ...signals.streaming import FlatWatch
from ..runs import LabelledRun
from .setup import Setup

_FLAT_S = 0.5


class FeatureStep(Protocol):
    """Causal and streaming: the same output however the input is cut."""

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        """The samples of `chunk` at which a decision is due, and (decisions, features)."""
        ...


@dataclass(frozen=True)
class Features:
    times: Times
    """Of the newest sample that each decision needed."""
    values: Floats
    """(decisions, features)"""
    settled: Mask

    @classmethod
    def joined(cls, parts: Iterable["Features"], scratch: Path | None = None) -> "Features":
        """With a `scratch` folder, values that are many stay on disk."""
        if isinstance(parts, list) and len(parts) == 1:
            return parts[0]
        times, settled = [], []

        def values() -> Iterator[Floats]:
            for part in parts:
                times.append(part.times)
                settled.append(part.settled)
                yield part.values

        whole = stacked(values(), scratch)
        return cls(np.concatenate(times), whole, np.concatenate(settled))


class FeatureStream:
    """After a gap, a long loss or a flat channel the features start afresh, and settle again."""

    def __init__(self, step: Callable[[Setup], FeatureStep], setup: Setup, settle_s: float) -> None:
        self._setup = setup
        self._start = lambda: step(setup)
        self._step = self._start()
        none = self._start().push(np.zeros((len(setup.channels), 1)))[1][:0]
        self._none = Features(np.empty(0), none, np.empty(0, bool))
        self._bridge = Bridge(len(setup.channels), setup.rate_hz)
        self._gaps = GapSplitter(setup.rate_hz)
        self._flat = FlatWatch(len(setup.channels), round(_FLAT_S * setup.rate_hz))
        self._settle_samples = settle_s * setup.rate_hz
        self._samples = 0

    def push(self, chunk: Signal, times: Times) -> Features:
        parts = []
        arrived, flat, chunk = chunk, self._flat.push(chunk), self._bridge.push(chunk)
        usable = None
        if chunk is not arrived or self._gaps.broken or np.count_nonzero(flat):
            usable = np.all(np.isfinite(chunk), axis=0) & ~flat
        for part, fresh in self._gaps.push(times, usable):
            if fresh:
                self._step, self._samples = self._start(), 0
            due, values = self._step.push(chunk[:, part])
            settled = self._samples + due >= self._settle_samples
            parts.append(Features(times[part][due], values, settled))
            self._samples += part.stop - part.start
        return Features.joined(parts or [self._none])

    def push_run(self, run: LabelledRun) -> Features:
        """In blocks, to spare memory; a zero-phase filter needs the whole."""
        rows, blocks = run.rows(self._setup.channels), run.blocks(whole=self._setup.zero_phase)
        parts = (self.push(run.eeg[rows, b], run.times[b]) for b in blocks)
        return Features.joined(parts, run.scratch)


def flattened(array: Floats) -> Floats:
    """(decisions, everything else), also when there is no decision."""
    return array.reshape(len(array), math.prod(array.shape[1:]))
