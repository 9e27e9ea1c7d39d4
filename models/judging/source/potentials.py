"""Which of the slow signals that come with the movements are the brain's, and which are not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....signals.arrays import Floats, Indices, Mask
from ....signals.errors import listed
from ....signals.scalp import positions
from ..attribution import Cause
from .components import Component, repeating, swinging
from .elsewhere import RIM, Elsewhere
from .measures import SLOW, Measures
from .shapes import ONE_ELECTRODE, Shape, shape_of

LEAST_MOVEMENTS = 5
_MOST_UV, _USUAL_UV = 60.0, 30.0
"""Movement-related potentials measure 5 to 30 µV; a clearly cortical shape is given room."""
_SURE = 3.0
"""Log odds. Below this, the shape alone does not settle it."""
_ALIKE = 0.12
_LEAST_PLACED = 4
_EARLY_S, _EARLY_SHARE, _STEEPEST = -0.35, 0.2, 0.4
_CENTRED = "centred over the motor areas, and fades smoothly from there"


@dataclass(frozen=True)
class Potential:
    component: Component
    movement: Indices
    """Those that it was found in."""
    cause: Cause
    reason: str
    """What it looks like, to follow "It is"."""
    under_larger: bool = False
    """Its pattern may hold some of a larger one, which did not count for its shape."""

    @property
    def is_loose(self) -> bool:
        return self.reason.startswith(ONE_ELECTRODE)

    @property
    def size_uv(self) -> float:
        return float(np.abs(self.component.pattern).max())

    def to_remove(self, usable: Mask | None = None) -> Floats:
        """Its pattern, from the `usable` movements, counted over all runs."""
        shares = self.component.steepest
        return shares.sum(axis=0) if usable is None else usable[self.movement] @ shares


def potentials(
    measures: Measures,
    channels: Sequence[str],
    labels: Sequence[str],
    end_s: float,
    elsewhere: Elsewhere,
) -> list[Potential]:
    """Each kind of movement on its own, since a glance left and a glance right would cancel."""
    epochs, rest = measures.moving[:, SLOW], measures.resting[:, SLOW]
    kind, everything = np.array(labels)[measures.movement], np.ones(len(epochs), bool)
    kinds = [own for label in np.unique(kind) if (own := kind == label).sum() >= LEAST_MOVEMENTS]
    judge, found = _Judge(positions(channels), measures, elsewhere), []
    for own in kinds if len(kinds) > 1 else []:
        found += judge.each(repeating(epochs[own], rest), own)
    if not any(each.cause == Cause.BRAIN for each in found):
        # Together they may show a potential that is too weak for either.
        pooled = judge.each(repeating(epochs, rest), everything)
        found += [each for each in pooled if not found or each.cause == Cause.BRAIN]
    if loose := {int(np.abs(each.component.pattern).argmax()) for each in found if each.is_loose}:
        # One electrode's swing can hide all else, and leaving it out costs little.
        kept = [row for row in range(len(channels)) if row not in loose]
        rests = replace(
            measures, moving=measures.moving[:, :, kept], resting=measures.resting[:, :, kept]
        )
        others = potentials(rests, [channels[row] for row in kept], labels, end_s, elsewhere)
        back = np.eye(len(channels))[kept]
        return [each for each in found if each.is_loose] + [
            replace(each, component=each.component.through(back)) for each in others
        ]
    known = [each.component.pattern for each in found if each.cause == Cause.ARTIFACT]
    if swing := swinging(epochs[:, :, : measures.steps_until(end_s)], rest, known):
        # The brain's own potential varies too, and says nothing new by that.
        found += [
            replace(each, reason=f"{each.reason}, and varies with each movement")
            for each in judge.each([swing], everything)
            if each.cause == Cause.ARTIFACT
        ]
    return found


@dataclass(frozen=True)
class _Judge:
    places: Floats
    measures: Measures
    elsewhere: Elsewhere

    def each(self, components: Sequence[Component], own: Mask) -> list[Potential]:
        """Of the `own` movements. Each may hold any amount of the larger ones before it."""
        found: list[Potential] = []
        for index, component in enumerate(components):
            known = [earlier.pattern for earlier in components[:index]]
            shape, parts = self._shape(component, known), []
            if shape and (cortical := shape.cortical_part) is not None and not known:
                shares = np.zeros_like(component.shares)
                shares[:, self._placed] = cortical / len(shares)
                brain, rest = (
                    replace(component, shares=s, steepest=s)
                    for s in (shares, component.shares - shares)
                )
                if np.ptp(cortical) <= _USUAL_UV:
                    parts = [(rest, Cause.ARTIFACT, shape.other), (brain, Cause.BRAIN, _CENTRED)]
            parts = parts or [(component, *self._cause(component, shape, first=not known))]
            found += [
                Potential(part, self.measures.movement[own], cause, why, bool(known))
                for part, cause, why in parts
            ]
        return found

    @property
    def _placed(self) -> Mask:
        return ~np.isnan(self.places[:, 0])

    def _shape(self, component: Component, known: Sequence[Floats]) -> Shape | None:
        """None where too few of the channels have a known place."""
        pattern, placed = component.pattern, self._placed
        if placed.sum() >= _LEAST_PLACED + len(known) and placed[np.abs(pattern).argmax()]:
            others = np.reshape(known, (-1, len(pattern))).T[placed]
            error = component.error[np.ix_(placed, placed)]
            return shape_of(pattern[placed], error, self.places[placed], others)
        apart = np.sort(np.abs(pattern - np.median(pattern)))
        alone = len(pattern) >= _LEAST_PLACED and apart[-2] < _ALIKE * apart[-1]
        return Shape(-np.inf, ONE_ELECTRODE) if alone else None

    def _cause(self, component: Component, shape: Shape | None, first: bool) -> tuple[Cause, str]:
        pattern = component.pattern
        size_uv = float(np.abs(component.certain).max())
        if first and len(pattern) >= _LEAST_PLACED and np.ptp(pattern) < _ALIKE * size_uv:
            return (
                Cause.ARTIFACT,
                "the same on every channel, as when the reference electrode moves",
            )
        if shape and shape.cortical_odds < -_SURE:
            return Cause.ARTIFACT, shape.other
        # A source at the reference is largest far from it, and so is the swing of a cap.
        outermost = self._is_outermost(component.certain)
        sure = shape is not None and shape.cortical_odds > _SURE
        if size_uv > (_MOST_UV if sure and not outermost else _USUAL_UV):
            large = f"larger than the {_USUAL_UV:g} µV that the cortex gives"
            return Cause.ARTIFACT, shape.other if shape and shape.cortical_odds < 0 else large
        if sure:
            return Cause.BRAIN, _CENTRED
        if shape and shape.cortical_odds > -1 and self._builds_up(component):
            return Cause.BRAIN, "smooth across the motor areas, and builds up before the movement"
        if shape and first and shape.cortical_odds > 1 and not outermost:
            return Cause.BRAIN, "smooth across the motor areas"
        if shape and first and shape.cortical_odds < 0 and (as_well := self.elsewhere.as_well):
            return Cause.ARTIFACT, f"{shape.other}, and shows as clearly in {listed(as_well)}"
        return (
            Cause.UNKNOWN,
            "of a shape that both the cortex and an artifact could give on this cap",
        )

    def _is_outermost(self, pattern: Floats) -> bool:
        radius = np.nan_to_num(np.hypot(*self.places.T))
        return bool(radius[np.abs(pattern).argmax()] > min(RIM, 0.95 * radius.max()))

    def _builds_up(self, component: Component) -> bool:
        course = component.course
        early = course[self.measures.times_s[: len(course)] <= _EARLY_S] - course[0]
        smooth = np.abs(np.diff(course)).max() < _STEEPEST
        return bool(component.repeats and smooth and np.abs(early).max(initial=0) > _EARLY_SHARE)
