"""What the measures show, each with its sentence and its picture."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ....signals.arrays import Floats, Mask
from ....signals.quantities import percent
from ....signals.scalp import positions
from ..attribution import Activation, Cause
from .elsewhere import RIM
from .measures import ALPHA, BETA, LOCAL_ALPHA, LOCAL_BETA, MUSCLE, Measures
from .potentials import Potential

_RISE, _LARGE_RISE, _FALL = 1.25, 2.0, 0.9
"""Ratios of power."""


@dataclass(frozen=True)
class Finding:
    cause: Cause
    sentence: str
    activation: Activation
    potential: Potential | None = None


@dataclass(frozen=True)
class Signs:
    measures: Measures
    channels: tuple[str, ...]
    zero: str

    def of_potential(self, potential: Potential) -> Finding:
        component = potential.component
        pattern = component.certain if component.certain.any() else component.pattern
        peak = int(np.abs(pattern).argmax())
        times_s = self.measures.times_s[: len(component.course)]
        shown = self._shown(
            "Slow potential", "µV", pattern, times_s, pattern[peak] * component.course
        )
        noun = "potential" if potential.cause == Cause.BRAIN else "swing"
        subject = "Apart from the larger one, it" if potential.under_larger else "It"
        sentence = (
            f"A slow {noun} of {abs(pattern[peak]):.0f} µV, largest at {self.channels[peak]}, "
            f"comes with the movements. {subject} is {potential.reason}."
        )
        return Finding(potential.cause, sentence, shown, potential)

    def fading(self, own: Sequence[int]) -> Finding | None:
        """Artifacts add power. Only a muscle that lets go takes some away, and above 30 Hz too."""
        end_s, places = float(self.measures.times_s[-1]), positions(self.channels)
        rows = [row for row in own if not np.hypot(*places[row]) >= RIM]
        muscle = self.measures.change(MUSCLE, end_s)[0]
        fallen = []
        for measure in (ALPHA, BETA, LOCAL_ALPHA, LOCAL_BETA):
            ratio, t = self.measures.change(measure, end_s)
            limit = self._limit(4 * len(rows), 0.01)
            fallen += [
                (t[r], r, measure)
                for r in rows
                if t[r] < -limit and ratio[r] < min(_FALL, muscle[r] ** 2)
            ]
        if not fallen:
            return None
        _, row, measure = min(fallen)
        left = float(self.measures.change(measure, end_s)[0][row])
        sentence = (
            f"The rhythms at 8 to 30 Hz fade by {percent(1 - left)} at {self.channels[row]}, as "
            "they do over an active motor cortex."
        )
        return Finding(Cause.BRAIN, sentence, self._power("Rhythms", measure, end_s))

    def tense(self, own: Sequence[int], end_s: float, explained: bool) -> list[int]:
        """Beside a sign of the brain, a rise counts only where it reaches down into the rhythms."""

        def rises(measure: int, least: float) -> Mask:
            ratio, t = self.measures.change(measure, end_s)
            return (ratio > least) & (t > self._limit(len(own), 0.002))

        high = rises(MUSCLE, _RISE)
        risen = (high & (rises(BETA, _RISE) | (not explained))) | rises(BETA, _LARGE_RISE)
        risen |= rises(ALPHA, _LARGE_RISE) & (not explained)
        return [row for row in own if risen[row]]

    def muscle(self, tense: Sequence[int], end_s: float) -> Finding:
        ratios = {m: self.measures.change(m, end_s)[0] for m in (MUSCLE, BETA, ALPHA)}
        measure = max(ratios, key=lambda each: ratios[each][list(tense)].max())
        peak = int(ratios[measure].argmax())
        where = "above 30 Hz" if measure == MUSCLE else "at 8 to 30 Hz"
        sentence = (
            f"Power {where} rises {ratios[measure][peak]:.1f} times with the movements, most at "
            f"{self.channels[peak]}, as when the jaw, face or neck is tensed or the cap is shaken."
        )
        return Finding(Cause.ARTIFACT, sentence, self._power(f"Power {where}", measure, end_s))

    def _limit(self, tests: int, chance: float) -> float:
        return float(scipy.stats.t.isf(chance / max(1, tests), len(self.measures.moving) - 1))

    def _power(self, name: str, measure: int, end_s: float) -> Activation:
        measures = self.measures
        pattern = 10 * np.log10(measures.change(measure, end_s)[0])
        moving, rest = (
            e[:, measure, np.abs(pattern).argmax()] for e in (measures.moving, measures.resting)
        )
        course = 10 * (np.log10(moving + 1e-12).mean(axis=0) - np.log10(rest + 1e-12).mean())
        return self._shown(name, "dB", pattern, measures.times_s, course)

    def _shown(
        self, name: str, unit: str, pattern: Floats, times_s: Floats, course: Floats
    ) -> Activation:
        values = (tuple(each.round(3).tolist()) for each in (pattern, times_s, course))
        return Activation(name, unit, self.channels, next(values), self.zero, *values)
