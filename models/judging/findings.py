"""What a calibration found beyond its score. Plain values, ready to be drawn or pickled."""

from dataclasses import dataclass

from .scoring import Score


@dataclass(frozen=True)
class Figure:
    key: str
    name: str
    value: float | str | None
    text: str

    @classmethod
    def share(cls, key: str, name: str, fraction: float) -> "Figure":
        return cls(key, name, float(fraction), f"{100 * fraction:.0f} %")

    @classmethod
    def time(cls, key: str, name: str, seconds: float | None) -> "Figure":
        return cls(key, name, seconds, "none" if seconds is None else f"{seconds * 1000:+.0f} ms")


@dataclass(frozen=True)
class TimeCourse:
    """Held-out accuracy around the onset or the cue."""

    name: str
    zero: str
    """ "onset" or "cue"."""
    times_s: tuple[float, ...]
    accuracy: tuple[float, ...]
    chance: tuple[float, ...]
    limit: float
    """By chance, the curve passes this anywhere in 5 % of sessions."""
    earliest_s: float | None
    """The first of five points in a row above the limit."""


@dataclass(frozen=True)
class Surface:
    """The accuracy at each LFDA neighbour k and dimension r, on folds of the training data."""

    k: tuple[int, ...]
    r: tuple[int, ...]
    accuracy: tuple[tuple[float, ...], ...]
    """(k, r)"""
    chosen: tuple[int, int]


@dataclass(frozen=True)
class Findings:
    """What one method reports of its own."""

    figures: tuple[Figure, ...] = ()
    time_courses: tuple[TimeCourse, ...] = ()
    surface: Surface | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ChannelWeight:
    name: str
    weight: float
    """How much the decoder leans on the channel: 0 for not at all, 1 for the most."""
    position: tuple[float, float] | None
    """x to the right, y to the nose, T8 and Fpz at 1; None for an unknown label."""


@dataclass(frozen=True)
class OperatingPoint:
    threshold: float
    hit_rate: float
    false_per_minute: float
    median_latency_s: float | None


@dataclass(frozen=True)
class LearningCurve:
    movements: tuple[int, ...]
    """How many were trained on."""
    auc: tuple[float, ...]
    """Held out: the area under the ROC curve, 0.5 by chance."""
    more: int
    """How many more movements are worth recording; an extrapolation."""
    advice: str


@dataclass(frozen=True)
class Row:
    """One line of a comparison."""

    name: str
    score: Score | None
    problem: str = ""
    """Why there is no score."""
    recommended: bool = False


@dataclass(frozen=True)
class Published:
    """The paper's own procedure on these runs. It is optimistic, and never decides the verdict."""

    procedure: str
    figures: tuple[Figure, ...]
    in_the_paper: str
