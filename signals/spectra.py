"""Thomson's multitaper spectra, and the power in bands (Bulea 2014)."""

import math

import numpy as np
from scipy import fft
from scipy.signal.windows import dpss

from .arrays import Floats
from .epochs import Span, within

TIME_BANDWIDTH = 4
_GRID_HZ = 0.125


def multitaper(
    epochs: Floats, rate_hz: float, band_hz: Span = (0, math.inf)
) -> tuple[Floats, Floats]:
    """Frequencies, and the one-sided density of (epochs, channels, samples) in unit² per Hz.

    MNE's version cannot pad, which leaves a 1.5 s epoch only six points in the delta band.
    """
    samples = epochs.shape[-1]
    length = samples * math.ceil(rate_hz / _GRID_HZ / samples)
    tapers, shares = dpss(
        samples, TIME_BANDWIDTH, 2 * TIME_BANDWIDTH - 1, sym=False, norm=2, return_ratios=True
    )
    frequencies_hz = np.asarray(fft.rfftfreq(length, 1 / rate_hz), np.float64)
    kept, sides = within(frequencies_hz, band_hz), np.ones(len(frequencies_hz))
    sides[1 : (length + 1) // 2] = 2
    density = np.empty((*epochs.shape[:-1], kept.sum()))
    for index, epoch in enumerate(epochs):
        centred = epoch - epoch.mean(axis=-1, keepdims=True)
        spectra = np.asarray(fft.rfft(centred[:, None] * tapers, length))[..., kept]
        density[index] = np.average(np.abs(spectra) ** 2, axis=1, weights=shares) / rate_hz
    density *= sides[kept]
    return frequencies_hz[kept], density


def band_power(density: Floats, frequencies_hz: Floats, band_hz: Span) -> Floats:
    inside = within(frequencies_hz, band_hz)
    return np.asarray(np.trapezoid(density[..., inside], frequencies_hz[inside], axis=-1))
