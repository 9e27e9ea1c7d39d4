"""The signal that a decoder follows: where it lies on the scalp, and its time course."""

from contextlib import suppress

import numpy as np
from matplotlib.figure import Figure

from ..models.judging.attribution import Activation
from ..signals.errors import InputError
from .chart import Chart
from .colours import Colours
from .drawing import limit_of, mark_zero, placed, scalp


def activation_chart(shown: Activation, simulated: bool) -> Chart:
    pattern = dict(zip(shown.channels, shown.pattern, strict=True))
    mapped = []
    with suppress(InputError):
        mapped = placed(shown.channels)

    def draw(figure: Figure, colours: Colours) -> None:
        *head, course = figure.subplots(1, 1 + bool(mapped), squeeze=False)[0]
        for axes in head:
            values = np.array([pattern[name] for name in mapped])
            image = scalp(axes, mapped, values, limit_of(values), colours)
            figure.colorbar(image, ax=axes, label=shown.unit, shrink=0.8)
        course.plot(shown.times_s, shown.course, color=colours.accent)
        course.set(xlabel=f"Time from the {shown.zero} (s)", ylabel=f"{shown.peak} ({shown.unit})")
        mark_zero(course, colours)

    return Chart(
        "What the decoder follows",
        f"{shown.name}: its pattern, and its course where the pattern is largest.",
        "",
        simulated,
        ["channel", shown.unit],
        lambda: list(pattern.items()),
        draw,
    )
