"""A figure with its numbers and its method, and the files that it becomes."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..sessions.writers.new_files import Cell, check_unused, csv_bytes, write_new
from ..signals.errors import InputError
from .colours import LIGHT, Colours
from .picture import Picture, Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PAGE_IN = (9.0, 5.0)
FILE_DPI = 170
_STYLES = ("-", "--", ":", "-.")
_MARKERS = "osD^v"


@dataclass(frozen=True)
class Group:
    """One class in one condition. The class gives the colour, and the condition the shape."""

    name: str
    label: str
    condition: str
    colour: int
    shape: int

    @property
    def line(self) -> str:
        return _STYLES[self.shape % len(_STYLES)]

    @property
    def marker(self) -> str:
        return _MARKERS[self.shape % len(_MARKERS)]


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    method: str
    """With the parameters that were really used."""
    simulated: bool
    headings: Sequence[str]
    rows: Callable[[], Sequence[Sequence[Cell]]]
    draw: Callable[["Figure", Colours], None]
    notes: Sequence[str] = ()
    facts: dict[str, Any] = field(default_factory=dict)
    windows: tuple[tuple[float, float], tuple[float, float]] | None = None
    """The epoch and its baseline, if they can be set."""

    def csv(self) -> bytes:
        kind = "simulated" if self.simulated else "real"
        if "data" in self.headings:  # It mixes sessions, and labels each row itself.
            return csv_bytes(self.headings, self.rows())
        return csv_bytes([*self.headings, "data"], ([*row, kind] for row in self.rows()))

    def picture(
        self,
        form: str = "png",
        colours: Colours = LIGHT,
        size_in: tuple[float, float] = PAGE_IN,
        dpi: float = FILE_DPI,
    ) -> Picture:
        from matplotlib import rc_context
        from matplotlib.figure import Figure

        content = io.BytesIO()
        with rc_context(_style(colours)), warnings.catch_warnings():  # pyright: ignore[reportArgumentType]
            # A label in another script, or a tiny window, still gives a figure.
            warnings.filterwarnings("ignore", "Glyph .* missing|.*constrained_layout not applied")
            figure = Figure(size_in, dpi, layout="constrained")
            caption = re.sub(r"(?<=\d) (?=(s|Hz)\b|%)", "\N{NO-BREAK SPACE}", self.caption)
            lines = textwrap.wrap(caption, round(15 * size_in[0]), break_on_hyphens=False)
            head = (0.36 + 0.16 * len(lines)) / size_in[1]
            left, top = 0.1 / size_in[0], 1 - 0.08 / size_in[1]
            # The title leaves room for the badge.
            size = min(11, 100 * (size_in[0] - 1.5 * self.simulated) / len(self.title))
            figure.text(left, top, self.title, va="top", size=size, weight="bold")
            under = top - 0.22 / size_in[1]
            figure.text(left, under, "\n".join(lines), va="top", size=8.5, color=colours.muted)
            if self.simulated:
                badge = {"ha": "right", "va": "top", "weight": "bold", "color": colours.warning}
                figure.text(1 - left, top, "SIMULATED DATA", **badge)  # pyright: ignore[reportArgumentType]
            figure.set_layout_engine("constrained", rect=(left / 2, 0, 1 - left, 1 - head))
            self.draw(figure, colours)
            figure.savefig(content, format=form, metadata={"Date": None} if form == "svg" else None)
        return Picture(content.getvalue(), _plots(figure))

    def save(self, path: Path) -> None:
        form = file_form(path)
        write_new(path, self.csv() if form == "csv" else self.picture(form).content)


def file_form(path: Path) -> str:
    check_unused(path)
    if (form := path.suffix.lower()[1:]) not in ("png", "svg", "csv"):
        raise InputError(f'Cannot save a figure as "{path.name}". End it in .png, .svg or .csv.')
    return form


def seconds(span_s: tuple[float, float]) -> str:
    return f"{span_s[0]:g} to {span_s[1]:g} s".replace("-", "−")


def _plots(figure: "Figure") -> tuple[Plot, ...]:
    """Those with two linear, labelled scales, from which the pointer can read values."""
    plots = []
    for axes in figure.axes:
        if gid := axes.get_gid():
            x_label, y_label = gid.split(" against ")
            box = axes.get_position()
            place = (box.x0, 1 - box.y1, box.width, box.height)
            plots.append(Plot(place, axes.get_xlim(), axes.get_ylim(), x_label, y_label))
    return tuple(plots)


def _style(colours: Colours) -> dict[str, Any]:
    return {
        "figure.constrained_layout.wspace": 0.05,
        "text.parse_math": False,
        "text.usetex": False,
        "font.size": 9,
        "axes.titlesize": 9.5,
        "figure.labelsize": 9,
        "legend.frameon": False,
        "legend.fontsize": 8.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "lines.linewidth": 1.4,
        "svg.fonttype": "none",
        "svg.hashsalt": "premotor",
        **dict.fromkeys(["figure.facecolor", "axes.facecolor"], colours.surface),
        **dict.fromkeys(["text.color", "axes.labelcolor"], colours.text),
        **dict.fromkeys(["xtick.color", "ytick.color"], colours.muted),
        **dict.fromkeys(["xtick.labelcolor", "ytick.labelcolor"], colours.text),
        "axes.edgecolor": colours.edge,
    }
