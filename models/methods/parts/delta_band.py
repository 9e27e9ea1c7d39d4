"""The features of Bulea 2013 and 2014: cleaned delta-band EEG at eleven consecutive samples."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np

from ....signals.arrays import Floats, Indices, Signal, Times
from ....signals.asr import LEAST_CALIBRATION_S, Asr, AsrModel, calibrate_asr
from ....signals.channels import find_label
from ....signals.filters import Decimator, band
from ....signals.streaming import Resampler, Windows
from ...chain.features import Features, FeatureStream, flattened
from ...chain.setup import Setup
from ...runs import LabelledRun
from ...timeline import Allowed
from ...training.recipe import Front

LAGS = 10
_ASR_BLOCK_S = 0.05
_CALIBRATION_S = 60.0
_SETTLE_S = 5.0


class HighPassed:
    """What ASR is given: every sample at the working rate, without its offset."""

    def __init__(self, setup: Setup) -> None:
        self._resampler = Resampler(setup.rate_hz, setup.number("rate_hz"))
        self.rate_hz = self._resampler.rate_hz
        self._filter = setup.filter(band(0.05, None, self.rate_hz, order=1))

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        source, eeg = self._resampler.push(chunk)
        return source, self._filter.push(eeg).T


class DeltaLags:
    def __init__(self, setup: Setup) -> None:
        self._front = HighPassed(setup)
        rate_hz, self._asr = self._front.rate_hz, None
        if setup.settings["asr"] == "on":
            model = AsrModel(*(setup.arrays[name] for name in ("mixing", "thresholds", "shaping")))
            look_ahead = round(setup.number("asr_look_ahead_s") * rate_hz)
            self._asr = Asr(model, rate_hz, round(_ASR_BLOCK_S * rate_hz), look_ahead)
        # Run forwards only, the papers' steep 0.1 Hz edge rings for seconds after each movement.
        steep = setup.zero_phase or setup.settings["steep_high_pass"] == "on"
        self._filter = setup.filter(band(0.1 * steep, setup.number("high_hz"), rate_hz, order=3))
        self._decimator = Decimator(rate_hz, setup.decisions_hz)
        # Decide on the last sample of each of ASR's blocks, and not wait for the next block.
        self._decimator.push(1)
        self._windows = Windows(len(setup.channels), LAGS + 1)

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        source, samples = self._front.push(chunk)
        eeg = samples.T
        if self._asr:
            known_at, eeg = self._asr.push(eeg)
            source = source[known_at]
        due = self._decimator.push(eeg.shape[1])
        return source[due], flattened(self._windows.push(self._filter.push(eeg), due))


def prepare_asr(setup: Setup, runs: Sequence[LabelledRun], allowed: Allowed) -> Front:
    """Calibrate on the baseline run or, without one, on a minute of the allowed rest."""
    if setup.settings["asr"] == "off":
        return Front()
    rate_hz = HighPassed(setup).rate_hz
    wanted = round(_CALIBRATION_S * rate_hz)

    def high_passed(run: LabelledRun) -> Features:
        causal = replace(setup, zero_phase=False)
        return FeatureStream(HighPassed, causal, _SETTLE_S).push_run(run)

    def calibrated(samples: Floats, seen: dict[int, Times]) -> Front:
        arrays = asdict(calibrate_asr(samples.T, rate_hz, setup.number("asr_cutoff")))
        return Front(arrays | {"asr_baseline": np.array([not seen])}, seen)

    baseline = runs[0].baseline
    if (
        baseline
        and baseline.rate_hz == setup.rate_hz
        and all(find_label(name, baseline.channels) is not None for name in setup.channels)
    ):
        quiet = high_passed(baseline)
        if quiet.settled.sum() >= LEAST_CALIBRATION_S * rate_hz:
            return calibrated(quiet.values[quiet.settled][:wanted], {})
    rests, seen = [], {}
    for index, run in enumerate(runs):
        part = high_passed(run)
        usable = part.settled & run.outline().resting(part.times) & allowed(index, part.times)
        rows = np.flatnonzero(usable)[: wanted - sum(map(len, rests))]
        rests.append(part.values[rows])
        seen[index] = part.times[rows]
    return calibrated(np.vstack(rests), seen)
