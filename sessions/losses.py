"""The samples that a stored stream lacks, going by its packet counter and its stamps together."""

from dataclasses import replace

import numpy as np

from ..signals.arrays import Indices
from ..signals.channels import Role, rows_with
from ..signals.counters import Counting, LostSamples, counting_of
from ..signals.gaps import gap_limit_s
from .sources import Layout, Source

_LEARNED_FROM = 2**16
_LONGEST_FILLED_S = 2.0
"""A longer loss is a gap in the stamps, and needs no counter to show."""
_TELLING_SHARE = 0.005
"""A smaller share of lost samples could hide in the error of a clock."""


def with_losses(layout: Layout, source: Source) -> tuple[Layout, int]:
    """`layout` with the losses of `source`; and how many more the counter alone claims."""
    row, counting = _counter(source)
    if counting is None:
        return layout, 0
    step, rate_hz = LostSamples(counting), source.header.rate_hz
    found, steps = [np.empty((2, 0), np.intp)], [np.empty(0)]
    for start, stop in source.spans():
        lost = step.push(source.values(start, stop)[row])
        stamps = source.stamps(max(start - 1, 0), stop)
        # Across a pause the counter may have gone round, or begun anew.
        steps_s = np.diff(stamps, prepend=stamps[0])[-len(lost) :]
        is_near = steps_s < _LONGEST_FILLED_S
        (places,) = np.nonzero((lost > 0) & (lost <= _LONGEST_FILLED_S * rate_hz) & is_near)
        found.append(np.array([start + places, lost[places]]))
        steps.append(steps_s[places])
    places, lost = np.hstack(found)
    # After a restart the counter begins anywhere.
    kept = ~np.isin(places, np.cumsum([part.samples for part in layout.parts]))
    for n in np.flatnonzero(lost > gap_limit_s(rate_hz) * rate_hz / 4):
        kept[n] &= _stamps_fall_behind(source, int(places[n]), int(lost[n]))
    places, lost, steps_s = places[kept], lost[kept], np.concatenate(steps)[kept]
    kept = np.ones(len(places), bool)
    for n in np.flatnonzero(np.maximum(steps_s, lost / rate_hz) > gap_limit_s(rate_hz)):
        kept[n] = _fills_the_silence(source, places, lost, int(n))
    places, lost = places[kept], lost[kept]
    if lost.sum() > _TELLING_SHARE * source.samples and not _stamps_agree(source, places, lost):
        return layout, int(lost.sum())
    return replace(layout, lost_before=tuple(places.tolist()), lost=tuple(lost.tolist())), 0


def _counter(source: Source) -> tuple[int, Counting | None]:
    """Of several counters, the one with the longest period."""
    if not (rows := rows_with(Role.COUNTER, source.header.channels)):
        return 0, None
    spans = [(start, stop) for start, stop in source.spans() if start < _LEARNED_FROM]
    first = np.hstack([source.values(*span)[rows] for span in spans])
    found = {row: c for row, c in zip(rows, map(counting_of, first), strict=True) if c}
    laps = {row: (c.period or np.inf) / c.step * c.samples for row, c in found.items()}
    row = max(laps, key=laps.__getitem__, default=0)
    return row, found.get(row)


def _stamps_fall_behind(source: Source, place: int, lost: int) -> bool:
    """One damaged number looks like the loss of a whole lap, but the stamps go on as before."""
    none = np.empty(0, np.intp)
    return _rise_s(source, place, none, none) > lost / source.header.rate_hz / 2


def _fills_the_silence(source: Source, places: Indices, lost: Indices, n: int) -> bool:
    """A counter that began anew, or came round, claims a loss of any length but the true one."""
    place, limit_s = int(places[n]), gap_limit_s(source.header.rate_hz)
    return abs(_rise_s(source, place, places, lost)) < limit_s / 4


def _rise_s(source: Source, place: int, places: Indices, lost: Indices) -> float:
    """How much later the stamps are in the second after `place` than these losses explain."""
    rate_hz = source.header.rate_hz
    start = max(place - round(rate_hz) - 1, 0)
    stamps = source.stamps(start, min(place + round(rate_hz) + 1, source.samples))
    near = slice(*np.searchsorted(places, [start, start + len(stamps)]))
    due = np.cumsum(1 + np.bincount(places[near] - start, lost[near], len(stamps)))
    late_s = stamps - due / rate_hz
    return float(np.median(late_s[place - start :]) - np.median(late_s[: place - start]))


def _stamps_agree(source: Source, places: Indices, lost: Indices) -> bool:
    """Whether the run lasted as long as it would with the lost samples, or as without them."""
    rate_hz, excess_s, claimed_s = source.header.rate_hz, 0.0, 0.0
    for start, stop in source.spans():
        stamps = source.stamps(start, min(stop + 1, source.samples))
        here = (start < places) & (places < start + len(stamps))
        claims = np.bincount(places[here] - start - 1, lost[here], len(stamps) - 1) / rate_hz
        steps = np.diff(stamps) - 1 / rate_hz
        steady = np.abs(steps) <= _LONGEST_FILLED_S
        excess_s, claimed_s = excess_s + steps[steady].sum(), claimed_s + claims[steady].sum()
    return excess_s >= claimed_s / 2
