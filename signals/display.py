"""Filters for looking at signals. They touch neither the recording nor the decoder."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Signal, Times
from .channels import Role
from .filters import HoldLast, SosFilter, band, notches
from .gaps import GapSplitter

AVERAGE = "(average)"


@dataclass(frozen=True)
class DisplayFilters:
    band_hz: tuple[float, float] = (0.5, 40.0)
    """For EEG and EOG; EMG is always shown from 20 Hz up."""
    notch_hz: float | None = None
    reference: str | None = None
    """`AVERAGE`, an EEG channel's name, or None for the reference as recorded."""
    bad: tuple[str, ...] = ()
    """EEG channels that the average leaves out."""

    def for_role(self, role: Role) -> "DisplayFilters":
        """Without what makes no difference to those channels."""
        band_hz = DisplayFilters.band_hz if role == Role.EMG else self.band_hz
        return self if role == Role.EEG else DisplayFilters(band_hz, self.notch_hz)

    def reference_rows(self, names: Sequence[str]) -> list[int]:
        if self.reference == AVERAGE:
            return [row for row, name in enumerate(names) if name not in self.bad]
        return [row for row, name in enumerate(names) if name == self.reference]


class DisplayFilter:
    def __init__(
        self, role: Role, names: list[str], rate_hz: float, filters: DisplayFilters
    ) -> None:
        edges = {Role.EEG: filters.band_hz, Role.EOG: filters.band_hz, Role.EMG: (20.0, None)}
        self._sections = [np.empty((0, 6))]
        if role in edges:
            low_hz, high_hz = edges[role]
            self._sections.append(band(low_hz, high_hz, rate_hz))
            if filters.notch_hz:
                self._sections.append(notches(filters.notch_hz * np.arange(1, 4), rate_hz))
        self._reference = filters.reference_rows(names) if role == Role.EEG else []
        self._hold = HoldLast(len(names))
        self._gaps = GapSplitter(rate_hz)
        self._filter = SosFilter(*self._sections)

    def push(self, chunk: Signal, times: Times) -> Signal:
        held = self._hold.push(chunk)
        shown = np.empty_like(held)
        for part, fresh in self._gaps.push(times):
            if fresh:
                self._filter = SosFilter(*self._sections)
            shown[:, part] = self._filter.push(held[:, part])
        if self._reference:
            shown -= shown[self._reference].mean(axis=0)
        shown[~np.isfinite(chunk)] = np.nan
        return shown
