"""Stamps that are not from an LSL clock: Unix time, or seconds since the device started."""

import math
import time

from ..sessions.header import Header
from ..signals.arrays import Times
from .outlet import OWN_ID, now

_DOUBTED_S = 5.0
_FOREIGN_S = 30.0
"""Stamps that are off by less may be true, and the samples late. Tying those to their arrival
would hide their age from the interlock."""
_UNIX_MATCH_S = 5.0


class ForeignClock:
    """LSL's offsets know only LSL clocks. Any other is tied to the samples' arrival.

    It judges the first samples and those after a leap, so a backlog is never taken for a clock.
    """

    def __init__(self, header: Header) -> None:
        self._name, self._trusted = header.name, header.source_id.startswith(OWN_ID)
        self._last: tuple[float, float] | None = None
        """The newest stamp, and when it came."""
        self.offset_s: float | None = None
        """To use instead of LSL's."""
        self.doubt: str | None = None

    def push(self, stamps: Times, lsl_offset_s: float, earliest: float, arrival: float) -> None:
        """The samples came between `earliest` and `arrival`."""
        first, newest = float(stamps[0]), float(stamps[-1])
        if self._trusted or not math.isfinite(first + newest):
            return
        last, self._last = self._last, (newest, arrival)
        if (
            last
            and newest - last[0] > -_FOREIGN_S
            and first - last[0] < _FOREIGN_S + arrival - last[1]
        ):
            return
        behind_s = earliest - (newest + lsl_offset_s)
        ahead_s = min(first, newest) + lsl_offset_s - arrival
        off_s = max(behind_s, ahead_s)
        how = f"{off_s:.0f} s {'behind' if behind_s > ahead_s else 'ahead of'} the LSL clock"
        self.offset_s = self.doubt = None
        if off_s > _FOREIGN_S and abs(time.time() - newest) < _UNIX_MATCH_S + arrival - earliest:
            self.offset_s = now() - time.time()
        elif off_s > _FOREIGN_S:
            self.offset_s = arrival - newest
            self.doubt = (
                f'The timestamps of "{self._name}" are {how}. It is lined up by the arrival of '
                "its samples instead, which can be off by some tenths of a second."
            )
        elif off_s > _DOUBTED_S:
            self.doubt = (
                f'The timestamps of "{self._name}" are {how}. Unless its samples really come '
                "so late, it will not line up with other streams: check its program."
            )
