"""What a regular stream's stamps say: its true rate, its gaps, and when each sample was taken."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..signals.arrays import Indices, Mask, Times
from ..signals.gaps import after_gap, gap_limit_s, stretches

_SMOOTHING_S = 5.0
_LONGEST_BURST_S = 5.0
_CONTEXT_S = 2.0
_RATE_TOLERANCE = 0.01


@dataclass(frozen=True)
class Gap:
    start_s: float
    """When the first missing sample was due."""
    length_s: float
    """Negative where the stamps jump back."""


@dataclass(frozen=True)
class Timing:
    times: Times
    gaps: tuple[Gap, ...]
    true_rate_hz: float | None
    """Samples a second, gaps aside; None if there are too few to tell."""
    rate_hz: float
    """The rate to compute with: the nominal one, unless the stamps show that it is wrong."""


def regular_timing(stamps: Times, nominal_hz: float) -> Timing:
    if len(stamps) < 2:
        return Timing(stamps, (), None, nominal_hz)
    step_s = _usual_step_s(stamps, nominal_hz)
    times, breaks = _without_bursts(stamps, step_s)
    _mark_short_losses(times, step_s, breaks)
    for part in stretches(breaks):
        _smooth(times[part], step_s)

    steps = np.diff(times)
    count, span_s = int((~breaks[1:]).sum()), float(steps[~breaks[1:]].sum())
    true_hz = count / span_s if span_s > 1e-9 else None
    rate_hz = nominal_hz
    # Over a short span, jitter alone would pass for another rate.
    doubt_s = max(_RATE_TOLERANCE * span_s, gap_limit_s(nominal_hz))
    if true_hz and abs(count / nominal_hz - span_s) > doubt_s:
        rate_hz = round_rate(true_hz)
    gaps = tuple(
        Gap(float(times[n] + 1 / rate_hz), float(steps[n] - 1 / rate_hz))
        for n in np.flatnonzero(breaks[1:])
    )
    return Timing(times, gaps, true_hz, rate_hz)


def kept_timing(times: Times, rate_hz: float) -> Timing:
    """Of times that `regular_timing` has made before."""
    excess = np.diff(times) - 1 / rate_hz
    jumps = np.flatnonzero(np.abs(excess) > 0.6 / rate_hz)
    gaps = tuple(Gap(float(times[n] + 1 / rate_hz), float(excess[n])) for n in jumps)
    steady_s = float(np.delete(np.diff(times), jumps).sum())
    true_hz = (len(excess) - len(jumps)) / steady_s if steady_s > 1e-9 else None
    return Timing(times, gaps, true_hz, rate_hz)


def round_rate(measured_hz: float) -> float:
    """So that the runs of one device get the same rate."""
    whole = round(measured_hz)
    return float(whole if abs(whole - measured_hz) < 1e-3 * whole else f"{measured_hz:.4g}")


def _usual_step_s(stamps: Times, nominal_hz: float) -> float:
    """The nominal step or the measured one, whichever predicts the stamps further ahead."""
    steps = np.diff(stamps)
    jumps = after_gap(stamps, nominal_hz)[1:]
    # A loss that went into the mean would pass for a slower rate, and then be spread over all.
    jumps[_rare_leaps(steps - 1 / nominal_hz, 1 / nominal_hz, jumps)[0]] = True
    steady = steps[~jumps]
    mostly_jumps = len(steady) < len(steps) / 2 and len(steps) >= 8
    measured = np.median(steps) if mostly_jumps else steady.mean() if len(steady) else 0.0
    if measured < 1e-9:
        return 1 / nominal_hz
    ahead = max(1, min(round(_CONTEXT_S * nominal_hz), len(steps) // 2))
    spans = np.diff(stamps[::ahead])
    return min(1 / nominal_hz, float(measured), key=lambda s: np.median(np.abs(spans - ahead * s)))


def _without_bursts(stamps: Times, step_s: float) -> tuple[Times, Mask]:
    """Put samples that were only held up back in their place, and mark the jumps that remain.

    A radio link delivers late and then catches up. After a true gap the stamps stay late.
    """
    times, breaks = stamps.copy(), after_gap(stamps, 1 / step_s)
    jumps = np.flatnonzero(breaks)[1:].tolist()
    if not _worth_examining(len(jumps), step_s, len(stamps)):
        return times, breaks
    since = 0
    for jump in jumps:
        size_s = abs(float(stamps[jump] - stamps[jump - 1]))
        if size_s <= _LONGEST_BURST_S:
            reach = max(2, round((size_s + _CONTEXT_S) / step_s))
            start, stop = max(since, jump - reach), min(len(stamps), jump + reach)
            due = np.arange(stop - start) * step_s
            late = stamps[start:stop] - due
            shift_s = late[jump - start :].min() - late[: jump - start].min()
            if abs(shift_s) < min(gap_limit_s(1 / step_s), size_s / 2):
                earliest = due + np.minimum.accumulate(late[::-1])[::-1]
                times[start:stop] = np.minimum(times[start:stop], earliest)
                breaks[jump] = False
                continue
        since = jump
    return times, breaks


def _mark_short_losses(times: Times, step_s: float, breaks: Mask) -> None:
    """A few lost samples show only where the stamps around them are steadier than the loss."""
    excess = np.diff(times, prepend=times[0] - step_s) - step_s
    suspects, least_s = _rare_leaps(excess, step_s, breaks)
    if not _worth_examining(len(suspects), step_s, len(times)):
        return
    reach = max(2, round(_CONTEXT_S / step_s))
    for suspect in suspects:
        start, stop = max(0, suspect - reach), min(len(times), suspect + reach)
        # Other losses nearby are no sign of unsteadiness, but stamps that catch up again are.
        nearby = excess[start:stop]
        unsteady = np.where(breaks[start:stop] | (nearby > least_s), 0.0, nearby)
        breaks[suspect] = excess[suspect] > 4 * np.ptp(np.cumsum(unsteady))


def _rare_leaps(excess: Times, step_s: float, breaks: Mask) -> tuple[Indices, float]:
    """The steps, breaks aside, that are too long to be jitter; and the least excess of such."""
    # Jitter goes both ways, and a loss only forwards.
    early = excess[(excess < 0) & ~breaks]
    early_s = -np.partition(early, 2)[2] if len(early) > 2 else 0.0
    least_s = max(0.6 * step_s, 4 * float(np.percentile(np.abs(excess), 98)), 3 * float(early_s))
    leaps = np.flatnonzero((excess > least_s) & ~breaks)
    # A step after every chunk is a source that is slower than it declares.
    rare = len(leaps) <= max(3, len(excess) * step_s / _SMOOTHING_S)
    return leaps if rare else leaps[:0], least_s


def _worth_examining(places: int, step_s: float, samples: int) -> bool:
    """Stamps that jump all the time are noise, and looking around each jump would take hours."""
    return places * min(samples, _CONTEXT_S / step_s) <= 100 * samples


def _smooth(stretch: Times, step_s: float) -> None:
    """In place: straight lines between the means of blocks, which follows a drifting rate."""
    if len(stretch) < 4:
        return
    blocks = max(2, len(stretch) // max(2, round(_SMOOTHING_S / step_s)))
    edges = np.linspace(0, len(stretch), blocks + 1).astype(np.intp)
    knots = (edges[:-1] + edges[1:] - 1) / 2
    levels = np.array([np.mean(stretch[a:b] - stretch[0]) for a, b in pairwise(edges)])
    slopes = np.diff(levels) / np.diff(knots)
    first, last = (
        levels[0] - slopes[0] * knots[0],
        levels[-1] + slopes[-1] * (edges[-1] - knots[-1]),
    )
    fitted = np.interp(np.arange(len(stretch)), [0, *knots, edges[-1]], [first, *levels, last])
    fitted += stretch[0]
    if np.abs(fitted - stretch).max() > 1e-6:
        stretch[:] = fitted
