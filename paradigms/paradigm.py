"""What all paradigms share: their settings' building blocks, and the shape of a script."""

from collections.abc import Sequence
from itertools import pairwise
from random import Random
from typing import Annotated, ClassVar, Generic, TypeVar

from msgspec import Meta, Struct

from ..signals.onset_settings import USUAL_MOVEMENT_S, MovementLength
from .senses import Senses
from .steps import Script

Seconds = Annotated[float, Meta(ge=0, le=3600)]
PositiveSeconds = Annotated[float, Meta(gt=0, le=3600)]
Fraction = Annotated[float, Meta(ge=0, le=1)]
Words = Annotated[str, Meta(max_length=600)]


class Table(Struct, frozen=True, forbid_unknown_fields=True):
    """A table of a protocol file. Each field's title is its caption in the form."""


class Settings(Table, frozen=True):
    instructions_s: Annotated[Seconds, Meta(title="Instructions shown for")]
    ready_s: Annotated[Seconds, Meta(title="Lead-in after instructions or a pause")]


class TrialSettings(Settings, frozen=True, kw_only=True):
    practice_trials: Annotated[int, Meta(ge=0, le=100, title="Practice trials")]
    blocks: Annotated[int, Meta(ge=1, le=100, title="Blocks")]
    trials_per_block: Annotated[int, Meta(ge=1, le=1000, title="Trials per block")]
    break_s: Annotated[Seconds, Meta(title="Break between blocks")]
    movement_s: Annotated[MovementLength, Meta(title="A movement lasts about")] = USUAL_MOVEMENT_S

    def require_multiple(self, field: str, of: int, why: str) -> None:
        if getattr(self, field) % of:
            raise ValueError(f"`{field}` must be a multiple of {of}, {why}")

    def require_order(self, *fields: str) -> None:
        for smaller, larger in pairwise(fields):
            if getattr(self, smaller) > getattr(self, larger):
                raise ValueError(f"`{smaller}` must not be more than `{larger}`")


class Texts(Table, frozen=True):
    instructions: Annotated[Words, Meta(title="Instructions")]
    paused: Annotated[Words, Meta(title="While paused")]
    end: Annotated[Words, Meta(title="At the end")]


class TrialTexts(Texts, frozen=True):
    practice_over: Annotated[Words, Meta(title="After the practice")]
    on_break: Annotated[Words, Meta(title="During a break")]


S = TypeVar("S", bound=Settings)
X = TypeVar("X", bound=Texts)


class Paradigm(Generic[S, X]):
    """A paradigm scripts its trials. The runner adds instructions, practice, breaks and pauses."""

    settings_type: ClassVar[type[Settings]]
    texts_type: ClassVar[type[Texts]] = TrialTexts
    conditions: ClassVar[Sequence[str]] = ("",)
    needs_sound: ClassVar[bool] = False
    uses_cursor: ClassVar[bool] = False
    counted_from_emg: ClassVar[bool] = False
    """Trials end with a movement, and the operator can correct the count."""
    posture: str | None = None
    in_transition = False
    """`posture` has been asked for, and is not yet reached."""

    def __init__(self, settings: S, texts: X, senses: Senses, rng: Random) -> None:
        self.settings = settings
        self.texts = texts
        self.senses = senses
        self.rng = rng

    def order(self, trials: int) -> list[str]:
        """The conditions of a block, as equally often as `trials` allows, shuffled."""
        order = [self.conditions[n % len(self.conditions)] for n in range(trials)]
        self.rng.shuffle(order)
        return order

    def opening(self) -> Script:
        """What each block begins with."""
        return iter(())

    def opening_s(self) -> float:
        return 0.0

    def trial(self, condition: str) -> Script:
        return iter(())

    def trial_s(self) -> float:
        """The usual length of a trial, for the estimate of the time left."""
        return 0.0

    def closing(self) -> Script:
        return iter(())

    def counted_by_hand(self) -> Script:
        """The operator has ended the waiting trial by counting its movement."""
        return self.recounted()

    def recounted(self) -> Script:
        """The operator has added or taken away a movement."""
        return iter(())

    def notices(self) -> list[str]:
        """What the operator should know about running this with the chosen channels."""
        if self.counted_from_emg and not self.senses.has_emg:
            return ["No channel has the EMG role, so movements are only counted by hand."]
        return []
