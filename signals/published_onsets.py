"""The papers' EMG onset rules, and onsets from force. Each needs a whole run, so none is live.

All drop mains hum first and bursts as short as a heartbeat afterwards; the papers did both by eye.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from .arrays import Floats, Mask, Signal, Times
from .filters import HoldLast, SosFilter, band, notches
from .onsets import Movement
from .streaming import ZeroPhase

_MAINS_HZ = (50, 60, 100, 120, 150, 180)
_LULL_S = 0.12
"""Activity this close together is one burst."""
_SHORTEST_S = 0.3
_PAUSE_S = 0.4
"""Bursts this close together are one movement."""
_SETTLE_S = 0.5
_RESTLESS = 5.0
"""How far a muscle's energy at rest may vary, between its 10th and 90th percentile."""
_FORCE_PEAK, _FORCE_START = 0.25, 0.03
"""Of a typical peak."""


@dataclass(frozen=True)
class Bursts:
    movements: list[Movement]
    left_out: tuple[int, ...] = ()
    """The rows of muscles that were too noisy to use."""


def teager_kaiser(emg: Signal, times: Times, rate_hz: float) -> Bursts:
    """Bulea 2014: from when any muscle's energy is 3 SD above rest until all are back."""
    envelope = np.empty_like(emg)
    for row, muscle in enumerate(_filtered(emg, band(15, 300, rate_hz), rate_hz)):
        energy = np.abs(muscle[1:-1] ** 2 - muscle[:-2] * muscle[2:])
        envelope[row] = SosFilter(band(None, 3, rate_hz)).push(np.pad(energy, 1)[None])[0]

    # The paper marked rest by eye. Here it is what lies well away from any sustained activity.
    step = max(1, round(rate_hz / 50))
    sustained = scipy.ndimage.median_filter(envelope[:, ::step], (1, 25)).clip(1e-12)
    low, high = np.quantile(sustained, [0.2, 0.98], axis=1, keepdims=True)
    level = np.log(sustained / low).mean(axis=0)
    moving = level > max(np.log(high / low).mean() / 2, np.log(4))
    quiet = np.logical_not(scipy.ndimage.binary_dilation(moving, iterations=25))
    if not quiet.any():
        return Bursts([])
    calm, tense = np.quantile(sustained[:, quiet], [0.1, 0.9], axis=1)
    noisy = tense > _RESTLESS * calm
    noisy &= not noisy.all()
    rest = envelope[:, ::step][:, quiet]
    threshold = rest.mean(axis=1, keepdims=True) + 3 * rest.std(axis=1, keepdims=True)
    active = (envelope > threshold)[~noisy].any(axis=0)
    return Bursts(_movements(active, times), tuple(np.flatnonzero(noisy).tolist()))


def hilbert_envelope(emg: Signal, times: Times, rate_hz: float) -> Bursts:
    """Gudiño-Mendoza 2016: where the smoothed Hilbert envelope has a z-score above zero."""
    total = np.zeros(len(times))
    for muscle in _filtered(emg, band(10, None, rate_hz, order=6), rate_hz):
        analytic = np.asarray(scipy.signal.hilbert(muscle, scipy.fft.next_fast_len(len(times))))
        total += np.abs(analytic[: len(times)])
    smooth = scipy.ndimage.uniform_filter1d(total, max(1, round(0.05 * rate_hz)))
    # Half of any noise lies above its own mean, so a run with no movement needs a floor.
    return Bursts(_movements(smooth > max(smooth.mean(), 1.5 * np.median(smooth)), times))


def rectified_mean(emg: Signal, times: Times, rate_hz: float) -> Bursts:
    """Monteiro 2017: where the rectified EMG reaches 4 times its mean."""
    active = np.zeros(len(times), bool)
    for muscle in _filtered(emg, band(30, 250, rate_hz), rate_hz):
        rectified = np.abs(muscle)
        active |= rectified > 4 * rectified.mean()
    return Bursts(_movements(active, times))


def force_onsets(force: Signal, times: Times, rate_hz: float) -> Bursts:
    """Each excursion from the resting force, in either direction, from where it leaves rest."""
    smooth = ZeroPhase(band(None, 10, rate_hz)).push(finite(force))
    step = max(1, round(rate_hz / 5))
    resting = scipy.ndimage.median_filter(smooth[:, ::step], (1, 101), mode="reflect")
    effort = np.linalg.norm(smooth - np.repeat(resting, step, axis=1)[:, : len(times)], axis=0)
    peak, noise = np.quantile(effort, [0.99, 0.5])
    pushing = effort > max(_FORCE_START * peak, 4 * noise)
    starts, stops = true_runs(pushing)
    for start, stop in zip(starts, stops, strict=True):
        pushing[start : stop + 1] = effort[start : stop + 1].max() > max(
            _FORCE_PEAK * peak, 10 * noise
        )
    return Bursts(_movements(pushing, times))


Rule = Callable[[Signal, Times, float], Bursts]
EMG_RULES: dict[str, Rule] = {
    "teager-kaiser": teager_kaiser,
    "hilbert": hilbert_envelope,
    "rectified-mean": rectified_mean,
}


def merged(movements: Iterable[Movement], pause_s: float = _PAUSE_S) -> list[Movement]:
    """In time order, with those that overlap or nearly touch joined."""
    joined: list[Movement] = []
    for movement in sorted(movements, key=lambda movement: movement.onset):
        if joined and movement.onset - joined[-1].end < pause_s:
            joined[-1] = replace(joined[-1], offset=max(joined[-1].end, movement.end))
        else:
            joined.append(movement)
    return joined


def finite(values: Signal) -> Signal:
    """Missing samples take the value before them, or at the start the first that there is."""
    first = np.take_along_axis(values, np.isfinite(values).argmax(axis=1)[:, None], axis=1)
    return HoldLast(len(values)).push(np.hstack([first, values]))[:, 1:]


def _filtered(emg: Signal, sections: Floats, rate_hz: float) -> Iterable[Floats]:
    """One muscle at a time, to spare memory."""
    for muscle in emg:
        filtered = SosFilter(sections, notches(_MAINS_HZ, rate_hz)).push(finite(muscle[None]))[0]
        filtered[: round(_SETTLE_S * rate_hz)] = 0
        yield filtered


def true_runs(active: Mask) -> tuple[list[int], list[int]]:
    """The first and the last sample of each run of True."""
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False))
    return edges[::2].tolist(), (edges[1::2] - 1).tolist()


def _movements(active: Mask, times: Times) -> list[Movement]:
    pieces = (
        Movement(float(times[a]), float(times[b])) for a, b in zip(*true_runs(active), strict=True)
    )
    return merged(m for m in merged(pieces, _LULL_S) if m.end - m.onset >= _SHORTEST_S)
