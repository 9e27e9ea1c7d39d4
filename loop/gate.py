"""What EMG may do to the EEG's triggers: blank them, or confirm them. It never causes one."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..models.matching import AFTER_END_S, EARLIEST_S, LATEST_S
from ..paradigms.published import HYBRID_PREFIX
from ..sessions.recording import Event
from ..signals.onsets import Movement
from .rule import LiveRule

_CONFIRMING_S = 0.3
"""How long after an onset the EMG detector may still report it."""


@dataclass
class Passed:
    triggers: list[Event] = field(default_factory=list)
    withheld: list[tuple[str, Event]] = field(default_factory=list)
    """Each with the reason."""


class Gate:
    def __init__(self) -> None:
        self.waiting: list[Event] = []
        """For the EMG to confirm them."""
        self._confirmed = -float("inf")

    def push(
        self, rule: LiveRule, fired: Sequence[Event], movements: Sequence[Movement], now: float
    ) -> Passed:
        """`now` is the time of the newest EEG sample."""
        passed = Passed()
        for trigger in fired:
            if rule.blanking and any(_blanks(m, trigger.time) for m in movements[-2:]):
                passed.withheld.append(("blanked", trigger))
            else:
                (self.waiting if rule.hybrid else passed.triggers).append(trigger)
        waiting, self.waiting = self.waiting, []
        for trigger in waiting:
            if rule.hybrid and (movement := self._confirming(trigger, movements)):
                self._confirmed = movement.onset
                time = max(trigger.time, movement.known_at or movement.onset)
                passed.triggers.append(Event(time, HYBRID_PREFIX + trigger.label))
            elif rule.hybrid and now < trigger.time - EARLIEST_S + _CONFIRMING_S:
                self.waiting.append(trigger)
            else:
                passed.withheld.append(("unconfirmed", trigger))
        return passed

    def _confirming(self, trigger: Event, movements: Sequence[Movement]) -> Movement | None:
        """A movement that the trigger would catch, and that has confirmed no other."""
        fresh = (movement for movement in movements[-2:] if movement.onset > self._confirmed)
        return next((m for m in fresh if EARLIEST_S <= trigger.time - m.onset <= LATEST_S), None)


def _blanks(movement: Movement, time: float) -> bool:
    over = movement.offset is not None and time > movement.offset + AFTER_END_S
    return time > movement.onset + LATEST_S and not over
