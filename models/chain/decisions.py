"""From features to probabilities and triggers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ...sessions.recording import Event
from ...signals.arrays import Floats, Indices, Mask, Signal, Times
from .features import Features, FeatureStep, FeatureStream
from .setup import Setup
from .trigger import Trigger, TriggerRule

_BLOCK = 2048
"""Decisions at a time, to spare memory."""


@dataclass(frozen=True, kw_only=True)
class Reader:
    """The part of a method that runs on every sample."""

    features: Callable[[Setup], FeatureStep]
    evidence: Callable[[Setup, Floats], Floats]
    """A column that rises with movement, then one for each kind if there are several.

    No row may depend on another.
    """


@dataclass(frozen=True)
class Scaling:
    """From evidence to probabilities, with rest and movement equally likely beforehand."""

    slope: float
    intercept: float
    kind_slope: float = 0.0

    def probabilities(self, evidence: Floats) -> Floats:
        """(classes, decisions), rest first."""
        moving = scipy.special.expit(self.slope * evidence[:, 0] + self.intercept)
        if evidence.shape[1] == 1:
            return np.array([1 - moving, moving])
        # As scipy's softmax, whose checks cost more than a live decision's sums.
        scores = self.kind_slope * evidence[:, 1:].T
        odds = np.exp(scores - scores.max(axis=0))
        return np.concatenate([(1 - moving)[None], moving * (odds / odds.sum(axis=0))])


def evidence_of(method: Reader, setup: Setup, features: Features, wanted: Mask) -> Floats:
    """NaN where a decision is held, or not wanted."""
    rows = (wanted & features.settled).nonzero()[0]
    if 0 < len(rows) == len(wanted) <= _BLOCK:
        return np.asarray(method.evidence(setup, features.values[rows]), np.float64, "C")
    evidence = np.full((len(wanted), 1 + setup.kinds * (setup.kinds > 1)), np.nan)
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        evidence[block] = method.evidence(setup, features.values[block])
    return evidence


@dataclass(frozen=True)
class Readout:
    """From features to probabilities."""

    method: Reader
    setup: Setup
    scaling: Scaling

    def probabilities(self, features: Features, wanted: Mask | None = None) -> Floats:
        wanted = features.settled if wanted is None else wanted
        return self.scaling.probabilities(evidence_of(self.method, self.setup, features, wanted))


def moving(probabilities: Floats) -> Floats:
    """The probability of any movement, which is what the threshold applies to."""
    return probabilities[1:].sum(axis=0)


def likeliest_kind(probabilities: Floats) -> Indices:
    return 1 + probabilities[1:].argmax(axis=0)


def given_only(probabilities: Floats, kind: int, weighs: bool) -> Floats:
    """With the other kinds of movement ruled out. Movement never becomes likelier than it was."""
    rest, possible = probabilities[0], (len(probabilities) - 1) * probabilities[kind]
    result = probabilities * 0.0
    result[kind] = moving(probabilities)
    if weighs:
        result[kind] = np.minimum(possible / np.maximum(rest + possible, 1e-300), 1 - rest)
    result[0] = 1 - result[kind]
    return result


@dataclass(frozen=True)
class Decisions:
    times: Times
    probabilities: Floats
    """(classes, decisions), rest first; NaN while decisions are held."""
    fired: Indices

    @classmethod
    def none(cls, classes: int) -> "Decisions":
        return cls(np.empty(0), np.empty((classes, 0)), np.empty(0, np.intp))

    def triggers(self, classes: Sequence[str]) -> list[Event]:
        """Each with the likeliest of the decoder's `classes`."""
        if not len(self.fired):
            return []
        labels = (classes[int(kind)] for kind in likeliest_kind(self.probabilities[:, self.fired]))
        return list(map(Event, self.times[self.fired].tolist(), labels))


class Chain:
    def __init__(self, features: FeatureStream, readout: Readout, rule: TriggerRule) -> None:
        self._features = features
        self._readout = readout
        self._trigger = Trigger(rule)
        self._only_kind: int | None = None
        self._none = Decisions.none(1 + readout.setup.kinds)

    def adjust(self, rule: TriggerRule, only_kind: int | None) -> None:
        """From the next decision on. `only_kind` is the one class of movement that can come."""
        self._trigger.rule, self._only_kind = rule, only_kind

    def hold(self) -> None:
        """Give the latest trigger the longer wait, that of a movement."""
        self._trigger.hold()

    def push(self, chunk: Signal, times: Times) -> Decisions:
        """Take the decoder's channels, in its order and in µV."""
        features = self._features.push(chunk, times)
        if not len(features.times):
            return self._none
        probabilities = self._readout.probabilities(features)
        if self._only_kind is not None:
            probabilities = given_only(
                probabilities, self._only_kind, self._trigger.rule.posture_weighs
            )
        fired = self._trigger.push_probability(moving(probabilities))
        return Decisions(features.times, probabilities, fired)
