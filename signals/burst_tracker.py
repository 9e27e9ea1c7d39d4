"""Where bursts start and end in the muscles' levels, live or stored. Time is counted in steps."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from .arrays import Floats, Signal
from .burst_levels import Enveloper, Levels
from .onset_settings import Timing

VALLEY_S = 3.0
"""A burst rises from the lowest level of this long."""
_END_FRACTION = 0.15
_TONIC_FRACTION, _TONIC_S = 0.3, 1.0
"""Standing up leaves the calf active: a lasting level well below the peak ends a burst too."""
_MOST, _AT_REST, _PAST_PEAK = 2 / 3, 2.0, 0.6
"""A weak patient's burst is hardly above such a calf. Then most of the muscles tell together."""
_NEAR_VALLEY = 1.5
_LEAST_LOOK_BACK_S = 0.5
_HIGHEST_THRESHOLD = 6.0
_LEAST_LED = 5


@dataclass
class Burst:
    first: int
    """From here on, what came before it had died down."""
    known: int
    weights: Floats
    """One over the resting level for the muscles that started it, and 0 for the others."""
    valley: float
    threshold: float
    peak: float = 0.0
    peak_at: int = 0
    leader: int = 0
    end: int | None = None
    joint: bool = False
    """Most of the muscles took part."""
    under_tone: bool = False
    """They started it, while another was more active."""


class BurstTracker:
    """Follows the most active muscle, each measured in its own resting level.

    A burst starts when that is `threshold` times its recent valley, and ends when it has fallen
    well below its peak. So a bump on a held contraction is no new movement, and a repeat needs no
    full rest before it.
    """

    def __init__(self, muscles: int, enveloper: Enveloper, timing: Timing) -> None:
        self.bursts: list[Burst] = []
        self._step_s, self._fall_delay, self._timing = enveloper.step_s, enveloper.rank, timing
        self._span = round(VALLEY_S / self._step_s)
        self._recent: deque[float] = deque(maxlen=self._span)
        self._lowest = math.inf
        self._rest = np.full(muscles, np.inf)
        self._envelope = np.empty((muscles, 0))
        self._burst: Burst | None = None
        self._were_risen = False
        self._step = self._last_end = self._quiet = self._tonic = 0

    def set_rest(self, rest: Floats) -> None:
        """The valley is measured anew, lest the change pass for a rise. A burst keeps its own."""
        if self._burst is None:
            self._rest = rest
            kept = self._envelope[:, self._envelope.shape[1] - len(self._recent) :]
            self._recent.clear()
            self._recent.extend(x or math.inf for x in (kept / rest[:, None]).max(axis=0).tolist())
            self._lowest = min(self._recent, default=math.inf)

    def push(self, levels: Levels, threshold: float) -> Signal:
        """Returns the envelope at which each muscle starts a burst."""
        rest = self._rest
        self._envelope = np.hstack([self._envelope[:, -self._span :], levels.envelope])
        ratios = levels.envelope / rest[:, None]
        credible = np.where(levels.credible, ratios, 0.0)
        bars = []
        risen = self._risen(levels, threshold)
        facts = ratios.max(axis=0), credible.max(axis=0), _most(risen), _most(ratios < _AT_REST)
        steps = zip(*(each.tolist() for each in facts), strict=True)
        for column, (level, candidate, are_risen, are_calm) in enumerate(steps):
            self._step += 1
            # Nothing can be said to rise out of a dropout.
            self._remember(level or math.inf)
            valley = self._burst.valley if self._burst else max(1.0, self._lowest)
            bars.append(threshold * valley)
            is_above = candidate > bars[-1]
            if self._burst is None and (is_above or (are_risen and not self._were_risen)):
                weights = (credible[:, column] > bars[-1] if is_above else risen[:, column]) / rest
                self._burst = Burst(self._first(valley), self._step, weights, valley, threshold)
                self._burst.under_tone = not is_above
                self.bursts.append(self._burst)
            self._were_risen = are_risen
            if burst := self._burst:
                burst.joint |= are_risen
                if level > burst.peak:
                    burst.peak, burst.peak_at = level, self._step
                    burst.leader = int(ratios[:, column].argmax())
                self._follow(burst, level, are_calm)
        return rest[:, None] * np.array(bars)

    def finish(self) -> None:
        """End a burst that the recording, or a gap, cuts short."""
        if self._burst is not None:
            self._end(self._burst, self._step)

    def _risen(self, levels: Levels, threshold: float) -> np.ndarray:
        """(muscles, steps): which are `threshold` times their own valley."""
        alive = np.where(self._envelope > 0, self._envelope, np.inf)
        lowest = scipy.ndimage.minimum_filter1d(
            alive, self._span, mode="nearest", origin=(self._span - 1) // 2
        )[:, alive.shape[1] - levels.envelope.shape[1] :]
        valleys = np.maximum(lowest, self._rest[:, None])
        return levels.credible & (levels.envelope > threshold * valleys)

    def _remember(self, level: float) -> None:
        recent = self._recent
        lowest_leaves = len(recent) == recent.maxlen and recent[0] == self._lowest
        recent.append(level)
        self._lowest = min(recent) if lowest_leaves else min(self._lowest, level)

    def _first(self, valley: float) -> int:
        near = [level < _NEAR_VALLEY * valley for level in self._recent]
        back = len(near) - near.index(True) + self._fall_delay
        return max(self._last_end, self._step - max(back, round(_LEAST_LOOK_BACK_S / self._step_s)))

    def _follow(self, burst: Burst, level: float, are_calm: bool) -> None:
        halfway = min(math.sqrt(burst.valley * burst.peak), burst.threshold * burst.valley)
        is_low = level < max(halfway, _END_FRACTION * burst.peak)
        is_low &= not (burst.under_tone and self._were_risen)
        self._quiet = self._quiet + 1 if is_low else 0
        fraction = _PAST_PEAK if burst.joint and are_calm else _TONIC_FRACTION
        self._tonic = self._tonic + 1 if level < fraction * burst.peak else 0
        if self._quiet * self._step_s >= self._timing.pause_s:
            low = self._quiet
        elif self._tonic * self._step_s >= _TONIC_S + self._timing.pause_s:
            low = self._tonic
        elif (self._step - burst.known) * self._step_s >= self._timing.longest_s:
            low = 1
        else:
            return
        self._end(burst, self._step - low - self._fall_delay)
        while len(self._recent) > low:
            self._recent.popleft()
        self._lowest = min(self._recent)

    def _end(self, burst: Burst, step: int) -> None:
        burst.end = self._last_end = step
        self._burst, self._quiet, self._tonic = None, 0, 0


def _most(muscles: np.ndarray) -> np.ndarray:
    """For each step of (muscles, steps). It takes three muscles for most to differ from all."""
    return (muscles.sum(axis=0) >= _MOST * len(muscles)) & (len(muscles) >= 3)


def usual_margin(bursts: Sequence[Burst], stimulated: bool = False) -> float:
    """How many times its valley a movement is; on the weaker side, if muscles take turns.

    It is the upper quartile, because twitches are among the bursts. Where stimuli cut most
    movements short or hide them, only the largest tell.
    """
    groups = [list(bursts)]
    for leader in {burst.leader for burst in bursts}:
        led = [burst for burst in bursts if burst.leader == leader]
        if len(led) >= max(_LEAST_LED, len(bursts) / 4):
            groups.append(led)
    rank = 0.95 if stimulated else 0.75
    return min(float(np.quantile([b.peak / b.valley for b in group], rank)) for group in groups)


def threshold_for(margin: float, least: float) -> float:
    """Halfway, by ratio, between rest and movements that are `margin` times as large."""
    return max(least, min(math.sqrt(margin), _HIGHEST_THRESHOLD))
