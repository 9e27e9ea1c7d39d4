"""What kind of signal a channel's samples look like, for channels that nothing else describes."""

from enum import Enum, auto

import numpy as np

from .arrays import Floats
from .counters import counting_of

_LEAST_SAMPLES = 64
_LEAST_RATE_HZ = 80.0
_BLOCK_S = 0.05
_BRAIN_RMS_UV = (0.2, 500.0)


class Look(Enum):
    BRAIN = auto()
    """Its power falls with frequency, but not as steeply as a movement's."""
    BURSTS = auto()
    """Bursts of high frequencies, as of a muscle that contracts and rests."""
    MUSCLE = auto()
    """Steady, and with little power below the band of muscles."""
    NOISE = auto()
    """Steady and white, or too short to tell."""
    FLAT = auto()
    COUNTER = auto()
    CLOCK = auto()
    CODES = auto()
    OTHER = auto()
    """Slow, stepped or spiky, as a force, a battery or a heartbeat."""


def look_of(windows: Floats, rate_hz: float, microvolts: float | None = None) -> Look:
    """From one channel's (windows, samples), in time order. `microvolts` is its unit, if known."""
    windows = _filled(windows)
    if windows.size == 0 or np.ptp(windows) == 0:
        return Look.FLAT
    if windows.size < _LEAST_SAMPLES:
        return Look.COUNTER if windows.size > 2 and (np.diff(windows) == 1).all() else Look.NOISE
    if stepped := _stepped(windows):
        return stepped
    if rate_hz < _LEAST_RATE_HZ:
        return Look.OTHER
    return _spectral(windows, rate_hz, microvolts)


def _stepped(windows: Floats) -> Look | None:
    steps = np.diff(windows)
    counting = counting_of(windows[0])
    if counting and (steps >= 0).mean() > 0.9 and (steps > 0).mean() > 4 * (steps < 0).mean():
        return Look.COUNTER
    if (steps >= 0).all() and (steps > 0).mean() > 0.05:
        return Look.CLOCK
    if (steps != 0).mean() > 0.1:
        return None
    levels = windows.ravel()[np.diff(windows.ravel(), prepend=np.nan) != 0]
    returns = (levels == 0).sum() > 1
    return Look.CODES if returns and (levels == np.round(levels)).all() else Look.OTHER


def _filled(windows: Floats) -> Floats:
    """Those that are mostly there, with lines drawn through what is missing."""
    given = np.abs(windows) < 1e30
    places = np.arange(windows.shape[1])
    kept = [
        np.interp(places, places[there], window[there])
        for window, there in zip(windows, given, strict=True)
        if there.mean() > 0.5
    ]
    return np.reshape(kept, (-1, windows.shape[1]))


def _spectral(windows: Floats, rate_hz: float, microvolts: float | None) -> Look:
    length = windows.shape[1]
    ramp, taper = np.linspace(-1, 1, length), np.hanning(length)
    level = windows - windows.mean(axis=1, keepdims=True)
    level -= np.outer(level @ ramp / (ramp @ ramp), ramp)
    density = np.abs(np.fft.rfft(level * taper)) ** 2 * 2 / (rate_hz * (taper @ taper)) + 1e-300
    hz = np.fft.rfftfreq(length, 1 / rate_hz)

    def band(low_hz: float, high_hz: float) -> Floats:
        """(windows, frequencies); in a short window, the nearest one."""
        inside = np.flatnonzero((hz >= low_hz) & (hz <= high_hz))
        return density[:, inside if len(inside) else [1 + np.abs(hz[1:] - high_hz).argmin()]]

    fast_hz = min(55.0, 0.25 * rate_hz), min(150.0, 0.42 * rate_hz)
    bands = [band(*edges) for edges in ((1, 2.5), (3, 7), (8, 13), (15, 30), fast_hz)]
    # In dB. The median over a band leaves the mains out, and that over the windows any artifact.
    means = [10 * np.log10(np.median(each.mean(axis=0))) for each in bands]
    delta, theta, alpha, beta, fast = (10 * np.log10(np.median(each)) for each in bands)
    fastness, bursts = means[4] - max(means[1:3]), _burstiness(windows, rate_hz)
    swings = _spread(np.sqrt(np.median(bands[4], axis=1)), 25, 97)
    if (max(bursts, swings) > 4 and fastness > 1) or (bursts > 15 and fastness > -12):
        return Look.BURSTS
    if delta < max(beta, fast) - 7 and theta < max(beta, fast) + 2 and fast > beta - 12:
        return Look.MUSCLE if len(windows) > 2 else Look.NOISE
    rhythms = band(4, 30).mean(axis=1)
    rhythm = 10 * np.log10(np.median(rhythms))  # It may be all that stands out of the noise.
    if delta > max(alpha, rhythm - 3) + 18 or theta > max(beta, rhythm - 15) + 24:
        return Look.OTHER
    if max(theta, alpha, rhythm) < fast + (4.5 if len(windows) > 2 else 8):
        return Look.NOISE
    rms_uv = np.sqrt(26 * np.median(rhythms)) * microvolts if microvolts else _BRAIN_RMS_UV[0]
    peakedness = (level**4).mean(axis=1) / ((level**2).mean(axis=1) ** 2 + 1e-300)
    is_steady = _spread(np.sqrt(rhythms), 15, 85) < 8 and np.median(peakedness) < 7
    return (
        Look.BRAIN if is_steady and _BRAIN_RMS_UV[0] <= rms_uv <= _BRAIN_RMS_UV[1] else Look.OTHER
    )


def _burstiness(windows: Floats, rate_hz: float) -> float:
    block = min(max(16, round(_BLOCK_S * rate_hz)), windows.shape[1] - 2)
    rough = np.abs(np.diff(windows, 2))
    blocks = rough[:, : rough.shape[1] // block * block].reshape(-1, block)
    # The median of a block passes over a heartbeat or a single step.
    return _spread(np.median(blocks, axis=1), 25, 97)


def _spread(sizes: Floats, low: float, high: float) -> float:
    """The ratio of two percentiles; 1 for a signal that stands still much of the time."""
    quiet, loud = np.percentile(sizes, [low, high])
    return float(loud / quiet) if quiet > 1e-100 else 1.0
