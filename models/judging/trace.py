"""A decoder's probabilities over whole runs, and the score that they earn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...signals.arrays import Floats, Indices, Mask
from ..chain.decisions import likeliest_kind, moving
from ..timeline import REST, Examples, Timeline
from .accuracy import Accuracy, Question, Votes, accuracy, class_names
from .findings import OperatingPoint
from .scoring import Criterion, Score, ScoredRun, Triggers, matched, score

_THRESHOLDS = 60
_WHICH_S = (-0.25, 0.0)


@dataclass(frozen=True, eq=False)
class Trace:
    """It holds no features, and is enough to try any threshold."""

    timeline: Timeline
    probabilities: Floats
    classes: tuple[str, ...]
    folds: tuple[Mask, ...]
    """The decisions that each classifier made."""

    @classmethod
    def of(
        cls,
        timeline: Timeline,
        probabilities: Floats,
        classes: tuple[str, ...],
        folds: Sequence[Mask] = (),
    ) -> "Trace":
        features = replace(timeline.features, values=np.empty((len(timeline.run), 0)))
        folds = tuple(folds) or (timeline.everything().within,)
        return cls(replace(timeline, features=features), probabilities, classes, folds)

    def scored(
        self, threshold: float | Floats, criterion: Criterion, question: Question
    ) -> tuple[Score, list[ScoredRun]]:
        """With one threshold, or with one for each decision."""
        timeline = self.timeline
        fired = timeline.fire(moving(self.probabilities) > threshold)
        classified = self._accuracy(timeline, question)
        result, runs = score(timeline.runs, self._triggers(fired), criterion, question, classified)
        return replace(result, rest_minutes=timeline.rest_minutes, which=self._which()), runs

    def operating_points(self, own: float) -> tuple[OperatingPoint, ...]:
        """From the lowest threshold to the highest, with the decoder's `own` among them."""
        timeline, probability = self.timeline, moving(self.probabilities)
        low, high = scipy.special.logit(np.nanquantile(probability, [0.5, 1]).clip(1e-9, 1 - 1e-9))
        thresholds = np.unique([own, *scipy.special.expit(np.linspace(low, high, _THRESHOLDS))])
        minutes = sum(run.scored_s for run in timeline.runs) / 60
        points = []
        for threshold in thresholds.tolist():
            triggers = timeline.per_run(timeline.fire(probability > threshold))
            matches = list(map(matched, timeline.runs, triggers))
            latencies = [latency for run in matches for latency in run.hit_latencies_s]
            points.append(
                OperatingPoint(
                    threshold,
                    len(latencies) / len(timeline.kinds),
                    sum(run.false for run in matches) / minutes,
                    float(np.median(latencies)) if latencies else None,
                )
            )
        return tuple(points)

    def _triggers(self, fired: Indices) -> list[Triggers]:
        kinds, run = likeliest_kind(self.probabilities[:, fired]), self.timeline.run[fired]
        return [
            Triggers(times, tuple(self.classes[int(kind)] for kind in kinds[run == index]))
            for index, times in enumerate(self.timeline.per_run(fired))
        ]

    def _accuracy(self, timeline: Timeline, question: Question) -> Accuracy | None:
        folds = (Examples(timeline, within) for within in self.folds)
        votes = Votes.joined([Votes.of(question, fold, self.probabilities) for fold in folds])
        return accuracy(votes, class_names(question, self.classes))

    def _which(self) -> Accuracy | None:
        """Whatever stretch the decoder has learned from, this is of the time before the onset."""
        timeline = self.timeline
        if len(self.classes) < 3:
            return None
        if timeline.runs[0].window_s is None:
            rows = timeline.rows_at(
                np.arange(*_WHICH_S, 1 / timeline.decisions_hz, dtype=np.float64)
            )
            movement = np.nonzero(rows >= 0)[0]
            label, epoch = np.full((2, len(timeline.run)), REST)
            label[rows[rows >= 0]], epoch[rows[rows >= 0]] = timeline.kinds[movement], movement
            timeline = replace(timeline, label=label, epoch=epoch)
        return self._accuracy(timeline, Question.WHICH)
