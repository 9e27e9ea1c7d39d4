"""Channels and trials that look bad. They are proposed, never dropped unasked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...signals.arrays import Floats
from ...signals.bridging import bridged
from ...signals.channels import find_label
from ...signals.filters import SosFilter, band
from ...signals.gaps import after_gap
from ...signals.quality import Quality, channel_quality
from ..runs import LabelledRun

_TRIAL_S = (-2.0, 0.0)
_CUED_TRIAL_S = (0.0, 2.5)
_RUN_IN_S = 1.0
_OUTLIER = 3.0
"""Times the channel's usual swing in a trial."""
_BLINKS = 0.9
"""A swing that a tenth of the trials reach is part of this channel's life, as blinks are."""


@dataclass(frozen=True)
class BadChannel:
    name: str
    reason: str


@dataclass(frozen=True)
class BadTrial:
    run: int
    onset: float
    reason: str


def bad_channels(runs: Sequence[LabelledRun]) -> list[BadChannel]:
    found: dict[str, BadChannel] = {}
    for run in runs:
        for name, quality in zip(
            run.channels, channel_quality(run.eeg, run.rate_hz)[0], strict=True
        ):
            if quality != Quality.GOOD:
                found.setdefault(name, BadChannel(name, f"{quality} in run {run.number}"))
    return list(found.values())


def bad_trials(runs: Sequence[LabelledRun], excluded: Sequence[str] = ()) -> list[BadTrial]:
    """Those with missing EEG, or a swing far beyond the usual, on a channel not `excluded`."""
    found = []
    for run in runs:
        skipped = {find_label(name, run.channels) for name in excluded}
        rows = [row for row in range(len(run.channels)) if row not in skipped]
        if not run.movements or not rows:
            continue
        swings = np.array([_swing(run, rows, movement.onset) for movement in run.movements])
        whole = np.isfinite(swings.sum(axis=1))
        usual = np.ones(len(rows))
        if whole.any():
            median, high = np.quantile(swings[whole], [0.5, _BLINKS], axis=0, method="lower")
            usual = np.maximum(_OUTLIER * median, 1.5 * high) + 1e-9
        for movement, swing, complete in zip(run.movements, swings, whole, strict=True):
            worst = int(np.argmax(swing / usual))
            if not complete:
                found.append(BadTrial(run.number, movement.onset, "the EEG has a gap"))
            elif swing[worst] > usual[worst]:
                reason = f"{run.channels[rows[worst]]} swings by {swing[worst]:.0f} µV"
                found.append(BadTrial(run.number, movement.onset, reason))
    return found


def without_trials(runs: Sequence[LabelledRun], trials: Iterable[BadTrial]) -> list[LabelledRun]:
    """The same runs with these movements set aside: neither learned from nor scored."""
    unwanted = {(trial.run, trial.onset) for trial in trials}
    changed = []
    for run in runs:
        aside = tuple(m for m in run.movements if (run.number, m.onset) in unwanted)
        kept = tuple(m for m in run.movements if m not in aside)
        changed.append(replace(run, movements=kept, set_aside=run.set_aside + aside))
    return changed


def _swing(run: LabelledRun, rows: list[int], onset: float) -> Floats:
    """Each channel's peak to peak at 0.5-30 Hz; NaN if samples are missing."""
    start, stop = onset + np.array(_CUED_TRIAL_S if run.cued else _TRIAL_S)
    early, first, last = np.searchsorted(run.times, [start - _RUN_IN_S, start, stop]).tolist()
    eeg = bridged(run.eeg[rows, early:last], run.rate_hz)
    if (
        last - first < 0.9 * (stop - start) * run.rate_hz
        or after_gap(run.times[early:last], run.rate_hz)[1:].any()
        or not np.isfinite(eeg).all()
    ):
        return np.full(len(rows), np.nan)
    return np.ptp(SosFilter(band(0.5, 30, run.rate_hz)).push(eeg)[:, first - early :], axis=1)
