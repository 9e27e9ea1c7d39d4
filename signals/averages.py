"""Averages over epochs, as for the movement-related cortical potential (Bulea 2014)."""

import numpy as np
from scipy import stats

from .arrays import Floats, Times
from .epochs import Span, within


def baseline_corrected(epochs: Floats, times: Times, baseline_s: Span) -> Floats:
    """(..., samples), less each one's own mean in the baseline."""
    return epochs - epochs[..., within(times, baseline_s)].mean(axis=-1, keepdims=True)


def mean_and_margin(epochs: Floats) -> tuple[Floats, Floats]:
    """The mean over the first axis, and half its 95 % t interval; NaN for a single epoch."""
    mean, count = epochs.mean(axis=0), len(epochs)
    if count < 2:
        return mean, np.full_like(mean, np.nan)
    return mean, stats.t.ppf(0.975, count - 1) * epochs.std(axis=0, ddof=1) / np.sqrt(count)


def area(epochs: Floats, times: Times) -> Floats:
    """The signed area under each curve of (..., samples), in its unit times seconds."""
    # The trapezoid rule as weights, which needs no copy of the epochs.
    steps = np.diff(times) / 2
    return epochs @ (np.append(steps, 0) + np.append(0, steps))
