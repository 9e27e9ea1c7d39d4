"""Causal detection of movements in the EMG of several muscles."""

from collections import deque
from itertools import pairwise

import numpy as np

from .arrays import Floats, Signal, Times
from .burst_levels import Amplitudes, Enveloper, Levels, Rectifier, joined, resting
from .burst_timing import dated, ended
from .burst_tracker import VALLEY_S, Burst, BurstTracker, threshold_for, usual_margin
from .gaps import GapSplitter
from .onset_settings import AUTOMATIC, USUAL_MOVEMENT_S, OnsetSettings, Timing
from .onsets import Activity, Movement, check_rate

_FIRST_THRESHOLD = 3.0
"""Until a movement has shown how large they are."""
_RECALLED = 20
REST_S = 20.0
"""The resting level is a low quantile of this long."""
REST_STEP_S = 0.25
LEAST_REST_S = 0.4


def least_threshold(rate_hz: float, timing: Timing) -> float:
    """What steady noise does not reach. Its envelope varies less the more samples it has seen."""
    bandwidth_hz = min(rate_hz / 2 - 20, 100.0)
    return float(np.exp(5 / np.sqrt(bandwidth_hz * timing.window_s)))


class BurstDetector:
    """Fills `movements` as EMG is pushed. The last one may still lack its offset."""

    def __init__(
        self,
        muscles: list[str],
        rate_hz: float,
        resting_level: Floats | None = None,
        settings: OnsetSettings = AUTOMATIC,
    ) -> None:
        """`resting_level`, from a baseline run, is the least that each muscle's can become."""
        check_rate(rate_hz)
        self.muscles = muscles
        self.movements: list[Movement] = []
        self.stimulated = False
        self._rate_hz = rate_hz
        self._floor = np.zeros(len(muscles)) if resting_level is None else resting_level
        self._timing = Timing(settings.movement_s or USUAL_MOVEMENT_S)
        self._least = least_threshold(rate_hz, self._timing)
        self._is_automatic = settings.threshold is None
        self._threshold = settings.threshold or max(_FIRST_THRESHOLD, self._least)
        self._gaps = GapSplitter(rate_hz)
        self._ended: deque[Burst] = deque(maxlen=_RECALLED)
        self._judged_as: bool | None = None
        """`stimulated` when the threshold was last set; None once another burst has ended."""
        self._restart()

    def push(self, chunk: Signal, times: Times) -> Activity:
        seen = [(times[:0], chunk[:, :0], chunk[:, :0])]
        for part, fresh in self._gaps.push(times):
            if fresh:
                self.finish()
                self._restart()
            if len(frames := self._rectifier.push(chunk[:, part], times[part])):
                seen += self._follow(frames)
        return Activity(*(np.concatenate(each, axis=-1) for each in zip(*seen, strict=True)))

    def finish(self) -> None:
        self._tracker.finish()
        self._report()

    def _restart(self) -> None:
        count = len(self.muscles)
        self._rectifier = Rectifier(count, self._rate_hz)
        self._enveloper = Enveloper(count, self._rectifier.frame_s, self._timing)
        self._tracker = BurstTracker(count, self._enveloper, self._timing)
        self._is_moving = False
        self._frames = self._rectifier.push(np.empty((count, 0)), np.empty(0))
        self._dropped = self._step = 0
        self._history = np.zeros((count, self._steps(REST_S)))

    def _steps(self, seconds: float) -> int:
        return round(seconds / self._enveloper.step_s)

    def _between(self, first: int, stop: int) -> Amplitudes:
        stride = self._enveloper.stride
        return self._frames[first * stride - self._dropped : stop * stride - self._dropped]

    def _report(self) -> None:
        """Bring `movements` up to date with the tracker's bursts."""
        bursts = self._tracker.bursts
        for burst in bursts:
            if not self._is_moving:
                frames = self._between(burst.first, burst.known)
                self.movements.append(dated(burst, frames, self._enveloper))
            self.movements[-1] = ended(self.movements[-1], burst, self.muscles, self._between)
            self._is_moving = burst.end is None
            if not self._is_moving:
                self._ended.append(burst)
                self._judged_as = None
        bursts[:] = bursts[-1:] if self._is_moving else []

    def _follow(self, frames: Amplitudes) -> list[tuple[Times, Signal, Signal]]:
        self._frames = joined([self._frames, frames])
        levels, seen = self._enveloper.push(frames), []
        count, every = levels.envelope.shape[1], self._steps(REST_STEP_S)
        for start, stop in pairwise(sorted({0, *range(-self._step % every, count, every), count})):
            if self._step % every == 0:
                rest = resting(self._history, self._steps(LEAST_REST_S))
                self._tracker.set_rest(np.maximum(rest, self._floor))
                if self._is_automatic and self._ended and self._judged_as is not self.stimulated:
                    self._judged_as = self.stimulated
                    margin = usual_margin(self._ended, self.stimulated)
                    self._threshold = threshold_for(margin, self._least)
            part = Levels(levels.envelope[:, start:stop], levels.credible[:, start:stop])
            steps = np.arange(self._step, self._step + stop - start)
            self._history[:, steps % self._history.shape[1]] = part.envelope
            stride = self._enveloper.stride
            ends = self._between(self._step, self._step + len(steps)).ends[stride - 1 :: stride]
            seen.append((ends, part.envelope, self._tracker.push(part, self._threshold)))
            self._report()
            self._step += len(steps)
        spare = max(0, len(self._frames) - self._steps(VALLEY_S + 2) * self._enveloper.stride)
        self._frames, self._dropped = self._frames[spare:], self._dropped + spare
        return seen
