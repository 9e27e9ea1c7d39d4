"""Every decision of every run, in order, with what the participant was doing."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Self, TypeVar

import numpy as np
import scipy

from ..signals.arrays import Floats, Indices, Mask, Times
from .chain.features import Features
from .chain.trigger import Trigger, TriggerRule
from .matching import AFTER_END_S, Span
from .memo import Memo
from .runs import Outline, inside

FOLDS = 5
UNLABELLED, REST = -1, 0
_ROUNDING_S = 1e-6

T = TypeVar("T")
Allowed = Callable[[int, Times], Mask]
"""Given a run's index and times in it, which of them may be learned from."""


@dataclass(frozen=True)
class Epochs:
    """The decisions that stand for each class: after a span's start, up to its stop."""

    moving: Sequence[Span]
    """One for each movement."""
    rest: Sequence[Span]
    marked_rest: bool = False
    """If not, only those decisions count that are also well clear of every movement."""


def around_onsets(run: Outline, start_s: float, stop_s: float) -> Epochs:
    """A window around each onset, against all of the rest between the movements."""
    onsets = run.onsets.tolist()
    return Epochs(
        [(onset + start_s, onset + stop_s) for onset in onsets],
        list(pairwise([-np.inf, *onsets, np.inf])),
    )


def owners(runs: Sequence[Outline], index: int, times: Times) -> Indices:
    """The movement, counted over all runs, that each time in run `index` belongs with."""
    run = runs[index]
    earliest = run.onsets[1:] + run.hit_window_s[0]
    # Cut in the middle of each rest, so that no movement is split between folds.
    middles = (np.array([m.end for m in run.movements[:-1]]) + AFTER_END_S + earliest) / 2
    first = sum(len(earlier.movements) for earlier in runs[:index])
    return first + np.searchsorted(np.minimum(middles, earliest), times)


def in_folds(movements: Indices) -> list[Indices]:
    return np.array_split(movements, min(FOLDS, len(movements)))


@dataclass(frozen=True)
class Timeline(Memo):
    runs: tuple[Outline, ...]
    features: Features
    run: Indices
    """An index into the runs."""
    movement: Indices
    """The movement, counted over all runs, that each decision belongs with."""
    label: Indices
    """`UNLABELLED`, `REST`, or the kind of movement from 1."""
    epoch: Indices
    resting: Mask
    """Where a trigger would be false."""
    kinds: Indices
    """Of each movement, from 1; `UNLABELLED` for a kind that the decoder does not know."""
    decisions_hz: float
    rule: TriggerRule
    """With any threshold."""
    purge_s: float
    """Decisions this near a held-out stretch share samples with it, so they are not trained on."""

    @classmethod
    def of(
        cls,
        runs: Sequence[Outline],
        features: Sequence[Features],
        epochs: Sequence[Epochs],
        names: Sequence[str],
        decisions_hz: float,
        rule: TriggerRule,
        purge_s: float,
        scratch: Path | None = None,
    ) -> Self:
        """`names` are the kinds of movement; a single one takes them all."""
        numbers = {name: number for number, name in enumerate(names, 1)}
        kinds, labels, ids, resting, count = [], [], [], [], 0
        for run, part, spans in zip(runs, features, epochs, strict=True):
            own = [numbers.get(m.label, UNLABELLED) if names[1:] else 1 for m in run.movements]
            resting.append(run.resting(part.times))
            label, epoch = np.full((2, len(part.times)), UNLABELLED)
            classes = [REST] * len(spans.rest) + own
            for kind, (start, stop) in zip(classes, [*spans.rest, *spans.moving], strict=True):
                inside = (part.times > start + _ROUNDING_S) & (part.times <= stop + _ROUNDING_S)
                if kind == REST and not spans.marked_rest:
                    inside &= resting[-1]
                label[inside], epoch[inside] = kind, count
                count += 1
            kinds += own
            labels.append(np.where(part.settled, label, UNLABELLED))
            ids.append(epoch)
        return cls(
            tuple(runs),
            Features.joined(list(features), scratch),
            np.repeat(np.arange(len(runs)), [len(part.times) for part in features]),
            np.concatenate([owners(runs, i, part.times) for i, part in enumerate(features)]),
            np.concatenate(labels),
            np.concatenate(ids),
            np.concatenate(resting),
            np.array(kinds, np.intp),
            decisions_hz,
            rule,
            purge_s,
        )

    @property
    def rest_minutes(self) -> float:
        """The time in which a trigger could have come, and would have been false."""
        return float(np.sum(self.resting & self.features.settled)) / self.decisions_hz / 60

    def minutes(self, within: Mask) -> float:
        """Of these decisions, without the stretches that may be movement or rest."""
        times = self.per_run(np.flatnonzero(within))
        known = sum(
            np.sum(~inside(t, run.unknown)) for t, run in zip(times, self.runs, strict=True)
        )
        return float(known) / self.decisions_hz / 60

    def everything(self) -> "Examples":
        return Examples(self, np.ones(len(self.run), bool))

    def rows_at(self, offsets_s: Floats, from_cue: bool = False) -> Indices:
        """(movements, offsets): the latest settled decision at that time from onset, or -1."""
        key = offsets_s.tobytes(), from_cue
        return self.once(key, lambda: self._rows_at(offsets_s, from_cue)).copy()

    def _rows_at(self, offsets_s: Floats, from_cue: bool) -> Indices:
        found = []
        for index, run in enumerate(self.runs):
            rows = np.flatnonzero((self.run == index) & self.features.settled)
            times = np.append(-np.inf, np.maximum.accumulate(self.features.times[rows]))
            anchors = [run.cue_before(m) if from_cue else m.onset for m in run.movements]
            wanted = np.array(anchors, np.float64)[:, None] + offsets_s + _ROUNDING_S
            latest = np.searchsorted(times, wanted, side="right") - 1
            fresh = wanted - times[latest] < 2 / self.decisions_hz
            found.append(np.where(fresh, np.append(-1, rows)[latest], -1))
        return np.vstack(found)

    def fire(self, above: Mask) -> Indices:
        """The decisions that trigger, each run on its own as it would be live."""
        each = (np.flatnonzero(self.run == index) for index in range(len(self.runs)))
        return np.concatenate([rows[Trigger(self.rule).push(above[rows])] for rows in each])

    def per_run(self, rows: Indices) -> list[Times]:
        times = self.features.times
        return [times[rows[self.run[rows] == index]] for index in range(len(self.runs))]


@dataclass(frozen=True)
class Examples:
    """The part of a timeline that may be learned from, or that is held out."""

    timeline: Timeline
    within: Mask

    @property
    def movements(self) -> Indices:
        return np.unique(self.timeline.movement[self.within])

    def once(self, what: Hashable, work: Callable[[], T]) -> T:
        """Tuning, the threshold and the learning curve come to the same folds again and again."""
        return self.timeline.once((what, np.packbits(self.within).tobytes()), work)

    def only(self, movements: Indices) -> "Examples":
        return Examples(self.timeline, self.within & np.isin(self.timeline.movement, movements))

    def split(self, movements: Indices) -> tuple["Examples", "Examples"]:
        """What is left to train on, and the held-out `movements`."""
        held_out = self.only(movements)
        reach = 2 * round(self.timeline.purge_s * self.timeline.decisions_hz) + 1
        near = scipy.ndimage.maximum_filter1d(held_out.within, reach, mode="constant")
        return Examples(self.timeline, self.within & ~near), held_out

    def folds(self) -> Iterator[tuple["Examples", "Examples"]]:
        """Consecutive groups of movements, held out in turn."""
        return map(self.split, in_folds(self.movements))

    def first_of_each_kind(self, fraction: float) -> Indices:
        movements = self.movements
        kinds = self.timeline.kinds[movements]
        each = [movements[kinds == kind] for kind in np.unique(kinds)]
        return np.concatenate([some[: max(2, round(fraction * len(some)))] for some in each])

    def rows(self, most: int | None = None, every: int = 1) -> Indices:
        """Labelled decisions: every so many back from each epoch's end, and `most` of a class."""
        label, epoch = self.timeline.label, self.timeline.epoch
        rows = np.flatnonzero(self.within & (label != UNLABELLED))
        if every > 1:
            ends = rows[np.diff(epoch[rows], append=-2) != 0]
            rows = rows[(ends[np.searchsorted(ends, rows)] - rows) % every == 0]
        return rows if most is None else rows[of_each_class(label[rows], most)]

    def labelled(self, most: int | None = None, every: int = 1) -> tuple[Floats, Indices]:
        rows = self.rows(most, every)
        return self.timeline.features.values[rows], self.timeline.label[rows]

    def cases(self, most: int | None = None, every: int = 1) -> "Cases":
        """The labelled decisions, with rest as the class 0."""
        rows, timeline = self.rows(most, every), self.timeline
        return Cases(timeline.features.values[rows], timeline.label[rows], timeline.epoch[rows])

    def during(self, span_s: Span) -> "Cases":
        """The decisions in this stretch around the onsets, each with its movement's kind."""
        timeline, movements = self.timeline, self.movements
        offsets_s = np.arange(*span_s, 1 / timeline.decisions_hz, dtype=np.float64)
        rows = timeline.rows_at(offsets_s)[movements]
        usable = (rows >= 0) & self.within[rows]
        movement = np.broadcast_to(movements[:, None], rows.shape)[usable]
        return Cases(timeline.features.values[rows[usable]], timeline.kinds[movement], movement)

    def at(self, offset_s: float) -> tuple[Floats, Indices]:
        """One decision for each movement, at this time from its onset; and the kinds."""
        movements = self.movements
        rows = self.timeline.rows_at(np.array([offset_s]))[movements, 0]
        usable = (rows >= 0) & self.within[rows]
        return self.timeline.features.values[rows[usable]], self.timeline.kinds[movements[usable]]


@dataclass(frozen=True)
class Cases:
    """Features to learn classes from. Those of one epoch are near copies of each other."""

    X: Floats
    y: Indices
    epoch: Indices

    def only(self, rows: Mask) -> "Cases":
        return Cases(self.X[rows], self.y[rows], self.epoch[rows])

    def folds(self, count: int | None = None) -> Iterator[tuple["Cases", "Cases"]]:
        """Training and held-out cases: whole epochs, in order, with the classes spread evenly."""
        fold, count = np.zeros(len(self.y), np.intp), count or FOLDS
        for label in np.unique(self.y):
            epochs, own = np.unique(self.epoch[self.y == label], return_inverse=True)
            # A class's only epoch is never held out.
            fold[self.y == label] = own * count // len(epochs) if len(epochs) > 1 else -1
        return ((self.only(fold != n), self.only(fold == n)) for n in np.unique(fold[fold >= 0]))


def of_each_class(labels: Indices, most: int) -> Indices:
    """The rows of at most so many of each, evenly spread."""
    each = [thinned(np.flatnonzero(labels == label), most) for label in np.unique(labels)]
    return np.sort(np.concatenate([np.empty(0, np.intp), *each]))


def thinned(items: np.ndarray, most: int) -> np.ndarray:
    """At most so many, evenly spread."""
    return items[np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(np.intp)]
