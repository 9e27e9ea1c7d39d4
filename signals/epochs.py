"""Offline filtering and epoching. Neither reaches across a gap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from .arrays import Floats, Mask, Signal, Times
from .gaps import GapSplitter

Span = tuple[float, float]
_LEAST_S = 1.0
_PADDING_S = 30.0
"""The 0.1 Hz edge rings for about this long."""


@dataclass(frozen=True)
class Stretch:
    """Samples that follow each other without a gap."""

    values: Signal
    times: Times


def unbroken(values: Signal, times: Times, rate_hz: float) -> list[Stretch]:
    """Missing samples break it too."""
    parts = unbroken_parts(np.asarray(np.isfinite(values).all(axis=0)), times, rate_hz)
    return [Stretch(values[:, part], times[part]) for part in parts]


def unbroken_parts(usable: Mask, times: Times, rate_hz: float) -> list[slice]:
    """The stretches of at least a second between gaps and unusable samples."""
    parts = (part for part, _ in GapSplitter(rate_hz).push(times, usable))
    return [part for part in parts if part.stop - part.start >= max(2, _LEAST_S * rate_hz)]


def zero_phase(stretch: Stretch, sections: Floats, rate_hz: float, every: int = 1) -> Stretch:
    """Filter forwards and backwards, then keep every `every`-th sample."""
    padding = min(len(stretch.times) - 1, round(_PADDING_S * rate_hz))
    kept = np.empty((len(stretch.values), math.ceil(len(stretch.times) / every)))
    for row, channel in enumerate(stretch.values):
        # Mirrored, because the usual point reflection turns one noisy end sample into a step.
        smooth = (
            signal.sosfiltfilt(sections, channel, padtype="even", padlen=padding)
            if len(sections)
            else channel
        )
        kept[row] = smooth[::every]
    return Stretch(kept, stretch.times[::every].copy())


def at_rate(stretch: Stretch, rate_hz: float, target_hz: float) -> Stretch:
    """Interpolate a signal that holds nothing above half of `target_hz`."""
    if math.isclose(rate_hz, target_hz):
        return stretch
    index = np.arange(len(stretch.times))
    wanted = np.arange(0, index[-1], rate_hz / target_hz)
    values = np.empty((len(stretch.values), len(wanted)), stretch.values.dtype)
    for row, channel in enumerate(stretch.values):
        values[row] = CubicSpline(index, channel)(wanted)
    return replace(stretch, values=values, times=np.interp(wanted, index, stretch.times))


def epoch_times(span_s: Span, rate_hz: float) -> Times:
    """Both ends included, each at its nearest sample."""
    return np.arange(round(span_s[0] * rate_hz), round(span_s[1] * rate_hz) + 1) / rate_hz


def cut(
    stretches: Sequence[Stretch], onsets: Sequence[float], span_s: Span, rate_hz: float
) -> tuple[list[Signal], Mask]:
    """The epochs that lie whole within one stretch, and which onsets they belong to."""
    first, last = (round(edge * rate_hz) for edge in span_s)
    epochs, whole = [], np.zeros(len(onsets), bool)
    for index, onset in enumerate(onsets):
        for stretch in stretches:
            if stretch.times[0] <= onset <= stretch.times[-1]:
                zero = int(nearest_samples(stretch.times, np.array([onset]))[0])
                if zero + first >= 0 and zero + last < len(stretch.times):
                    epochs.append(stretch.values[:, zero + first : zero + last + 1])
                    whole[index] = True
                    break
    return epochs, whole


def nearest_samples(times: Times, moments: Times) -> np.ndarray:
    after = np.searchsorted(times, moments).clip(0, len(times) - 1)
    before = (after - 1).clip(0)
    return np.where(
        np.abs(moments - times[before]) <= np.abs(times[after] - moments), before, after
    )


def within(axis: Floats, span: Span) -> Mask:
    """Both ends included, whatever the rounding of the axis."""
    return (axis >= span[0] - 1e-9) & (axis <= span[1] + 1e-9)
