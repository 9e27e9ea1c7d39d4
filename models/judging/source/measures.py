"""Each channel's slow potential and band powers, around every movement and at rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ....signals.arrays import Floats, Indices, Signal, Times
from ....signals.bridging import Bridge
from ....signals.filters import Decimator, HoldLast, SosFilter, band, notches
from ....signals.gaps import after_gap
from ....signals.streaming import Resampler
from ...runs import LabelledRun, Outline

STEP_S = 0.1
SLOW, ALPHA, BETA, MUSCLE, LOCAL_ALPHA, LOCAL_BETA = range(6)
"""The potential; the power in each band; and that of the first two under a Laplacian."""
BANDS_HZ = ((8, 20), (20, 30), (32, 100))
REST_STEPS = 10
_AROUND_ONSET_S = (-1.5, 0.5)
_RATE_HZ, _SETTLE_S = 250.0, 2.0


@dataclass(frozen=True)
class Measures:
    times_s: Times
    """When each step of an epoch ends, from the onset or the cue."""
    moving: Floats
    """(movements, measures, channels, steps)"""
    movement: Indices
    """Which those are, counted over all runs."""
    resting: Floats
    """The same of seconds of rest, which do not overlap."""

    @classmethod
    def of(
        cls,
        runs: Sequence[LabelledRun],
        outlines: Sequence[Outline],
        signal: Callable[[LabelledRun, slice], Signal],
        laplacian: Floats,
    ) -> "Measures":
        """Of the channels that `signal` takes from a stretch of a run."""
        window_s = outlines[0].window_s
        start_s, stop_s = (window_s[0] - 0.5, window_s[1]) if window_s else _AROUND_ONSET_S
        steps = np.arange(-max(REST_STEPS, round((stop_s - start_s) / STEP_S)), 0) + 1
        moving, whole, resting = [], [], []
        for run, outline in zip(runs, outlines, strict=True):
            times, values, good = _stepwise(run, signal, laplacian)
            rows = np.searchsorted(times, outline.onsets + stop_s - STEP_S / 2)[:, None] + steps
            inside = (rows[:, 0] >= 0) & (rows[:, -1] < len(times))
            whole.append(inside & good[rows.clip(0, len(times) - 1)].all(axis=1))
            moving.append(np.moveaxis(values[:, :, rows[whole[-1]]], 2, 0))
            rows = np.arange(len(times) // REST_STEPS * REST_STEPS).reshape(-1, REST_STEPS)
            rows = rows[(good & outline.resting(times))[rows].all(axis=1)]
            resting.append(np.moveaxis(values[:, :, rows], 2, 0))
            del values  # 110 MB for an hour of 64 channels.
        movement = np.flatnonzero(np.concatenate(whole))
        return cls(
            stop_s + STEP_S * steps.astype(np.float64),
            np.vstack(moving),
            movement,
            np.vstack(resting),
        )

    def steps_until(self, end_s: float) -> int:
        return max(REST_STEPS, int(np.searchsorted(self.times_s, end_s + STEP_S / 2)))

    def second_until(self, end_s: float) -> Floats:
        """The movements' epochs, cut to the length of the rests'."""
        stop = self.steps_until(end_s)
        return self.moving[..., stop - REST_STEPS : stop]

    def change(self, measure: int, end_s: float) -> tuple[Floats, Floats]:
        """Each channel's power in the second up to then, as a ratio to rest's; and Welch's t."""
        moving, rest = (
            np.log(each[:, measure].mean(axis=2) + 1e-12)
            for each in (self.second_until(end_s), self.resting)
        )
        difference = moving.mean(axis=0) - rest.mean(axis=0)
        error = np.sqrt(moving.var(axis=0, ddof=1) / len(moving) + rest.var(axis=0) / len(rest))
        return np.exp(difference), difference / (error + 1e-9)


def _stepwise(
    run: LabelledRun, signal: Callable[[LabelledRun, slice], Signal], laplacian: Floats
) -> tuple[Times, Floats, np.ndarray]:
    """When each step ends, the (measures, channels, steps) means, and which are undisturbed."""
    bridge, hold = Bridge(len(laplacian), run.rate_hz), HoldLast(len(laplacian))
    resampler = Resampler(run.rate_hz, _RATE_HZ)
    rate_hz = resampler.rate_hz
    clean = SosFilter(band(0.1, None, rate_hz, order=1), notches((50, 60, 100, 120), rate_hz))
    bands = [SosFilter(band(low, high, rate_hz, order=4)) for low, high in BANDS_HZ]
    decimator = Decimator(rate_hz, 1 / STEP_S)
    broken = after_gap(run.times, run.rate_hz)
    sums = np.zeros((6, len(laplacian), round(len(run.times) / run.rate_hz / STEP_S) + 3))
    ends, done = [], 0
    for block in run.blocks():
        raw = bridge.push(signal(run, block))
        broken[block] |= ~np.isfinite(raw).all(axis=0)
        source, eeg = resampler.push(hold.push(raw))
        eeg, due = clean.push(eeg), decimator.push(len(source))
        # A band that the rate cannot hold stays empty.
        alpha, beta, muscle = (
            each.push(eeg) if low < 0.4 * rate_hz else np.zeros_like(eeg)
            for each, (low, _) in zip(bands, BANDS_HZ, strict=True)
        )
        powers = alpha, beta, muscle, laplacian @ alpha, laplacian @ beta
        for measure, each in enumerate((eeg, *map(np.square, powers))):
            sums[measure, :, done : done + len(due) + 1] += _sums(each, due)
        ends.append(block.start + source[due])
        done += len(due)
    end = np.concatenate(ends)
    last_break = np.maximum.accumulate(np.where(broken, np.arange(len(broken)), 0))
    good = (end - last_break[end] > _SETTLE_S * run.rate_hz)[1:]
    means = sums[:, :, 1:done]
    means /= np.maximum(np.rint(np.diff(end) * rate_hz / run.rate_hz), 1)
    return run.times[end[1:]], means, good


def _sums(signal: Signal, ends: Indices) -> Floats:
    """Of the samples up to each of `ends`, and then of those that are left."""
    starts = np.append(0, ends + 1)
    sums, filled = np.zeros((len(signal), len(starts))), starts < signal.shape[1]
    sums[:, filled] = np.add.reduceat(signal, starts[filled], axis=1)
    return sums
