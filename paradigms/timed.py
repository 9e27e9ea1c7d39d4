"""Attempts at a set moment, for a participant whose movements leave no trace.

A ring closes on a circle, and the moment at which they meet stands for the onset. Catch trials show
the very same, and only the words before them say that no attempt is wanted.
"""

import math
from typing import Annotated, Literal, TypeVar

from msgspec import Meta

from .paradigm import Paradigm, PositiveSeconds, Seconds, TrialSettings, TrialTexts, Words
from .pictures import BLUE, CROSS, GREEN, GREY, Disc, Picture, Polygon, words
from .sit_stand import SITTING, STANDING, TRANSITION_FROM
from .steps import Done, Mark, Phase, Script
from .trials import CATCH, RAMP, TRY

DUE_IN = "due-in"
"""As the ring appears; the seconds until the moment to try follow the slash."""
_ATTEMPT = "attempt"
_WIDEST, _CIRCLE = 0.26, 0.07
"""The ring starts inside the feedback's circle, so that it meets only one."""
_CORNERS = 72


class TimedSettings(TrialSettings, frozen=True):
    trials_per_block: Annotated[int, Meta(ge=1, le=1000, title="Attempts per block")]
    attempts_per_catch: Annotated[int, Meta(ge=1, le=5, title="Attempts for each catch trial")]
    announce_s: Annotated[PositiveSeconds, Meta(title="Words before each trial")]
    wait_min_s: Annotated[float, Meta(ge=1, le=3600, title="Shortest wait for the ring")]
    wait_max_s: Annotated[PositiveSeconds, Meta(title="Longest wait for the ring")]
    ramp_s: Annotated[float, Meta(ge=2, le=10, title="The ring closes in")]
    attempt_s: Annotated[float, Meta(ge=0.5, le=60, title="An attempt lasts")]
    rest_s: Annotated[Seconds, Meta(title="Rest")]

    def __post_init__(self) -> None:
        self.require_order("wait_min_s", "wait_max_s")


class TimedSitStandSettings(TimedSettings, frozen=True):
    transitions: Annotated[
        Literal["both", "sit-to-stand"], Meta(title="Transitions: both, or sit-to-stand")
    ]
    """A participant who cannot get up stays seated, and tries the same one each time."""


class TimedTexts(TrialTexts, frozen=True):
    catch: Annotated[Words, Meta(title="Before a catch trial")]


class TimedDorsiflexionTexts(TimedTexts, frozen=True):
    lift: Annotated[Words, Meta(title="Before an attempt")]


class TimedSitStandTexts(TimedTexts, frozen=True):
    sit_down: Annotated[Words, Meta(title="Before sitting down")]
    stand_up: Annotated[Words, Meta(title="Before standing up")]


def _ring(radius: float, colour: str) -> Polygon:
    angles = (2 * math.pi * corner / _CORNERS for corner in range(_CORNERS))
    points = tuple((radius * math.cos(angle), radius * math.sin(angle)) for angle in angles)
    return Polygon(points, colour, filled=False)


_WAITING: Picture = (_ring(_CIRCLE, GREY), *CROSS)
_NOW: Picture = (Disc((0, 0), _CIRCLE, GREEN), *CROSS)

S = TypeVar("S", bound=TimedSettings)
X = TypeVar("X", bound=TimedTexts)


class Timed(Paradigm[S, X]):
    def order(self, trials: int) -> list[str]:
        """A catch trial somewhere in each group of attempts, so that every fold gets some."""
        order, size = [], self.settings.attempts_per_catch
        for done in range(0, trials, size):
            group = [_ATTEMPT] * min(size, trials - done)
            group.insert(self.rng.randint(0, len(group)), CATCH)
            order += group
        return order

    def trial(self, condition: str) -> Script:
        settings, catch = self.settings, condition == CATCH
        label, text = (CATCH, self.texts.catch) if catch else self._next_attempt()
        yield Phase(f"announce/{label}", words(text), settings.announce_s)
        yield Phase("wait", _WAITING, self.rng.uniform(settings.wait_min_s, settings.wait_max_s))
        start = self.senses.now
        yield Mark(f"{DUE_IN}/{settings.ramp_s:g}")
        yield Phase(f"{RAMP}/{label}", lambda: self._closing(start), settings.ramp_s)
        if catch:
            yield Phase(CATCH, _NOW, settings.attempt_s)
        else:
            yield from self._attempt(label, Phase(f"{TRY}/{label}", _NOW, settings.attempt_s))
        yield Done()
        yield Phase("rest", _WAITING, settings.rest_s)

    def trial_s(self) -> float:
        settings = self.settings
        wait_s = (settings.wait_min_s + settings.wait_max_s) / 2
        return settings.announce_s + wait_s + settings.ramp_s + settings.attempt_s + settings.rest_s

    def _next_attempt(self) -> tuple[str, str]:
        """Its label, and the words that announce it."""
        raise NotImplementedError

    def _attempt(self, label: str, phase: Phase) -> Script:
        yield phase

    def _closing(self, start: float) -> Picture:
        """About the cross, because a cursor that travelled would take the eyes with it."""
        left = max(0.0, 1 - (self.senses.now - start) / self.settings.ramp_s)
        return (*_WAITING, _ring(_CIRCLE + left * (_WIDEST - _CIRCLE), BLUE))


class TimedDorsiflexion(Timed[TimedSettings, TimedDorsiflexionTexts]):
    settings_type = TimedSettings
    texts_type = TimedDorsiflexionTexts

    def _next_attempt(self) -> tuple[str, str]:
        return "dorsiflexion", self.texts.lift


class TimedSitStand(Timed[TimedSitStandSettings, TimedSitStandTexts]):
    settings_type = TimedSitStandSettings
    texts_type = TimedSitStandTexts
    posture: str | None = SITTING

    def _next_attempt(self) -> tuple[str, str]:
        if self.posture == STANDING:
            return TRANSITION_FROM[STANDING], self.texts.sit_down
        return TRANSITION_FROM[SITTING], self.texts.stand_up

    def _attempt(self, label: str, phase: Phase) -> Script:
        if self.settings.transitions == "both":
            self.posture = STANDING if label == TRANSITION_FROM[SITTING] else SITTING
            self.in_transition = True
        try:
            yield phase
        finally:
            self.in_transition = False
