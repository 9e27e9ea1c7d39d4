"""The decoder's output as the participant sees it, drawn behind any protocol's picture."""

import math
from collections.abc import Sequence

from ..sessions.recording import Event
from .pictures import GREEN, GREY, LONGEST_WORDS, WHITE, Disc, Picture, Polygon, Text
from .published import HYBRID_PREFIX, THRESHOLD_MARKER

_RADIUS = 0.28
"""Inside the targets of the center-out protocol."""
_RING = tuple(
    (_RADIUS * math.cos(angle), _RADIUS * math.sin(angle))
    for angle in (n * math.tau / 72 for n in range(72))
)
RISING, FIRED = "#1d4a66", "#14634a"
"""Dim, so that the cue can be read on them, and a change evokes little in the EEG."""
_SHOWN_S = 1.0
_STALE_S = 1.0
_SMOOTHING_S = 0.1
"""A disc that flickered would draw the eyes, and they show in the EEG."""
_POINTING = {
    "up": (0, 1),
    "down": (0, -1),
    "left": (-1, 0),
    "right": (1, 0),
    "sit-to-stand": (0, 1),
    "stand-to-sit": (0, -1),
}


class Feedback:
    """A disc that grows with the probability of movement, and fills its ring at the threshold.

    It is centred on the point of fixation, so that it pulls the eyes to no side. At a trigger it
    is green, with the direction if there is one.
    """

    def __init__(self) -> None:
        self._level, self._decided = 0.0, -math.inf
        self._threshold = 1.0
        self._trigger = Event(-math.inf, "")

    def decide(self, moving: Sequence[float], time: float) -> None:
        """The newest decisions, which came at `time`; NaN stands for a held one."""
        if len(moving):
            weight = 1 - math.exp((self._decided - time) / _SMOOTHING_S)
            target = 0.0 if math.isnan(moving[-1]) else moving[-1]
            self._level, self._decided = self._level + weight * (target - self._level), time

    def fire(self, label: str, time: float) -> None:
        self._trigger = Event(time, label.removeprefix(HYBRID_PREFIX))

    def note(self, marker: str) -> None:
        if marker.startswith(THRESHOLD_MARKER):
            self._threshold = float(marker.removeprefix(THRESHOLD_MARKER))

    def picture(self, time: float) -> Picture:
        if time - self._trigger.time < _SHOWN_S:
            pointing = _POINTING.get(self._trigger.label)
            shapes = Disc((0, 0), _RADIUS, FIRED), Polygon(_RING, GREEN, filled=False)
            return (*shapes, _triangle(*pointing)) if pointing else shapes
        level = round(self._level, 2) if time - self._decided < _STALE_S else 0.0
        share = min(1.0, level / max(self._threshold, 0.01))
        return Disc((0, 0), share * _RADIUS, RISING), Polygon(_RING, GREY, filled=False)


def with_feedback(picture: Picture, feedback: Picture) -> Picture:
    """The cues stay in front, and a sentence that has to be read gets none."""
    is_read = any(isinstance(shape, Text) and len(shape.text) > LONGEST_WORDS for shape in picture)
    return picture if is_read else feedback + picture


def _triangle(dx: int, dy: int) -> Polygon:
    corners = ((dx, dy), (-0.5 * dx - 0.7 * dy, 0.7 * dx - 0.5 * dy))
    corners += ((0.7 * dy - 0.5 * dx, -0.7 * dx - 0.5 * dy),)
    return Polygon(tuple((0.9 * _RADIUS * a, 0.9 * _RADIUS * b) for a, b in corners), WHITE, False)
