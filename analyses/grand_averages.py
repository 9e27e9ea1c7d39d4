"""Each session's averages on one grid, and their means over participants."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..signals.arrays import Floats, Times
from ..signals.channels import label_key
from ..signals.errors import InputError
from . import erds, mrcp
from .chart import seconds
from .choice import USUAL_LOW_PASS_HZ
from .selection import Selection

Kind = Literal["mrcp", "erds"]
TIMES: dict[Kind, Times] = {"mrcp": np.arange(-125, 51) / 50, "erds": np.arange(-60, 31) / 10}
FREQUENCIES_HZ = np.arange(2, 41, dtype=np.float64)


@dataclass(frozen=True)
class Average:
    kind: Kind
    channel: str
    zero: str
    how: str
    """Its baseline and its reference."""
    content: bytes

    @property
    def values(self) -> Floats:
        """(frequencies, samples), of which the MRCP has one row. NaN where there is nothing."""
        flat = np.frombuffer(self.content, "<f4").astype(np.float64)
        return flat.reshape(-1, len(TIMES[self.kind]))


def averages_of(selection: Selection) -> tuple[tuple[Average, ...], str]:
    """Also why there is no ERD/ERS, if there is none."""
    found = []

    def keep(kind: Kind, own: Selection, baseline_s: tuple, times: Times, maps: Floats) -> None:
        how = f"baseline {seconds(baseline_s)}, {own.reference_words}"
        for name, rows in zip(own.channels, maps, strict=True):
            grid = np.full((len(FREQUENCIES_HZ) if kind == "erds" else 1, len(TIMES[kind])), np.nan)
            beyond = np.abs(TIMES[kind] - TIMES[kind].clip(times[0], times[-1])) > np.diff(times)[0]
            for place, row in enumerate(rows):
                grid[place] = np.where(beyond, np.nan, np.interp(TIMES[kind], times, row))
            found.append(Average(kind, name, own.zero, how, grid.astype("<f4").tobytes()))

    slow = replace(selection.choice, view="mrcp", low_pass_hz=USUAL_LOW_PASS_HZ)
    with suppress(InputError):  # The area has met the same fault, and told of it.
        own = replace(selection, choice=slow)
        epochs = mrcp.potentials(own, own.channels)
        keep("mrcp", own, mrcp.BASELINE_S, epochs.times, epochs.values.mean(axis=0)[:, None])
    try:
        own = replace(selection, choice=replace(selection.choice, view="erds"))
        maps = erds.computed(own, tested=False)
    except InputError as error:
        return tuple(found), str(error)
    keep("erds", own, maps.baseline_s, maps.times, maps.change)
    return tuple(found), ""


def commonest_channels(averages: Iterable[Average], most: int) -> list[str]:
    """A channel is averaged only with itself, however it is spelled. In their first order."""
    names = [average.channel for average in averages]
    counts = Counter(map(label_key, names))
    kept = {key for key, _ in counts.most_common(most)}
    return [next(n for n in names if label_key(n) == key) for key in counts if key in kept]


def by_participant(averages: Mapping[str, Sequence[Average]], channel: str) -> Floats:
    """(participants, frequencies, samples): the mean of each one's sessions.

    Only where all of them have a value, so that no step in a curve comes from who is in it.
    """
    key = label_key(channel)
    own = ([a.values for a in each if label_key(a.channel) == key] for each in averages.values())
    values = np.array([np.mean(sessions, axis=0) for sessions in own if sessions])
    return np.where(np.isfinite(values).all(axis=0), values, np.nan)
