"""Movements, and the first release's detector. Stored runs rely on its exact results."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from .arrays import Floats, Mask, Signal, Times
from .envelope import FALL_DELAY_S, EmgEnvelope
from .errors import InputError
from .gaps import GapSplitter

MIN_RATE_HZ = 100.0

_THRESHOLD = 4.0
"""Times the resting envelope."""
_END_FRACTION = 0.15
"""A muscle also counts as quiet below this part of its peak."""
_TONIC_FRACTION = 0.5
_STEADY_FACTOR = 1.4
_STEADY_S = 1.0
"""Standing up leaves the calf active: a steady level well below the peak ends a burst too."""
_WARM_UP_S = 1.0
_BASELINE_S = 3.0
_LEAST_BASELINE_S = 0.5
"""How much of the baseline a dropout must leave."""
_BASELINE_STEP_S = 0.1
_CONFIRM_S = 0.05
_QUIET_S = 0.4
_LONGEST_S = 10.0
"""Activity that lasts longer is the new resting level."""
_LOOK_BACK_S = 0.6
_DEAD_LEVEL = 1e-9


@dataclass(frozen=True)
class Movement:
    onset: float
    offset: float | None = None
    """None while the movement goes on."""
    label: str = "move"
    known_at: float | None = None
    """When the causal detector knew of the onset."""
    muscle: str | None = None
    """The muscle that rose most above its threshold."""
    strength: float = 0.0
    """That muscle's peak, as a multiple of its threshold."""

    @property
    def end(self) -> float:
        return self.onset if self.offset is None else self.offset


@dataclass(frozen=True)
class Activity:
    """What the detector saw, frame by frame."""

    times: Times
    envelope: Signal
    threshold: Signal
    """Infinite while a muscle's resting level is unknown, or the muscle gives no signal."""


def check_rate(rate_hz: float) -> None:
    if rate_hz < MIN_RATE_HZ:
        raise InputError(
            f"EMG sampled at {rate_hz:g} Hz is too slow to show onsets; "
            f"at least {MIN_RATE_HZ:g} Hz is needed."
        )


@dataclass
class _Burst:
    peak: Floats
    level: Floats
    """The envelope when it last changed."""
    frames: int = 0
    quiet_frames: int = 0
    steady_frames: int = 0


class OnsetDetector:
    """Fills `movements` as EMG is pushed. The last one may still lack its offset.

    A movement starts when any muscle's envelope stays above its threshold, and ends when all have
    been quiet or tonic for a while. Onset and end are then dated back to where they happened.
    """

    def __init__(
        self, muscles: list[str], rate_hz: float, resting_level: Floats | None = None
    ) -> None:
        """`resting_level`, from a baseline run, is the least that each baseline can become."""
        check_rate(rate_hz)
        self.muscles = muscles
        self.movements: list[Movement] = []
        self._rate_hz = rate_hz
        self._floor = np.zeros(len(muscles)) if resting_level is None else resting_level
        self._gaps = GapSplitter(rate_hz)
        self._burst: _Burst | None = None
        self._restart()

    def push(self, chunk: Signal, times: Times) -> Activity:
        seen = [Activity(times[:0], chunk[:, :0], chunk[:, :0])]
        for part, fresh in self._gaps.push(times):
            if fresh:
                self._restart()
            frames = self._envelope.push(chunk[:, part], times[part])
            threshold = np.empty_like(frames.envelope)
            recent = [*zip(frames.starts, frames.ends.tolist(), frames.amplitude.T, strict=True)]
            envelope, frame = frames.envelope.T, 0
            while frame < len(recent):
                # At rest the threshold holds until it next adapts, so those frames go as one.
                ahead = envelope[frame : frame + self._step - self._rest_frames % self._step]
                quiet = self._burst is None and not (ahead > self._threshold).any()
                own = slice(frame, frame := frame + (len(ahead) if quiet else 1))
                self._recent.extend(recent[own])
                threshold.T[own] = self._threshold
                if self._burst is not None:
                    self._move(self._burst, ahead[0])
                elif quiet or not (ahead[0] > self._threshold).any():
                    self._rest(envelope[own])
                else:
                    self._above(ahead[0])
            seen.append(Activity(frames.ends, frames.envelope, threshold))
        return Activity(
            np.concatenate([part.times for part in seen]),
            np.hstack([part.envelope for part in seen]),
            np.hstack([part.threshold for part in seen]),
        )

    def finish(self) -> None:
        """End a movement that the recording, or a gap, cuts short."""
        if self._burst is not None:
            self._end(self._burst, self._recent[-1][1])

    def _restart(self) -> None:
        self.finish()
        self._envelope = EmgEnvelope(len(self.muscles), self._rate_hz)
        self._resting: Floats = np.empty((0, len(self.muscles)))
        self._step = self._frames(_BASELINE_STEP_S)
        self._recent: deque[tuple[float, float, Floats]] = deque(maxlen=self._frames(_LOOK_BACK_S))
        self._threshold = np.full(len(self.muscles), np.inf)
        self._rest_frames = 0
        self._above_frames = 0
        self._last_end = -np.inf

    def _frames(self, seconds: float) -> int:
        return max(1, round(seconds / self._envelope.frame_s))

    def _above(self, envelope: Floats) -> None:
        self._above_frames += 1
        if self._above_frames >= self._frames(_CONFIRM_S):
            self._begin(envelope)

    def _rest(self, frames: Floats) -> None:
        self._above_frames = 0
        self._resting = np.concatenate([self._resting, frames])[-self._frames(_BASELINE_S) :]
        self._rest_frames += len(frames)
        if self._rest_frames >= self._frames(_WARM_UP_S) and self._rest_frames % self._step == 0:
            self._adapt()

    def _adapt(self) -> None:
        resting = np.sort(self._resting, axis=0)
        alive = (resting > _DEAD_LEVEL).sum(axis=0)
        # Dropouts sort first, so the median of the other frames is counted from the end.
        median = resting[-1 - alive // 2, np.arange(len(alive))]
        threshold = _THRESHOLD * np.maximum(median, self._floor)
        self._threshold = np.where(alive >= self._frames(_LEAST_BASELINE_S), threshold, np.inf)

    def _begin(self, envelope: Floats) -> None:
        newest_first = list(reversed(self._recent))
        active = envelope > self._threshold
        above = np.array([amplitude > self._threshold for _, _, amplitude in newest_first])
        onset = newest_first[_longest_run(np.any(above[:, active], axis=1))][0]
        onset = max(onset, self._last_end)
        self._burst = _Burst(peak=envelope.copy(), level=envelope)
        self._above_frames = 0
        movement = Movement(float(onset), known_at=newest_first[0][1])
        self.movements.append(self._with_leader(movement, self._burst))

    def _move(self, burst: _Burst, envelope: Floats) -> None:
        burst.frames += 1
        np.maximum(burst.peak, envelope, out=burst.peak)
        active = envelope > np.maximum(self._threshold, _END_FRACTION * burst.peak)
        burst.quiet_frames = 0 if active.any() else burst.quiet_frames + 1
        highest = np.minimum(_STEADY_FACTOR * burst.level, _TONIC_FRACTION * burst.peak)
        if (active & ((envelope > highest) | (envelope < burst.level / _STEADY_FACTOR))).any():
            burst.level, burst.steady_frames = envelope, 0
        else:
            burst.steady_frames += 1
        now = self._recent[-1][1]
        frame_s = self._envelope.frame_s
        if burst.quiet_frames * frame_s >= _QUIET_S or burst.steady_frames * frame_s >= _STEADY_S:
            # A tonic level that hovers about the limit is quiet only by chance, and late.
            tonic = (envelope > self._threshold).any()
            frames = burst.steady_frames if tonic else burst.quiet_frames
            self._end(burst, now - frames * frame_s - FALL_DELAY_S)
            self._rebase(envelope)
        elif burst.frames >= self._frames(_LONGEST_S):
            self._end(burst, now)
            self._rebase(envelope)

    def _end(self, burst: _Burst, offset: float) -> None:
        movement = self.movements[-1]
        offset = max(offset, movement.onset + _CONFIRM_S)
        self.movements[-1] = self._with_leader(replace(movement, offset=offset), burst)
        self._burst, self._last_end = None, offset

    def _rebase(self, level: Floats) -> None:
        """A muscle that stays tense after a movement takes that tension as its resting level."""
        self._resting = np.where(level > self._threshold / 2, level, self._resting)
        self._adapt()

    def _with_leader(self, movement: Movement, burst: _Burst) -> Movement:
        strengths = burst.peak / self._threshold
        leader = int(np.argmax(strengths))
        return replace(movement, muscle=self.muscles[leader], strength=float(strengths[leader]))


def _longest_run(above: Mask) -> int:
    """How far back, in frames, the activity reaches.

    A quiet frame counts double, so the search stops at the lull that parts a heartbeat from the
    burst behind it, but not at the single weak frames within a burst.
    """
    return int(np.argmax(np.cumsum(np.where(above, 1, -2))))


def resting_level(emg: Signal, times: Times, rate_hz: float) -> Floats:
    """Each muscle's envelope in the quietest tenth of a baseline run, dropouts aside."""
    envelope = EmgEnvelope(len(emg), rate_hz).push(emg, times).envelope
    alive = [muscle[muscle > _DEAD_LEVEL] for muscle in envelope]
    return np.array([np.quantile(frames, 0.1) if len(frames) else 0.0 for frames in alive])
