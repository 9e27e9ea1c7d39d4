"""The streams that a live decoder reads."""

import math
from collections.abc import Sequence
from contextlib import closing

import numpy as np

from ..models.runs import channel_rows
from ..models.stored.decoder import Decoder, same_rate
from ..signals.arrays import Signal, Times
from ..signals.channels import Role, find_label, rows_with
from ..signals.errors import InputError, listed
from ..signals.muscles import Muscles, RestingLevels
from ..signals.onset_settings import AUTOMATIC, OnsetSettings
from ..signals.onsets import MIN_RATE_HZ
from ..signals.stimuli import DROPOUT_S, Blank
from ..streams.discovery import Source
from ..streams.inlet import Inlet, open_inlets
from ..streams.outlet import now
from ..streams.timing import Timing

_MEASURING_S = 4.0


def decoder_input(decoder: Decoder, sources: Sequence[Source]) -> tuple[Source, list[int]]:
    """The stream that has the decoder's channels, and their rows in it."""

    def eeg_names(source: Source) -> list[str]:
        return [c.name for c in source.header.channels if c.role == Role.EEG]

    def fit(source: Source) -> int:
        return sum(find_label(name, eeg_names(source)) is not None for name in decoder.channels)

    if not (candidates := [source for source in sources if eeg_names(source)]):
        raise InputError("No chosen stream has EEG to decode: no channel has the EEG role.")
    source = max(candidates, key=fit)
    name, eeg_rows = f'"{source.header.name}"', rows_with(Role.EEG, source.header.channels)
    rows = channel_rows(decoder.channels, eeg_names(source), name)
    return source, [eeg_rows[row] for row in rows]


def emg_sources(sources: Sequence[Source]) -> list[Source]:
    fast = (source for source in sources if source.header.rate_hz >= MIN_RATE_HZ)
    return [source for source in fast if rows_with(Role.EMG, source.header.channels)]


def check_rate(decoder: Decoder, source: Source) -> None:
    """Calibration used the true rate of a device that claims another, so measure it first."""
    if same_rate(source.header.rate_hz, decoder.rate_hz):
        return
    timing = Timing()
    with closing(Inlet(source)) as inlet:
        end = now() + _MEASURING_S
        while now() < end:
            if len(times := inlet.pull(0.05)[1]):
                timing.push(times, now())
    if not math.isclose(timing.rate_hz or 0.0, decoder.rate_hz, rel_tol=0.01):
        decoder.check_rate(source.header.rate_hz, f'"{source.header.name}"')


class Inputs:
    """EMG has inlets of its own, even on the EEG's stream, so that it never delays a decision."""

    def __init__(
        self,
        decoder: Decoder,
        sources: Sequence[Source],
        resting: RestingLevels,
        onsets: OnsetSettings = AUTOMATIC,
    ) -> None:
        eeg, rows = decoder_input(decoder, sources)
        self._rows = np.array(rows, np.intp)
        self._eeg, *self._emg = open_inlets([eeg, *emg_sources(sources)])
        self._decoder, self._rate_hz = decoder, eeg.header.rate_hz
        self._sources = {inlet: inlet.source for inlet in (self._eeg, *self._emg)}
        self._doubt: str | None = None
        self.muscles = Muscles(resting, onsets)
        self.dropouts: list[Blank] = []
        """Where the EMG of a stream could not have shown a movement."""
        self._emg_until: dict[int, float] = {}
        for index, inlet in enumerate(self._emg):
            self.muscles.add_stream(index, inlet.header.channels, inlet.header.rate_hz)

    def pull_eeg(self, wait_s: float, least: int) -> tuple[Signal, Times]:
        chunk, times = self._eeg.pull(wait_s, least)
        return chunk.take(self._rows, axis=0), times

    def changes(self) -> list[str]:
        """Sentences on each stream that has just come back with another description."""
        changed = [inlet for inlet, source in self._sources.items() if inlet.source is not source]
        found = []
        for inlet in changed:
            self._sources[inlet] = inlet.source
            found += filter(None, [inlet.change])
        if self._eeg in changed:
            found.append(self._outlook())
        return list(dict.fromkeys(found))

    def doubts(self) -> list[str]:
        """What has just become doubtful about the EEG's clock."""
        before, self._doubt = self._doubt, self._eeg.clock_doubt
        return [self._doubt] if self._doubt and self._doubt != before else []

    def _outlook(self) -> str:
        lacking = [
            name
            for name, row in zip(self._decoder.channels, self._rows, strict=True)
            if row in self._eeg.missing_rows
        ]
        if self._eeg.header.rate_hz != self._rate_hz:
            need = f"{self._rate_hz:g} Hz"
        elif lacking:
            need = listed(lacking)
        else:
            return "The decoder has found its channels by name. Check the traces before you arm it."
        return f"The decoder needs {need}, and decides nothing until the amplifier is set back."

    def pull_emg(self, blanks: Sequence[Blank] = ()) -> float | None:
        """Feeds `muscles`. Returns the time up to which a movement would have been seen, if any."""
        self.muscles.blank(blanks)
        for index, inlet in enumerate(self._emg):
            chunk, times = inlet.pull()
            if len(times) and (seen := self.muscles.push(index, chunk, times)):
                watching = ((seen.envelope > 0) & np.isfinite(seen.threshold)).any(axis=0)
                if watching.any():
                    edges = np.append(self._emg_until.get(index, -np.inf), seen.times[watching])
                    breaks = np.flatnonzero(np.diff(edges) > DROPOUT_S)
                    self.dropouts += [Blank(*edges[at : at + 2].tolist()) for at in breaks]
                    self._emg_until[index] = float(edges[-1])
        return min(self._emg_until.values(), default=None)

    def close(self) -> None:
        for inlet in (self._eeg, *self._emg):
            inlet.close()
