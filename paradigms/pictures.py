"""What the participant sees, as shapes that any screen can draw.

Positions are in screen heights from the centre, with y upwards, as in PsychoPy.
"""

from dataclasses import dataclass
from typing import TypeAlias

Point: TypeAlias = tuple[float, float]

BACKGROUND = "#101010"
WHITE = "#ffffff"
GREY = "#8c8c8c"
GREEN = "#2fbf8f"
BLUE = "#56b4e9"


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Polygon:
    points: tuple[Point, ...]
    colour: str = WHITE
    filled: bool = True


@dataclass(frozen=True)
class Disc:
    centre: Point
    radius: float
    colour: str


Shape: TypeAlias = Text | Polygon | Disc
Picture: TypeAlias = tuple[Shape, ...]

OUTLINE = 0.005
LONGEST_WORDS = 24
"""A text of more letters is a sentence: smaller, and read rather than glanced at."""


def box(
    centre: Point, width: float, height: float, colour: str = WHITE, filled: bool = True
) -> Polygon:
    corners = ((-1, -1), (1, -1), (1, 1), (-1, 1))
    points = tuple((centre[0] + x * width / 2, centre[1] + y * height / 2) for x, y in corners)
    return Polygon(points, colour, filled)


def words(text: str) -> Picture:
    return (Text(text),)


CROSS: Picture = (box((0, 0), 0.06, 0.007), box((0, 0), 0.007, 0.06))
