"""The movements of a whole stored run, read in both directions. It is never live."""

from dataclasses import replace

import numpy as np

from .arrays import Floats, Signal, Times
from .burst_levels import Amplitudes, Enveloper, Rectifier, joined, resting
from .burst_timing import dated, ended
from .burst_tracker import Burst, BurstTracker, threshold_for, usual_margin
from .bursts import LEAST_REST_S, REST_S, least_threshold
from .gaps import GapSplitter
from .onset_settings import AUTOMATIC, USUAL_MOVEMENT_S, OnsetSettings, Timing
from .onsets import Movement, check_rate

BRIEF_S = 0.1
_PIECE_S = 2.0
_LEAST_BRIEF = 3
_HEART_INTERVAL_S, _HEART_VARIATION = 1.5, 0.15


class StoredBursts:
    """Takes a run in pieces, keeps only its amplitudes, and has `movements` after `finish`.

    Unlike the live detector, it knows the rest on both sides of a movement, how a rise goes on,
    and how large and how long the run's movements are.
    """

    def __init__(
        self,
        muscles: list[str],
        rate_hz: float,
        resting_level: Floats | None = None,
        settings: OnsetSettings = AUTOMATIC,
    ) -> None:
        check_rate(rate_hz)
        self.muscles = muscles
        self.movements: list[Movement] = []
        self.settings = settings
        """After `finish`, with the threshold that was used, and the length if it was brief."""
        self.stimulated = False
        """Then bursts are cut short, and say little of how large and how long movements are."""
        self._rate_hz = rate_hz
        self._floor = np.zeros(len(muscles)) if resting_level is None else resting_level
        self._gaps = GapSplitter(rate_hz)
        self._rectifier = Rectifier(len(muscles), rate_hz)
        self._stretches: list[list[Amplitudes]] = []

    def push(self, chunk: Signal, times: Times) -> None:
        for part, fresh in self._gaps.push(times):
            if fresh:
                self._rectifier = Rectifier(len(self.muscles), self._rate_hz)
                self._stretches.append([])
            self._stretches[-1].append(self._rectifier.push(chunk[:, part], times[part]))

    def finish(self) -> None:
        self._stretches = [[joined(parts)] for parts in self._stretches]
        given = self.settings.threshold
        reading = self._read(self.settings.movement_s or USUAL_MOVEMENT_S, given)
        if self.settings.movement_s is None and not self.stimulated:
            # A threshold that suits the usual length may lie within a short window's noise.
            least = least_threshold(self._rate_hz, Timing(BRIEF_S))
            brief = self._read(BRIEF_S, given and max(given, least))
            if _are_brief(brief.spans(), reading.spans()):
                reading, self.settings = brief, replace(self.settings, movement_s=BRIEF_S)
        self.settings = replace(self.settings, threshold=reading.threshold)
        self.movements = reading.movements(self.muscles)

    def _read(self, movement_s: float, given: float | None) -> "_Reading":
        timing = Timing(movement_s)
        stretches = [
            _Stretch(frames, self._rectifier.frame_s, timing, self._floor)
            for (frames,) in self._stretches
            if len(frames)
        ]
        reading = _Reading(stretches, given or least_threshold(self._rate_hz, timing))
        if reading.found and not given:
            margin = usual_margin([burst for _, burst in reading.found], self.stimulated)
            if (raised := threshold_for(margin, reading.threshold)) > reading.threshold:
                return _Reading(stretches, raised)
        return reading


def baseline_level(emg: Signal, times: Times, rate_hz: float) -> Floats:
    """Each muscle's resting level in a baseline run; 0 if it gave no signal."""
    rectifier = Rectifier(len(emg), rate_hz)
    enveloper = Enveloper(len(emg), rectifier.frame_s, Timing(USUAL_MOVEMENT_S))
    envelope = enveloper.push(rectifier.push(emg, times)).envelope
    return np.nan_to_num(resting(envelope, 1), posinf=0.0)


class _Stretch:
    """A part of a run without a gap."""

    def __init__(self, frames: Amplitudes, frame_s: float, timing: Timing, floor: Floats) -> None:
        self._frames, self._timing = frames, timing
        self.enveloper = Enveloper(len(floor), frame_s, timing)
        step_s, stride = self.enveloper.step_s, self.enveloper.stride
        piece, least = round(_PIECE_S / step_s), round(LEAST_REST_S / step_s)
        span = round(REST_S / _PIECE_S)
        starts = range(0, max(1, len(frames) // stride), piece)
        self._levels = [self.enveloper.push(self.between(at, at + piece)) for at in starts]
        self._rests = []
        for at in range(len(starts)):
            first = max(0, min(at - span // 2, len(starts) - span))
            around = np.hstack([levels.envelope for levels in self._levels[first : first + span]])
            self._rests.append(np.maximum(resting(around, least), floor))

    def between(self, first: int, stop: int) -> Amplitudes:
        return self._frames[first * self.enveloper.stride : stop * self.enveloper.stride]

    def bursts(self, threshold: float) -> list[Burst]:
        tracker = BurstTracker(len(self._frames.whole), self.enveloper, self._timing)
        for levels, rest in zip(self._levels, self._rests, strict=True):
            tracker.set_rest(rest)
            tracker.push(levels, threshold)
        tracker.finish()
        return tracker.bursts


class _Reading:
    def __init__(self, stretches: list[_Stretch], threshold: float) -> None:
        self.threshold = threshold
        self.found = [(part, burst) for part in stretches for burst in part.bursts(threshold)]

    def spans(self) -> Floats:
        """(bursts, 2): when each was known, and when it ended."""
        frames = (part.between(b.known - 1, max(b.known, b.end or 0)) for part, b in self.found)
        return np.array([each.ends[[0, -1]] for each in frames]).reshape(-1, 2)

    def movements(self, muscles: list[str]) -> list[Movement]:
        movements = []
        for part, burst in self.found:
            # Up to the top of the rise, but not into the fall.
            stop = max(burst.known, min(burst.known + part.enveloper.steps, burst.peak_at))
            movement = dated(burst, part.between(burst.first, stop), part.enveloper)
            movements.append(ended(movement, burst, muscles, part.between))
        return movements


def _are_brief(brief: Floats, usual: Floats) -> bool:
    """Whether a run's movements are too short for the usual length, and are not its pulse."""
    times = brief[:, 0]
    missed = len(times) - sum(
        ((times > start - 1) & (times < end + 1)).sum() for start, end in usual
    )
    all_short = len(usual) > 0 and np.median(np.diff(usual)) < BRIEF_S
    if missed < max(_LEAST_BRIEF, 0 if all_short else 4 * len(usual)):
        return False
    intervals = np.abs(np.diff(times))
    beat_s = np.quantile(intervals, 0.25)
    # Beats that were missed leave whole multiples of the interval.
    off_beat = np.abs(intervals / beat_s - np.round(intervals / beat_s))
    return not (beat_s < _HEART_INTERVAL_S and np.median(off_beat) < _HEART_VARIATION)
