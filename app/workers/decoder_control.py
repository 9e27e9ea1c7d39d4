"""The parent's side of a live decoder: what it has done, and the commands for it."""

from collections.abc import Sequence
from dataclasses import replace

from ...loop.messages import Adjust, DecoderStatus, Moved, Order
from ...loop.outputs import BY_OPERATOR
from ...loop.tally import Tally, tally
from ...models.matching import Outcome
from ...paradigms.published import HYBRID_PREFIX
from ...paradigms.trials import Trial, read_trials
from ...sessions.recording import Event
from ...signals.errors import counted
from ...signals.onsets import Movement
from ...visits.trial_movements import attempts_so_far, unmoved_so_far
from .notice import Notice
from .process import Worker


class DecoderControl:
    def __init__(self, worker: Worker, timed: bool = False) -> None:
        """Under a `timed` protocol, the moments to try take the place of the EMG's onsets."""
        self.worker, self.timed = worker, timed
        self._markers: list[Event] = []
        self._trials: list[Trial] = []
        self.triggers: list[Event] = []
        self._status: DecoderStatus | None = None
        self._movements: list[Movement] = []
        self._unanswered = False
        self._changes: dict[str, object] = {}

    @property
    def status(self) -> DecoderStatus | None:
        """None before it decodes, and once its process has ended."""
        return None if self.worker.ended else self._status

    @property
    def last_status(self) -> DecoderStatus | None:
        return self._status

    @property
    def what(self) -> str:
        """The name of that which it is to catch."""
        return "attempt" if self.timed else "movement"

    def order(self, order: Order) -> None:
        if self.status:
            self.worker.send(order)

    def adjust(self, **changes: object) -> None:
        """Change those fields of the `LiveRule`, as soon as the decoder listens."""
        self._changes |= changes
        if self.status and self._changes:
            self.worker.send(Adjust(self._changes))
            self._changes = {}

    def answer(self) -> None:
        """Only ever in reply, so that a stalled decoder cannot fill the pipe and stall us."""
        if self._unanswered:
            self._unanswered = False
            self.order(Order.HEARD)
            self.adjust()

    def hear(self, markers: Sequence[Event]) -> None:
        self._markers += markers
        self._trials = read_trials(self._markers)

    def tally(self) -> Tally | None:
        """The score so far, against the EMG or the timed cue."""
        status = self._status
        if not (status and (span := status.decided_s if self.timed else status.scored_s)):
            return None
        times = [trigger.time for trigger in self.triggers]
        if self.timed:
            attempts, unknown = attempts_so_far(self._trials)
            score = tally(times, attempts, *span, dropouts=unknown)
        else:
            unmoved = unmoved_so_far(self._trials, self._movements, status.blanks)
            score = tally(
                times, self._movements, *span, status.blanks, [*status.dropouts, *unmoved]
            )
        if self.worker.ended:
            score = replace(score, outcomes=tuple(o or Outcome.NOT_SCORED for o in score.outcomes))
        return score

    def summary(self) -> str:
        text = f"{counted(len(self.triggers), 'trigger')}"
        if any(trigger.label.startswith(HYBRID_PREFIX) for trigger in self.triggers):
            text += " in hybrid mode (EEG and EMG)"
        if score := self.tally():
            caught = f"caught {score.hits} of {counted(score.movements, self.what)}, with"
            caught = caught if score.movements else f"no {self.what} to score, and"
            text += f"; {caught} {counted(score.false, 'false alarm')}"
            text += f" and {counted(score.late, 'late trigger')}" * bool(score.late)
            text += f"; {score.unjudged} could not be judged" * bool(score.unjudged)
        if (status := self._status) and (status.sent or status.shams):
            text += f"; {pulses(status)}"
        return f"{text}."

    def take(self, message: Event | Moved | DecoderStatus) -> list[Notice]:
        match message:
            case Event():
                self.triggers.append(message)
            case Moved(movements):
                self._movements = movements
            case DecoderStatus():
                before, self._status, self._unanswered = self._status, message, True
                return _news(before, message)
        return []


def pulses(status: DecoderStatus) -> str:
    text = f"{counted(status.sent, 'pulse')} sent"
    if status.shams:
        text = f"{counted(status.shams, 'sham pulse')} logged, none sent"
    return text + f", {status.limited} withheld by the limit" * bool(status.limited)


def _news(before: DecoderStatus | None, status: DecoderStatus) -> list[Notice]:
    news, reason = [], status.disarmed_by
    if reason not in (None, BY_OPERATOR, before and before.disarmed_by):
        news.append(Notice(f"The outputs are disarmed: {reason}.", alarm=True))
    if status.late and not (before and before.late):
        text = f"{counted(status.late, 'trigger')} withheld: the EEG arrived too late to act on."
        news.append(Notice(text, alarm=True))
    if status.limited and not (before and before.limited):
        news.append(Notice("A pulse was withheld: the limit a minute is reached.", alarm=True))
    if status.drift and not (before and before.drift):
        news.append(Notice(status.drift, alarm=True))
    return news
