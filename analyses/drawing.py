"""The parts that several figures are made of."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..signals.arrays import Floats
from ..signals.averages import mean_and_margin
from ..signals.errors import InputError
from ..signals.scalp import position
from .chart import Group
from .colours import Colours

SIGNED = "RdBu_r"
_HEAD_RADIUS = 1.25
_DENSE_MONTAGE = 19


def panels(
    figure: Figure, titles: Sequence[str], x: str, y: str, share_y: bool = True
) -> list[Axes]:
    """A grid with shared scales. `x` and `y` end in their unit, in brackets."""
    count = len(titles)
    columns = count if count <= 3 else 2 if count == 4 else 3 if count in (5, 6, 9) else 4
    rows = math.ceil(count / columns)
    grid = figure.subplots(rows, columns, sharex=True, sharey=share_y, squeeze=False)
    for index, axes in enumerate(grid.flat):
        if index >= count:
            axes.remove()
            continue
        axes.set_title(short(titles[index], 30))
        axes.set_gid(" against ".join(label.rpartition("(")[2].rstrip(")") for label in (x, y)))
        if index + columns >= count:
            axes.set_xlabel(x)
            axes.tick_params(labelbottom=True)
    figure.supylabel(y, y=0.45)
    return list(grid.flat[:count])


def short(text: str, most: int = 24) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def mark_zero(axes: Axes, colours: Colours) -> None:
    axes.axvline(0, color=colours.onset, linewidth=1)
    axes.axhline(0, color=colours.edge, linewidth=0.6, zorder=0)


def curve(axes: Axes, x: Floats, epochs: Floats, colour: str, line: str = "-") -> None:
    """The mean of (epochs, samples), in its 95 % confidence band."""
    mean, margin = mean_and_margin(epochs)
    axes.fill_between(x, mean - margin, mean + margin, color=colour, alpha=0.2, linewidth=0)
    axes.plot(x, mean, color=colour, linestyle=line)
    axes.set_xlim(x[0], x[-1])


def dots(
    axes: Axes,
    at: float,
    values: Any,
    colour: str,
    colours: Colours,
    width: float,
    marker: str = "o",
) -> None:
    """Every value as a dot, under the median and the quartiles."""
    if len(values) == 0:
        return
    spread = np.random.default_rng(0).uniform(-0.35, 0.35, len(values)) * width
    axes.scatter(at + spread, values, 10, colour, marker=marker, alpha=0.65, linewidths=0)  # pyright: ignore[reportArgumentType]
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    axes.vlines(at, low, high, colours.text, linewidth=1)
    axes.hlines(median, at - 0.45 * width, at + 0.45 * width, colours.text, linewidth=1.6)


def name_ticks(axes: Axes, names: Sequence[str], room: int) -> None:
    """Slanted, if they need more than `room` characters side by side."""
    names = [short(name, 32) for name in names]
    slanted = len(names) * (max(map(len, names), default=0) + 1) > room
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(range(len(names)), names, **slant)  # pyright: ignore[reportArgumentType]
    axes.set_xlim(-0.6, len(names) - 0.4)


def legend(figure: Figure, entries: Sequence[tuple[str, dict[str, Any]]]) -> None:
    longest = max(len(name) for name, _ in entries) + 7
    columns = max(1, min(len(entries), int(14 * figure.get_figwidth() / longest)))
    columns = math.ceil(len(entries) / math.ceil(len(entries) / columns))
    handles = [Line2D([], [], **look) for _, look in entries]
    figure.legend(handles, [name for name, _ in entries], loc="outside lower center", ncols=columns)


def group_legend(
    figure: Figure, groups: Sequence[tuple[Group, Any]], colours: Colours, lines: bool = True
) -> None:
    entries = []
    for group, members in groups:
        shape = {"linestyle": group.line} if lines else {"linestyle": "", "marker": group.marker}
        name = f"{short(group.name, 48)} (n = {int(np.sum(members))})"
        entries.append((name, {"color": colours.of_class(group.colour), **shape}))
    legend(figure, entries)


def limit_of(values: Any, quantile: float = 1.0) -> float:
    """For a colour scale that is even about zero."""
    return float(np.nanquantile(np.abs(values), quantile)) or 1.0


def placed(channels: Sequence[str]) -> list[str]:
    """The channels that a scalp map can show."""
    places = {place: name for name in channels if (place := position(name))}
    if len(places) < 4:
        raise InputError(
            f"A scalp map needs 4 channels with 10-10 names such as Cz, and there are "
            f"{len(places)}. Name the channels with Mend, in Review."
        )
    return list(places.values())


def scalp(
    axes: Axes, channels: Sequence[str], values: Floats, limit: float, colours: Colours
) -> Any:
    """Nose up. A sparse montage is not extrapolated to the edge of the head."""
    from mne.viz import plot_topomap

    image, _ = plot_topomap(
        values,
        np.array([position(name) for name in channels]),
        axes=axes,
        show=False,
        sphere=(0, 0, 0, _HEAD_RADIUS),
        extrapolate="head" if len(channels) >= _DENSE_MONTAGE else "local",
        vlim=(-limit, limit),
        cmap=SIGNED,
        contours=0,
        res=96,
    )
    for line in axes.lines:
        line.set(color=colours.muted, linewidth=0.8)
    return image
