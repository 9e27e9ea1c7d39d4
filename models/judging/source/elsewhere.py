"""How well channels that see little of the motor cortex tell movement from rest by themselves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....signals.arrays import Floats, Indices
from ...runs import LabelledRun, Outline
from ...timeline import Cases, thinned
from .measures import ALPHA, MUSCLE, SLOW, Measures

RIM = 0.85
"""From the vertex, in the units of `signals.scalp`."""
_MIDDLE = 0.6
_MOST_CHANNELS = 12
_SHRINKAGE = 0.05
_AS_WELL, _WELL = 0.03, 0.75


@dataclass(frozen=True)
class Elsewhere:
    middle: float | None
    """The held-out balanced accuracy of the channels in the middle of the head."""
    groups: dict[str, float]
    eog: Measures | None = None

    @classmethod
    def of(
        cls,
        runs: Sequence[LabelledRun],
        outlines: Sequence[Outline],
        eeg: Measures,
        places: Floats,
        end_s: float,
    ) -> "Elsewhere":
        radius = np.hypot(*places.T)
        groups = {"the rim of the cap": _told(eeg, np.flatnonzero(radius >= RIM), end_s)}
        beside = {}
        for name, field in (("the EOG", "eog"), ("the motion sensors", "motion")):
            sizes = {None if (own := getattr(run, field)) is None else len(own) for run in runs}
            if len(sizes) == 1 and (size := sizes.pop()):
                beside[field] = Measures.of(
                    runs,
                    outlines,
                    lambda run, part, f=field: getattr(run, f)[:, part],
                    np.eye(size),
                )
                groups[name] = _told(beside[field], np.arange(size), end_s)
        middle = _told(eeg, np.flatnonzero(radius <= _MIDDLE), end_s)
        told = {name: told for name, told in groups.items() if told is not None}
        return cls(middle, told, beside.get("eog"))

    @property
    def as_well(self) -> list[str]:
        least = max(_WELL, (self.middle or 0) - _AS_WELL)
        return [name for name, told in self.groups.items() if told >= least]


def _told(measures: Measures, rows: Indices, end_s: float) -> float | None:
    """A plain LDA on the second up to `end_s`, the same for every group of channels."""
    sizes = len(measures.resting), len(measures.moving)
    if len(rows) == 0 or min(sizes) < 5:
        return None
    epochs = np.vstack([measures.resting, measures.second_until(end_s)])
    epochs = epochs[:, :, thinned(rows, _MOST_CHANNELS)]
    slow = epochs[:, SLOW, :, -3:].mean(axis=2) - epochs[:, SLOW, :, :3].mean(axis=2)
    powers = np.log(epochs[:, ALPHA : MUSCLE + 1].mean(axis=3) + 1e-12).reshape(len(epochs), -1)
    X = np.hstack([slow, powers])
    X = (X - X.mean(axis=0)) / (X.std(axis=0) + 1e-9)
    right = np.zeros(2)
    for training, held_out in Cases(X, np.repeat([0, 1], sizes), np.arange(len(X))).folds():
        means = np.array([training.X[training.y == label].mean(axis=0) for label in (0, 1)])
        covariance = np.cov((training.X - means[training.y]).T) + _SHRINKAGE * np.eye(X.shape[1])
        said = (held_out.X - means.mean(axis=0)) @ np.linalg.solve(covariance, means[1] - means[0])
        right += np.bincount(held_out.y, (said > 0) == held_out.y, 2)
    return float(np.mean(right / sizes))
