"""What the participant did: muscles, timing, rejected trials and cursor paths."""

import math
from collections import Counter

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ..paradigms.center_out import HALF_BOX, HOME, TARGETS
from ..signals.averages import mean_and_margin
from ..signals.epochs import cut, epoch_times, within
from ..signals.errors import InputError, counted
from . import drawing
from .chart import Chart, seconds
from .colours import Colours
from .material import EMG_BAND_HZ, ENVELOPE_HZ, ENVELOPE_RATE_HZ, Move
from .selection import Selection

_EMG_S = (-1.0, 3.0)
_MOST_MUSCLES = 16


def envelopes(selection: Selection) -> Chart:
    runs, times = selection.material.runs, epoch_times(_EMG_S, ENVELOPE_RATE_HZ)
    found: dict[str, dict[Move, np.ndarray]] = {}
    for move in selection.moves:
        for muscle, stretches in runs[move.run].envelopes.items():
            for epoch in cut(stretches, [move.onset], _EMG_S, ENVELOPE_RATE_HZ)[0]:
                found.setdefault(muscle, {})[move] = epoch[0]
    if not found:
        raise InputError(
            'These movements have no EMG around them. Name the muscles with "Mend" in Review.'
        )
    moves = [move for move in selection.moves if any(move in own for own in found.values())]
    groups = selection.groups(moves)
    curves = {
        muscle: [
            (group, np.array(epochs))
            for group, members in groups
            if (
                epochs := [
                    own[m] for m, is_in in zip(moves, members, strict=True) if is_in and m in own
                ]
            )
        ]
        for muscle, own in found.items()
    }
    shown = list(curves)[:_MOST_MUSCLES]

    def draw(figure: Figure, colours: Colours) -> None:
        plots = drawing.panels(figure, shown, selection.time_label, "EMG envelope (µV)", False)
        for axes, muscle in zip(plots, shown, strict=True):
            drawing.mark_zero(axes, colours)
            for group, epochs in curves[muscle]:
                drawing.curve(axes, times, epochs, colours.of_class(group.colour), group.line)
        drawing.group_legend(figure, groups, colours)

    return Chart(
        "EMG around the movement",
        selection.caption(moves, "bands are 95 % confidence intervals"),
        f"EMG was band-passed at {EMG_BAND_HZ[0]:g}–{EMG_BAND_HZ[1]:g} Hz (as far as its rate "
        f"allows), notched at 50 and 60 Hz, rectified, low-passed at {ENVELOPE_HZ:g} Hz, all with "
        f"zero phase, and averaged from {seconds(_EMG_S)}.",
        selection.material.session.simulated,
        ["class", "condition", "muscle", "epochs", "time_s", "mean_uv", "low_uv", "high_uv"],
        lambda: [
            [group.label, group.condition, muscle, len(epochs), time, m, m - e, m + e]
            for muscle, own in curves.items()
            for group, epochs in own
            for time, m, e in zip(times, *mean_and_margin(epochs), strict=True)
        ],
        draw,
        [f"The first {len(shown)} muscles are drawn; the CSV has all."]
        * (len(curves) > len(shown)),
    )


def timing(selection: Selection) -> Chart:
    moves = selection.moves
    groups = selection.groups(moves)
    measures = {
        "Cue to onset": [math.nan if m.cue is None else m.onset - m.cue for m in moves],
        "Cued time" if selection.cued else "Movement time": [
            math.nan if m.offset is None else m.offset - m.onset for m in moves
        ],
        "Rest before": [m.rest_s if math.isfinite(m.rest_s) else math.nan for m in moves],
    }
    shown = {name: np.array(own) for name, own in measures.items() if np.isfinite(own).any()}
    tops = {name: _top(values) for name, values in shown.items()}
    above = sum(int((values > tops[name]).sum()) for name, values in shown.items())
    runs = [
        run
        for run in selection.material.runs.values()
        if selection.choice.condition in (None, run.condition)
    ]
    reasons = sum((run.not_analysed for run in runs), Counter())
    counts = [("analysed", sum(len(run.moves) for run in runs)), *reasons.most_common()]

    def draw(figure: Figure, colours: Colours) -> None:
        *plots, bars = figure.subplots(1, len(shown) + 1, squeeze=False)[0]
        for axes, (name, values) in zip(plots, shown.items(), strict=True):
            for place, (group, members) in enumerate(groups):
                own, colour = values[members & np.isfinite(values)], colours.of_class(group.colour)
                drawing.dots(axes, place, own, colour, colours, 0.6, group.marker)
            axes.set(title=name, ylabel="Time (s)", xticks=[], xlim=(-0.7, len(groups) - 0.3))
            axes.set_ylim(min(0, np.nanmin(values)), tops[name])
        inks = [colours.good, *[colours.of_class(0)] * len(reasons)]
        bars.bar_label(bars.bar(range(len(counts)), [n for _, n in counts], 0.6, color=inks))
        drawing.name_ticks(bars, [reason for reason, _ in counts], 16)
        bars.set(title="Analysed or not", ylabel="Trials or movements, all classes")
        bars.yaxis.set_major_locator(MaxNLocator(integer=True))
        bars.margins(y=0.08)
        drawing.group_legend(figure, groups, colours, lines=False)

    def rows() -> list[list]:
        kept = [
            [move.run, move.condition, "analysed", 1, move.label, move.onset, *values]
            for move, *values in zip(moves, *measures.values(), strict=True)
        ]
        return kept + [
            [run.number, run.condition, reason, count, *[None] * 5]
            for run in runs
            for reason, count in run.not_analysed.items()
        ]

    medians = (f"{name.lower()} {np.nanmedian(values):.2f} s" for name, values in shown.items())
    return Chart(
        "Timing and rejected trials",
        selection.caption(moves, "each movement, with median and quartiles"),
        "Rest is counted from the end of the movement before, whether that was analysed or not.",
        selection.material.session.simulated,
        [
            *("run", "condition", "outcome", "count", "class", "onset_s"),
            *(f"{name.lower().replace(' ', '_')}_s" for name in measures),
        ],
        rows,
        draw,
        [f"Medians: {', '.join(medians)}."] * bool(shown)
        + [f"Above the scale: {counted(above, 'value')}; the CSV has all."] * bool(above),
    )


def _top(values: np.ndarray) -> float:
    """The end of a scale on which a break between blocks does not flatten all the rests."""
    usual = values[values <= 4 * np.nanquantile(values, 0.75)]
    return 1.08 * float(usual.max(initial=0)) or 1.0


def cursor_paths(selection: Selection) -> Chart:
    paths = {}
    for move in selection.moves:
        if cursor := selection.material.runs[move.run].cursor:
            during = within(cursor.times, (move.onset - 0.1, move.offset or move.onset + 2))
            if during.any():
                paths[move] = np.vstack(
                    [cursor.times[during] - move.onset, cursor.values[:, during]]
                )
    if not paths:
        raise InputError("These movements have no cursor. Only the center-out protocol has one.")
    groups = selection.groups(list(paths))

    def draw(figure: Figure, colours: Colours) -> None:
        plane, course = figure.subplots(1, 2)
        for x, y in (HOME, *TARGETS.values()):
            corner, side = (x - HALF_BOX, y - HALF_BOX), 2 * HALF_BOX
            plane.add_patch(
                Rectangle(corner, side, side, fill=False, color=colours.muted, zorder=3)
            )
        # In the order recorded, so that no class covers the others.
        for index, (times, x, y) in enumerate(paths.values()):
            group = next(group for group, members in groups if members[index])
            look = {"color": colours.of_class(group.colour), "ls": group.line, "lw": 0.8}
            plane.plot(x, y, alpha=0.6, **look)
            course.plot(times, np.hypot(x, y), alpha=0.6, **look)
        plane.set(aspect="equal", xlabel="x (target distances)", ylabel="y (target distances)")
        course.set(xlabel=selection.time_label, ylabel="Distance from home (target distances)")
        drawing.mark_zero(course, colours)
        drawing.group_legend(figure, groups, colours)

    return Chart(
        "Cursor paths",
        selection.caption(list(paths), "squares are home and the targets"),
        f"The cursor is shown as recorded for {counted(len(paths), 'movement')}.",
        selection.material.session.simulated,
        ["run", "onset_s", "class", "condition", "time_s", "x", "y"],
        lambda: [
            [move.run, move.onset, move.label, move.condition, *point]
            for move, path in paths.items()
            for point in path.T.tolist()
        ],
        draw,
    )
