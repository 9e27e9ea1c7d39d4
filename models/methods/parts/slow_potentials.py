"""What `slow-lda` sees: each channel's slow potential, now and at earlier lags."""

import numpy as np

from ....signals.arrays import Floats, Indices, Mask, Signal
from ....signals.errors import InputError
from ....signals.filters import Decimator, band
from ....signals.streaming import Windows
from ...chain.features import flattened
from ...chain.setup import Setup
from . import linear, potential


class SlowPotentials:
    """The band-passed amplitude of every channel, now and at earlier lags."""

    def __init__(self, setup: Setup) -> None:
        self._filter = setup.filter(
            # Gentle edges delay the potential least, but would let mains hum alias into it.
            band(setup.number("low_hz"), setup.number("high_hz"), setup.rate_hz, order=1),
            band(None, setup.decisions_hz / 2, setup.rate_hz),
        )
        self._decimator = Decimator(setup.rate_hz, setup.decisions_hz)
        self._step = max(1, round(setup.number("lag_step_s") * setup.decisions_hz))
        length = (int(setup.number("lags")) - 1) * self._step + 1
        self._windows = Windows(len(setup.channels), length)

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        due = self._decimator.push(chunk.shape[1])
        windows = self._windows.push(self._filter.push(chunk)[:, due])
        return due, flattened(windows[:, :, :: -self._step].mT)


def movement_weights(setup: Setup, X: Floats, moving: Mask) -> Floats:
    """LDA for a potential that is one scalp pattern with one time course."""
    if moving.sum() < 1 or np.sum(~moving) < 2:
        raise InputError(
            "Too little usable EEG is left to learn from when some movements are held out. "
            "Record more movements, with at least 5 s of rest after each."
        )
    rest, movement = X[~moving].mean(axis=0), X[moving].mean(axis=0)
    noise = (X[~moving] - rest).reshape(np.sum(~moving), -1, len(setup.channels)).mT
    difference = (movement - rest).reshape(-1, len(setup.channels)).T
    weights = potential.matched(difference[None], *potential.whiteners(noise))[0].T.ravel()
    # A threshold from inner folds holds for the last fit only if all give output of one size.
    weights /= np.std(X[~moving] @ weights) or 1.0
    return linear.packed(weights[None], -weights @ rest)
