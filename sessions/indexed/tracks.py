"""Some channels of a stream on disk, filtered for viewing and thinned to a screen's width."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...signals.arrays import Signal, Times
from ...signals.channels import Role
from ...signals.display import DisplayFilter, DisplayFilters
from ...signals.gaps import gap_limit_s
from ...signals.progress import Progress
from .array_file import building
from .extremes import FINEST, Extremes
from .run import Samples

_RUN_IN_CYCLES = 1.5
"""Of the band's lower edge. After this long a filter has forgotten where it started."""
_EMG_RUN_IN_S = 0.5
_WIDEST_BIN_PX = 1.6
_MOST_VALUES = 2**21
"""What is read for one view while the extremes are not there."""


@dataclass(frozen=True)
class Excerpt:
    """Points to join. NaN breaks the line."""

    times: Times
    values: Signal
    single: bool
    """The points are the samples themselves, and not the extremes of each pixel's samples."""


class Track:
    """The channels of one role. Only voltages take `filters`; the extremes go in `folder`."""

    def __init__(
        self, samples: Samples, role: Role, filters: DisplayFilters | None, folder: Path
    ) -> None:
        self.samples, self.role, self.folder = samples, role, folder
        self.filters = filters
        self._rows = samples.rows(role)
        self.channels = [samples.header.channels[row] for row in self._rows]
        self._extremes: Extremes | None = None

    @property
    def ready(self) -> bool:
        """Any zoom can be shown."""
        if self._extremes is None and self.folder.is_dir():
            self._extremes = Extremes(self.folder, len(self._rows))
        return self._extremes is not None

    def prepare(self, progress: Progress) -> None:
        if self.ready:
            return
        with building(self.folder) as draft:
            extremes = Extremes(draft, len(self._rows))
            for chunk, times, done in self.pieces():
                progress(done, f"Making the overview of {self.samples.header.name}")
                extremes.append(chunk, times)
            extremes.finish()

    def pieces(self) -> Iterator[tuple[Signal, Times, float]]:
        """All of it as it is shown, each piece with the fraction before it."""
        shown = self._filter(range(len(self._rows)))
        for chunk, times, done in self.samples.pieces(self._rows):
            yield shown.push(chunk, times) if shown else chunk, times, done

    def excerpt(
        self, lanes: Sequence[int], start_s: float, stop_s: float, columns: int
    ) -> Excerpt | None:
        """`lanes` count this track's channels. None if that needs `prepare` first."""
        samples, rate_hz = self.samples, self.samples.header.rate_hz
        start = max(samples.count_before(start_s) - 1, 0)
        stop = max(min(samples.count_before(stop_s) + 1, len(samples)), start + 1)
        per_column = max(stop - start, rate_hz * (stop_s - start_s)) / columns
        pixel_s = (stop_s - start_s) / columns
        pause_s = gap_limit_s(rate_hz) + 1 / rate_hz if rate_hz else 1.0
        if per_column * _WIDEST_BIN_PX >= FINEST and self.ready and self._extremes:
            times, ends = self._extremes.read(start, stop, per_column)
            low, high = ends[:, 0].T[list(lanes)], ends[:, 1].T[list(lanes)]
        elif (stop - start) * len(samples.header.channels) > _MOST_VALUES and not self.ready:
            return None
        else:
            times, low = self._read(lanes, start, stop)
            if per_column <= 2:
                return _broken(times, low, pause_s, single=True)
            high = low
        pixels = np.floor((times - start_s) / pixel_s)
        firsts = np.flatnonzero(np.diff(pixels, prepend=np.nan) != 0)
        values = np.empty((len(lanes), 2 * len(firsts)))
        values[:, ::2] = np.fmin.reduceat(low, firsts, axis=1)
        values[:, 1::2] = np.fmax.reduceat(high, firsts, axis=1)
        return _broken(np.repeat(times[firsts], 2), values, pause_s + 2.5 * pixel_s, single=False)

    def _read(self, lanes: Sequence[int], start: int, stop: int) -> tuple[Times, Signal]:
        read, run_in_s = list(lanes), 0.0
        if filters := self.filters:
            low_hz = filters.band_hz[0]
            run_in_s = _EMG_RUN_IN_S if self.role == Role.EMG else _RUN_IN_CYCLES / low_hz
            reference = filters.reference_rows([channel.name for channel in self.channels])
            read += [lane for lane in reference if lane not in lanes]
        first = max(start - round(run_in_s * self.samples.header.rate_hz), 0)
        times = self.samples.times(first, stop)
        values = self.samples.signal([self._rows[lane] for lane in read], first, stop)
        values = shown.push(values, times) if (shown := self._filter(read)) else values
        return times[start - first :], values[: len(lanes), start - first :]

    def _filter(self, lanes: Sequence[int]) -> DisplayFilter | None:
        names, rate_hz = [self.channels[lane].name for lane in lanes], self.samples.header.rate_hz
        return self.filters and DisplayFilter(self.role, names, rate_hz, self.filters)


def _broken(times: Times, values: Signal, pause_s: float, single: bool) -> Excerpt:
    breaks = np.flatnonzero(np.abs(np.diff(times)) > pause_s) + 1
    if len(breaks):
        times = np.insert(times, breaks, times[breaks])
        values = np.insert(values, breaks, np.nan, axis=1)
    return Excerpt(times, values, single)
