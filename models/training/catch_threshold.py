"""Keeping a decoder's threshold above its response to a timed cue."""

import numpy as np
import scipy

from ...signals.arrays import Floats, Times
from ..judging.scoring import SIGNIFICANCE
from ..timeline import Timeline

_LEAST_TRIALS = 3
_CLEAR = 1.5
"""In standard deviations of the catch trials."""


def above_catch_trials(timeline: Timeline, probability: Floats, threshold: float) -> float:
    """The budget of false alarms would otherwise be spent on the catch trials.

    `probability` is NaN where it may not be learned from. Where attempts do not rise above catch
    trials no threshold helps, and it stays, so that the score shows what the decoder follows.
    """
    odds = scipy.special.logit(probability.clip(1e-15, 1 - 1e-15))
    catches, attempts = [], []
    for index, run in enumerate(timeline.runs):
        if run.catches:
            rows = timeline.run == index
            seen = timeline.features.times[rows], odds[rows], run.hit_window_s
            catches += _peaks(np.array(run.catches), *seen)
            attempts += _peaks(run.onsets, *seen)
    if min(len(catches), len(attempts)) < _LEAST_TRIALS:
        return threshold
    if scipy.stats.mannwhitneyu(attempts, catches, alternative="greater").pvalue >= SIGNIFICANCE:
        return threshold
    spread = np.std(catches, ddof=1)
    # At most where as many attempts are missed as catch trials are fired in.
    apart = (np.median(attempts) - np.median(catches)) / (spread + np.std(attempts, ddof=1) + 1e-9)
    wanted = np.median(catches) + min(_CLEAR, apart) * spread
    return max(threshold, float(scipy.special.expit(wanted)))


def _peaks(onsets: Times, times: Times, odds: Floats, window_s: tuple[float, float]) -> list[float]:
    each = (odds[(times >= at + window_s[0]) & (times <= at + window_s[1])] for at in onsets)
    return [float(part.max()) for part in each if len(part) and not np.isnan(part).any()]
