"""The signal that a decoder follows: where it lies on the scalp, and its time course."""

from contextlib import suppress

import numpy as np
from matplotlib.figure import SubFigure

from ..models.judging.attribution import Activation
from ..signals.errors import InputError
from .colours import Colours
from .drawing import limit_of, mark_zero, placed, scalp


def draw_activation(figure: SubFigure, shown: Activation, colours: Colours) -> None:
    """Its pattern, and its course where the pattern is largest."""
    pattern = dict(zip(shown.channels, shown.pattern, strict=True))
    mapped = []
    with suppress(InputError):
        mapped = placed(shown.channels)
    *head, course = figure.subplots(1, 1 + bool(mapped), squeeze=False)[0]
    for axes in head:
        values = np.array([pattern[name] for name in mapped])
        image = scalp(axes, mapped, values, limit_of(values), colours)
        bar = figure.colorbar(image, ax=axes, location="bottom", shrink=0.8, label=shown.unit)
        bar.ax.tick_params(labelsize=7.5)
    course.plot(shown.times_s, shown.course, color=colours.accent)
    course.set(xlabel=f"From the {shown.zero} (s)", ylabel=f"{shown.peak} ({shown.unit})")
    mark_zero(course, colours)
