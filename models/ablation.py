"""Held-out scores with part of the EEG taken away: one region of the scalp, or one band."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from ..signals.arrays import Floats, Indices, Signal
from ..signals.errors import InputError
from ..signals.filters import band
from .chain.setup import Setup
from .judging.scoring import Score
from .methods import find_method
from .methods.method import Method
from .methods.parts.slow_potentials import SlowPotentials
from .methods.slow_lda import SLOW_LDA
from .options import Options, checked
from .runs import LabelledRun
from .training.crossval import study

_ENVELOPE_FROM_HZ = 7


def quick_method(runs: Sequence[LabelledRun]) -> str:
    """The one decoder that suits these runs and trains in seconds."""
    if all(run.paradigm == "center-out" for run in runs):
        return "direction-lda"
    return "riemann" if runs[0].cued and len(runs[0].channels) > 1 else "slow-lda"


def held_out_score(
    runs: Sequence[LabelledRun], options: Options, method: Method | None = None
) -> Score:
    """What calibration would score, without the rest of its work."""
    task = checked(runs, options).task(method or find_method(options.method))
    with threadpool_limits(1):
        return study(task).scored(options.criterion)[0]


class _OneBand:
    """slow-lda's features of one band or, from the alpha band up, of its envelope."""

    def __init__(self, band_hz: tuple[float, float], setup: Setup) -> None:
        if band_hz[1] >= 0.45 * setup.rate_hz:
            raise InputError(f"EEG at {setup.rate_hz:g} Hz does not hold this band.")
        self._filter = setup.filter(band(*band_hz, setup.rate_hz))
        self._rectify = band_hz[0] >= _ENVELOPE_FROM_HZ
        self._slow = SlowPotentials(setup)

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        filtered = self._filter.push(chunk)
        return self._slow.push(np.abs(filtered) if self._rectify else filtered)


def band_method(band_hz: tuple[float, float]) -> Method:
    return replace(SLOW_LDA, features=partial(_OneBand, band_hz))
