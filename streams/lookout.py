"""A look at the first seconds of each signal, where no operator sees the traces."""

import threading
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress

import numpy as np

from ..signals.channels import Role, rows_with
from ..signals.electrodes import WINDOW_S
from ..signals.errors import InputError
from .cautions import unit_caution
from .discovery import Source
from .inlet import open_inlets

_ROLES = (Role.EEG, Role.EMG)
_POLL_S = 0.25
_REMEDY = 'Its unit is probably wrong: give the right one, such as --unit "*=V".'


class Lookout:
    """It has inlets and a thread of its own, so that it delays nothing."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self._sources = [s for s in sources if any(c.role in _ROLES for c in s.header.channels)]
        self._found: list[str] = []
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._look, name="lookout", daemon=True)
        self._thread.start()

    def cautions(self) -> list[str]:
        """Those that are new."""
        return [self._found.pop(0) for _ in range(len(self._found))]

    def close(self) -> None:
        """Judges what it has seen so far."""
        self._closing.set()
        self._thread.join()

    def _look(self) -> None:
        # A stream that has gone is the recorder's and the decoder's to report.
        with suppress(InputError), ExitStack() as stack:
            inlets = [stack.enter_context(closing(each)) for each in open_inlets(self._sources)]
            seen = {inlet: inlet.pull()[0] for inlet in inlets}
            while seen:
                last = self._closing.wait(_POLL_S)
                for inlet, source in zip(inlets, self._sources, strict=True):
                    if inlet in seen:
                        seen[inlet] = np.hstack([seen[inlet], inlet.pull()[0]])
                        if last or seen[inlet].shape[1] >= WINDOW_S * source.header.rate_hz:
                            self._judge(source, seen.pop(inlet))

    def _judge(self, source: Source, signal: np.ndarray) -> None:
        header = source.header
        for role in _ROLES:
            if rows := rows_with(role, header.channels):
                caution = unit_caution(header.name, role, signal[rows], header.rate_hz, _REMEDY)
                self._found += filter(None, [caution])
