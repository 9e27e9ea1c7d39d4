"""Sharing the height of the live plot among its channels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..signals.channels import Role
from ..signals.stimuli import Blank, within
from .feed import Group, Series

LEAST_LANE_PX = 18
"""Unless a number of lanes is asked for."""
EVERY_LANE = 10**6
_LEAST_PAGE = 5
"""C3 to C4, with C1 and C2."""
_PINNED_MUSCLES = 8
_ACTIVITY_LANES = 2.0
_HEAD_PX = 34
"""Left free for the cues' captions, and below them the signs of onsets and triggers."""


@dataclass(frozen=True)
class Section:
    """The visible rows of a group. Heights are fractions of the plot, from its top."""

    rows: tuple[int, ...]
    top: float
    lane: float

    @property
    def bottom(self) -> float:
        return self.top + len(self.rows) * self.lane

    @property
    def centres(self) -> list[float]:
        return [self.top + (n + 0.5) * self.lane for n in range(len(self.rows))]


@dataclass(frozen=True)
class Lanes:
    sections: tuple[Section, ...]
    activity: Section
    hidden: int
    """Rows that do not fit, and are reached by scrolling."""
    page: int


def share_height(
    groups: Sequence[Group],
    rows: Sequence[tuple[int, ...]],
    activity: bool,
    height_px: float,
    first: int,
    count: int | None = None,
) -> Lanes:
    """A few muscles and the force stay in view; `count` of the other rows do, from `first` on."""
    pairs = list(zip(groups, rows, strict=True))
    muscles = sum(len(shown) for group, shown in pairs if group.role == Role.EMG)

    def pinned(group: Group, shown: Sequence[int]) -> bool:
        few = len(shown) <= 2 if group.role == Role.FORCE else muscles <= _PINNED_MUSCLES
        return few and group.role in (Role.EMG, Role.FORCE)

    def weight(shown: Sequence[int]) -> float:
        return 1.5 if len(shown) <= 2 else 1.0 if len(shown) <= 4 else 0.7

    scrolling = sum(len(shown) for group, shown in pairs if not pinned(group, shown))
    fixed = activity * _ACTIVITY_LANES
    fixed += sum(weight(shown) * len(shown) for group, shown in pairs if pinned(group, shown))
    room_px = max(height_px - _HEAD_PX, 1.0)
    page = min(scrolling, count or max(_LEAST_PAGE, math.floor(room_px / LEAST_LANE_PX - fixed)))
    first = max(0, min(first, scrolling - page))
    top = _HEAD_PX / max(height_px, 2.0 * _HEAD_PX)
    # However many lanes are asked for, those that stay in view can still be read.
    kept = max(
        (1 - top) / max(fixed + page, 1.0), min(LEAST_LANE_PX / height_px, 0.4 / (fixed or 1))
    )
    lane, sections = (1 - top - fixed * kept) / max(page, 1), []
    for group, shown in pairs:
        if pinned(group, shown):
            sections.append(Section(shown, top, weight(shown) * kept))
        else:
            sections.append(Section(shown[max(0, first) : max(0, first + page)], top, lane))
            first -= len(shown)
        top = sections[-1].bottom
    below = Section((0,) * activity, top, _ACTIVITY_LANES * kept)
    return Lanes(tuple(sections), below, scrolling - page, page)


def round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9))


def fitting_scale(
    series: Series, blanks: Sequence[Blank], centred: bool
) -> tuple[float, tuple[float, ...]]:
    """A round span that holds the series, and the value in the middle of each row's lane."""
    step = max(1, len(series.times) // 4000)
    values = series.values[:, ::step]
    # A stimulator's artifact would flatten all else.
    values = values[:, np.isfinite(values).all(axis=0) & ~within(series.times[::step], blanks)]
    if not values.size:
        return 1.0, (0.0,) * len(series.values)
    low, high = np.quantile(values, [0.001, 0.999], axis=1)
    span = round_up(float(np.max(high - low)) or 1.0)
    # In steps, so that a drifting middle does not redraw the plot each time.
    middles = np.round((low + high) / 2 / (span / 8)) * (span / 8) * (not centred)
    return span, tuple(middles.tolist())
