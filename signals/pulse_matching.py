"""The offset and drift between two clocks, from the pulses that both recorded."""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Indices, Times

_MOST_DRIFT = 3e-3
_USUAL_DRIFT = 1e-4
"""A crystal's. Pulses that cannot measure one of this size say nothing about the drift."""
_JITTER_S = 0.03
"""What markers from software may be off by."""
_ANCHORS, _NEIGHBOURS, _TRIED = 16, 24, 6
_FEW = 3
_RIVAL_SHARE = 0.6


@dataclass(frozen=True)
class Train:
    times: Times
    """In order."""
    step_s: float
    """How finely they are known."""
    span_s: tuple[float, float]
    """When the recording, and not the pulses, begins and ends."""


@dataclass(frozen=True)
class Fit:
    """A time of the second clock is `offset_s + (1 + drift) * time` on the first."""

    offset_s: float
    drift: float
    first: Indices
    second: Indices
    """Which pulses are the same."""
    residuals_s: Times
    error_s: float = 0.0
    """The standard error at the worst moment that both recorded."""
    has_drift: bool = True
    """False if the pulses are too few or too close to measure it."""
    shared: int = 0
    """The pulses that could have matched, having come while both recorded."""
    rival_s: float | None = None
    """Another offset that fits almost as many pulses."""

    def mapped(self, times: Times | float) -> Times:
        return self.offset_s + (1 + self.drift) * np.asarray(times)


def match_pulses(
    first: Train, second: Train, near_s: tuple[float, float] | None = None
) -> Fit | None:
    """None if nothing fits. `near_s` limits when, on the first clock, the second one starts."""
    if not (len(first.times) and len(second.times)):
        return None
    tight_s = 0.75 * (first.step_s + second.step_s) + 0.002
    for tolerance_s in (tight_s, tight_s + _JITTER_S):
        fits = _fits(first.times, second.times, tolerance_s, second.span_s[0], near_s)
        if not fits or not _convinces(best := _finished(fits[0], first, second, tolerance_s)):
            continue
        middle = float(second.times[best.second].mean())
        rivals = [f for f in fits if abs(f.mapped(middle) - best.mapped(middle)) > 3 * tolerance_s]
        is_close = rivals and len(rivals[0].first) >= _RIVAL_SHARE * len(fits[0].first)
        # Two or three pulses can fall into place by chance among many.
        if len(best.first) <= _FEW and max(len(first.times), len(second.times)) > 10 and is_close:
            continue
        if len(best.first) < min(3, len(first.times), len(second.times)):
            continue
        return replace(best, rival_s=rivals[0].offset_s if is_close else None)
    return None


def _convinces(fit: Fit) -> bool:
    return 2 * len(fit.first) >= fit.shared


def _fits(
    a: Times, b: Times, tolerance_s: float, start_s: float, near_s: tuple[float, float] | None
) -> list[Fit]:
    """The best first. A few pulses of the second train are each tried as every one of the first."""
    fits = []
    for anchor in np.unique(np.linspace(0, len(b) - 1, _ANCHORS).astype(int)):
        tried = a
        if near_s:
            slack_s = _MOST_DRIFT * (b[anchor] - start_s)
            starts = a - (b[anchor] - start_s)
            tried = a[(near_s[0] - slack_s <= starts) & (starts <= near_s[1] + slack_s)]
        hits, slopes = _grown(tried, a, b - b[anchor], tolerance_s)
        for n in np.argsort(-hits, kind="stable")[:_TRIED]:
            offset_s = float(tried[n] - slopes[n] * b[anchor])
            fits.append(_refined(offset_s, float(slopes[n] - 1), a, b, tolerance_s))
    return sorted(fits, key=lambda fit: (-len(fit.first), abs(fit.drift)))


def _grown(tried: Times, a: Times, apart_s: Times, tolerance_s: float) -> tuple[Indices, Times]:
    """From the anchor outwards, each pulse that fits narrows the drift for the next."""
    order = np.argsort(np.abs(apart_s))[1:]
    hits, slopes = np.zeros(len(tried), np.intp), np.ones(len(tried))
    doubts = np.full(len(tried), _MOST_DRIFT)
    far = np.geomspace(1, max(len(order), 1), _NEIGHBOURS).astype(int) - 1
    for distance_s in apart_s[order[[n for n in sorted({*range(8), *far}) if n < len(order)]]]:
        expected = tried + slopes * distance_s
        found = a[_nearest(a, expected)]
        fits = np.abs(found - expected) <= tolerance_s + doubts * abs(distance_s)
        hits += fits
        if 2 * tolerance_s < _MOST_DRIFT * abs(distance_s):
            slopes = np.where(fits, (found - tried) / distance_s, slopes)
            doubts = np.where(fits, 2 * tolerance_s / abs(distance_s), doubts)
    return hits, slopes


def _nearest(ordered: Times, times: Times) -> Indices:
    return np.searchsorted((ordered[:-1] + ordered[1:]) / 2, times)


def _refined(offset_s: float, drift: float, a: Times, b: Times, tolerance_s: float) -> Fit:
    fit = Fit(offset_s, drift, np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))
    for slack in (2, 1, 1):
        nearest = _nearest(a, fit.mapped(b))
        errors_s = np.abs(a[nearest] - fit.mapped(b))
        close = np.argsort(errors_s)[: np.sum(errors_s <= slack * tolerance_s)]
        first, unique = np.unique(nearest[close], return_index=True)
        if len(first):
            fit = _line(a, b, first, close[unique], _MOST_DRIFT)
    return fit


def _line(a: Times, b: Times, first: Indices, second: Indices, most_drift: float) -> Fit:
    x, y = b[second] - b[second].mean(), a[first] - b[second]
    drift = float(np.clip(x @ (y - y.mean()) / (x @ x or np.inf), -most_drift, most_drift))
    offset_s = float(y.mean() - drift * b[second].mean())
    return Fit(offset_s, drift, first, second, y - y.mean() - drift * x)


def _finished(fit: Fit, first: Train, second: Train, tolerance_s: float) -> Fit:
    """With the pulses that jitter put outside the tolerance, and only a drift that was measured."""
    a, b = first.times, second.times
    errors_s = np.abs(a[_nearest(a, fit.mapped(b))] - fit.mapped(b))
    if len(close := errors_s[errors_s < tolerance_s + _JITTER_S]) >= 5:
        tolerance_s = max(tolerance_s, min(5 * float(np.median(close)), tolerance_s + _JITTER_S))
        fit = _refined(fit.offset_s, fit.drift, a, b, tolerance_s)
    x, count = b[fit.second] - b[fit.second].mean(), len(fit.first)
    noise_s = max(
        float(np.sqrt(np.sum(fit.residuals_s**2) / max(count - 2, 1))),
        float(np.hypot(first.step_s, second.step_s) / np.sqrt(12)),
    )
    doubt = noise_s / float(np.sqrt(x @ x)) if x.any() else np.inf
    if doubt > _USUAL_DRIFT and abs(fit.drift) < 3 * doubt:
        fit, doubt = replace(_line(a, b, fit.first, fit.second, 0.0), has_drift=False), _USUAL_DRIFT
    start_s = max(first.span_s[0], float(fit.mapped(second.span_s[0])))
    stop_s = min(first.span_s[1], float(fit.mapped(second.span_s[1])))
    inside = [int(((start_s <= t) & (t <= stop_s)).sum()) for t in (a, fit.mapped(b))]
    # Among many unrelated markers, a few always lie as far apart as a few pulses do.
    shared = min(inside) if count > _FEW else max(inside)
    reach_s = max(abs(end - float(a[fit.first].mean())) for end in (start_s, stop_s))
    error_s = float(np.hypot(noise_s / np.sqrt(count), doubt * reach_s))
    return replace(fit, error_s=error_s, shared=max(shared, count))
