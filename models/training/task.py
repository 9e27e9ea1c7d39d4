"""One method, set up for some runs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ...signals.arrays import Indices, Mask, Times
from ...signals.errors import InputError, counted, listed
from ..chain.features import FeatureStream
from ..chain.setup import Settings, Setup
from ..chain.trigger import TriggerRule
from ..judging.accuracy import Question
from ..matching import AFTER_END_S, EARLIEST_S, LATEST_S, Span
from ..runs import LabelledRun, Outline
from ..timeline import Epochs, Timeline, around_onsets, owners
from .recipe import Front, Recipe

LEAST_OF_A_KIND = 5
_LEAST_PURGE_S = 2.0
_WINDOW_SETTLE_S = 0.3


@dataclass(frozen=True)
class Task:
    method: Recipe
    setup: Setup
    runs: tuple[LabelledRun, ...]
    outlines: tuple[Outline, ...]
    classes: tuple[str, ...]
    """Rest first."""
    question: Question
    settle_s: float
    rule: TriggerRule
    false_budget_per_minute: float
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        method: Recipe,
        runs: Sequence[LabelledRun],
        available: Sequence[str],
        changes: Settings,
        window_s: Span | None,
        false_budget_per_minute: float,
    ) -> Self:
        """Raises an InputError that says why, if the method cannot work on these runs."""
        if window_s and method.window_setting:
            changes = {method.window_setting: window_s[1] - window_s[0], **changes}
        settings = method.resolved(changes)
        pick = method.channels(available, settings)
        check_signal(method, len(pick.channels), runs[0].rate_hz)
        if window_s and not method.takes_cues:
            raise InputError(
                f"{method.name} needs the onset of each movement, which a window around cues does "
                "not give. Take the onsets from EMG, or choose riemann."
            )
        kinds, notes = _kinds(method, runs, window_s)
        question = method.question
        if window_s:
            only_kinds = len(kinds) > 1 and not any(run.rests for run in runs)
            which = only_kinds or question == Question.WHICH
            question = Question.WHICH if which else Question.STATE
        setup = Setup(settings, pick.channels, runs[0].rate_hz, len(kinds))
        outlines = tuple(run.outline(window_s) for run in runs)
        return cls(
            method,
            setup,
            tuple(runs),
            outlines,
            ("rest", *kinds),
            question,
            max(method.settle_s, method.span_s(settings) + _WINDOW_SETTLE_S),
            TriggerRule.of(setup.decisions_hz, method.dwell, _hold_s(outlines)),
            false_budget_per_minute,
            (*pick.notes, *notes),
        )

    @property
    def movements(self) -> Indices:
        return np.arange(sum(len(run.movements) for run in self.outlines))

    @property
    def purge_s(self) -> float:
        return max(_LEAST_PURGE_S, self.method.span_s(self.setup.settings))

    def zero_phase(self) -> "Task":
        return replace(self, setup=replace(self.setup, zero_phase=True))

    def allowed(self, held_out: Indices, index: int, times: Times) -> Mask:
        """Which times of run `index` are well clear of the `held_out` movements."""
        around = times + self.purge_s * np.linspace(-1, 1, 5)[:, None]
        return np.isin(owners(self.outlines, index, around), held_out).sum(axis=0) == 0

    def front(self, held_out: Indices) -> Front:
        """What the features learn when the `held_out` movements are hidden from them."""
        if self.method.prepare is None:
            return Front()
        return self.method.prepare(self.setup, self.runs, partial(self.allowed, held_out))

    def timeline(self, setup: Setup) -> Timeline:
        return Timeline.of(
            self.outlines,
            [
                FeatureStream(self.method.features, setup, self.settle_s).push_run(r)
                for r in self.runs
            ],
            [self._epochs(run) for run in self.outlines],
            self.classes[1:],
            setup.decisions_hz,
            self.rule,
            self.purge_s,
            self.runs[0].scratch,
        )

    def whole(self) -> tuple[Setup, Timeline]:
        """With nothing held out from the features."""
        setup = self.setup.learned(self.front(self.movements[:0]).arrays)
        return setup, self.timeline(setup)

    def _epochs(self, run: Outline) -> Epochs:
        if run.window_s is None:
            return self.method.epochs(run, self.setup.settings)
        # The decisions that see only the window; at least the last one.
        start, stop = run.window_s
        start += self.method.span_s(self.setup.settings)
        start = min(start, stop - 1 / self.setup.decisions_hz)
        epochs = around_onsets(run, start, stop)
        if not run.rests:
            return epochs
        return Epochs(epochs.moving, [(t + start, t + stop) for t in run.rests], marked_rest=True)


def _hold_s(runs: Sequence[Outline]) -> float:
    """Until a trigger would no longer be late, unless the next movement may come before then.

    It is the protocol's pace, to the half second, and owes nothing to the EEG.
    """
    length_s = np.median([m.end - m.onset for run in runs for m in run.movements])
    steps_s = np.concatenate([np.diff(run.onsets) for run in runs])
    room_s = np.quantile(steps_s, 0.1) - LATEST_S + EARLIEST_S if len(steps_s) else np.inf
    return max(0.0, round(2 * min(length_s + AFTER_END_S + LATEST_S, room_s)) / 2)


def check_signal(method: Recipe, channels: int, rate_hz: float) -> None:
    if channels < method.least_channels:
        raise InputError(
            f"{method.name} needs {counted(method.least_channels, 'channel')} over the part of the "
            f"scalp that it uses, and there are {channels}. Choose slow-lda, which takes any."
        )
    if rate_hz < method.least_rate_hz:
        raise InputError(
            f"{method.name} needs EEG at {method.least_rate_hz:g} Hz or more, and this is at "
            f"{rate_hz:g} Hz. Record at a higher rate."
        )


def _kinds(
    method: Recipe, runs: Sequence[LabelledRun], window_s: Span | None
) -> tuple[list[str], list[str]]:
    """The kinds of movement to tell apart, and a note if there could have been more."""
    counts = Counter(movement.label for run in runs for movement in run.movements)
    rare = sorted(label for label, count in counts.items() if count < LEAST_OF_A_KIND)
    if method.question == Question.WHICH and (len(counts) < 2 or rare):
        has = listed(f"{count} {label}" for label, count in sorted(counts.items()))
        raise InputError(
            f"{method.name} needs at least two kinds of movement, {LEAST_OF_A_KIND} of each, and "
            f"these runs have {has}. Record the center-out protocol, or choose another decoder."
        )
    if len(counts) == 1:
        return list(counts), []
    if not method.names_kinds and window_s is None:
        return ["move"], []
    if rare:
        return ["move"], [
            f"There are fewer than {LEAST_OF_A_KIND} movements of {listed(rare)}, so the kinds of "
            "movement are not told apart."
        ]
    return sorted(counts), []
