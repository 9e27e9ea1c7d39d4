"""Scoring classes: each epoch counts once, and chance comes from permuting whole epochs."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ...signals.arrays import Floats, Indices
from ..timeline import REST, Examples

_DRAWS = 1999
_MUTUAL = np.sqrt(2)
"""Two epochs in different folds each help to decode the other, so a chance likeness between them
counts twice. Permuting without training again counts it once, and has half the variance."""


class Question(StrEnum):
    """What a decoder is asked, and so what its verdict rests on."""

    WHEN = "when"
    """Its triggers. The others rest on balanced accuracy."""
    WHETHER = "whether"
    """Rest or movement."""
    STATE = "state"
    """Rest, or which movement."""
    WHICH = "which"
    """Which movement, given that there is one."""


@dataclass(frozen=True)
class Accuracy:
    classes: tuple[str, ...]
    confusion: tuple[tuple[float, ...], ...]
    """(true, decoded), in epochs; an epoch is shared among the classes by its decisions."""
    balanced: float
    interval: tuple[float, float]
    """95 %, by resampling epochs."""
    kappa: float
    chance_level: float
    p_value: float

    @property
    def recalls(self) -> tuple[float, ...]:
        """Zero for a class with no epoch."""
        return tuple(row[i] / (sum(row) or 1) for i, row in enumerate(self.confusion))


@dataclass(frozen=True)
class Votes:
    """How the decisions of each epoch fell."""

    truth: Indices
    shares: Floats
    """(epochs, classes)"""
    fold: Indices

    @classmethod
    def of(cls, question: Question, examples: Examples, probabilities: Floats) -> "Votes":
        rows = examples.rows()
        truth = examples.timeline.label[rows]
        if question == Question.WHICH:
            rows, truth = rows[truth != REST], truth[truth != REST] - 1
        elif question != Question.STATE:
            truth = np.minimum(truth, 1)
        odds = class_odds(question, probabilities[:, rows])
        _, first, epoch = np.unique(
            examples.timeline.epoch[rows], return_index=True, return_inverse=True
        )
        counts = np.zeros((len(first), len(odds)))
        np.add.at(counts, (epoch, odds.argmax(axis=0)), 1)
        shares = counts / counts.sum(axis=1, keepdims=True)
        return cls(truth[first], shares, np.zeros(len(first), np.intp))

    @classmethod
    def joined(cls, folds: Sequence["Votes"]) -> "Votes":
        return cls(
            np.concatenate([votes.truth for votes in folds]),
            np.vstack([votes.shares for votes in folds]),
            np.repeat(np.arange(len(folds)), [len(votes.truth) for votes in folds]),
        )

    def balanced(self, truth: Indices | None = None) -> Floats:
        """The mean recall, against the truth or against each row of (draws, epochs) labels."""
        truth = self.truth if truth is None else truth
        recalls = [
            (truth == kind) @ self.shares[:, kind] / np.sum(self.truth == kind)
            for kind in np.unique(self.truth)
        ]
        return np.asarray(np.mean(recalls, axis=0))


def class_odds(question: Question, probabilities: Floats) -> Floats:
    """From (rest and kinds, decisions) to the question's classes, all equally likely at first."""
    rest, kinds = probabilities[:1], probabilities[1:]
    if question == Question.WHICH:
        return kinds
    return np.vstack([rest, len(kinds) * kinds if question == Question.STATE else 1 - rest])


def class_names(question: Question, classes: Sequence[str]) -> tuple[str, ...]:
    if question == Question.WHICH:
        return tuple(classes[1:])
    whole = question == Question.STATE or len(classes) == 2
    return tuple(classes) if whole else (classes[0], "move")


def widened(by_chance: Floats) -> Floats:
    """From the accuracies of permuted labels, in rows, to those that cross-validation gives."""
    centre = by_chance.mean(axis=0)
    return centre + _MUTUAL * (by_chance - centre)


def accuracy(votes: Votes, classes: tuple[str, ...]) -> Accuracy | None:
    """None unless there are epochs of two classes."""
    present = np.unique(votes.truth)
    if len(present) < 2:
        return None
    rng = np.random.default_rng(0)
    permuted = np.tile(votes.truth, (_DRAWS, 1))
    # Within folds, so that a fold's leaning to one class cannot pass for skill.
    for fold in np.unique(votes.fold):
        permuted[:, votes.fold == fold] = rng.permuted(permuted[:, votes.fold == fold], axis=1)
    observed, by_chance = float(votes.balanced()), votes.balanced(permuted)
    by_chance = widened(by_chance)
    right = [votes.shares[votes.truth == kind, kind] for kind in present]
    resampled = np.mean([rng.choice(r, (_DRAWS, len(r))).mean(axis=1) for r in right], axis=0)
    low, high = np.quantile(resampled, [0.025, 0.975]).tolist()
    if low == high:
        # Resampling epochs that all fell alike would claim certainty.
        exact = 0.025 ** (1 / len(votes.truth))
        low, high = min(low, exact * low), max(high, 1 - exact * (1 - high))
    confusion = np.eye(len(classes))[votes.truth].T @ votes.shares
    agreement = np.trace(confusion) / confusion.sum()
    expected = confusion.sum(axis=0) @ confusion.sum(axis=1) / confusion.sum() ** 2
    return Accuracy(
        classes=classes,
        confusion=tuple(map(tuple, confusion.tolist())),
        balanced=observed,
        interval=(low, high),
        kappa=float((agreement - expected) / (1 - expected)),
        chance_level=float(by_chance.mean()),
        p_value=float((1 + np.sum(by_chance >= observed - 1e-12)) / (1 + _DRAWS)),
    )
