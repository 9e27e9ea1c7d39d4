"""What `slow-lda` sees: each channel's slow potential, now and at earlier lags."""

from ....signals.arrays import Floats, Indices, Signal
from ....signals.filters import Decimator, band
from ....signals.streaming import Windows
from ...chain.features import flattened
from ...chain.setup import Setup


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
