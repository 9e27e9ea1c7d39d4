"""What training needs of a decoding method."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from ...signals.arrays import Floats, Times
from ...signals.cores import one_core
from ...signals.errors import InputError, listed
from ..chain.decisions import Reader
from ..chain.setup import Arrays, Setting, Settings, Setup
from ..judging.accuracy import Question
from ..judging.attribution import Sign
from ..runs import LabelledRun, Outline
from ..timeline import Allowed, Cases, Epochs, Examples
from .montage import Pick


@dataclass(frozen=True)
class Front:
    """What the features themselves have learned, such as ASR's thresholds."""

    arrays: Arrays = field(default_factory=dict)
    seen: Mapping[int, Times] = field(default_factory=dict)
    """By run index, the times that it learned from. A fold that hides none of them can use it."""


@dataclass(frozen=True, kw_only=True)
class Classifier:
    """How a method tells classes apart, which count from 1. On epochs, it is all of the method."""

    tune: Callable[[Setup, Cases], Arrays] | None = None
    train: Callable[[Setup, Cases], Arrays]
    scores: Callable[[Setup, Floats], Floats]
    """(decisions, classes)"""
    settings: Settings = field(default_factory=dict)
    """They switch off what needs a continuous recording."""


@dataclass(frozen=True, kw_only=True)
class Recipe(Reader):
    """`prepare`, `tune` and `train` run in this order; what each learns is in the next's setup."""

    name: str
    question: Question
    settings: Mapping[str, Setting]
    """Their values are stored with each decoder, so a new default never changes an old one."""
    channels: Callable[[Sequence[str], Settings], Pick]
    span_s: Callable[[Settings], float]
    """How much EEG one decision looks at."""
    settle_s: float = 5.0
    epochs: Callable[[Outline, Settings], Epochs]
    prepare: Callable[[Setup, Sequence[LabelledRun], Allowed], Front] | None = None
    tune: Callable[[Setup, Examples], Arrays] | None = None
    """Choices that need folds of their own, and so are made only once for each training set."""
    tunes_on_few: bool = False
    """`tune` learns so much that the learning curve has to repeat it on fewer movements."""
    train: Callable[[Setup, Examples], Arrays]
    weights: Callable[[Setup, Floats], Floats]
    """Given features, how much each channel counts."""
    reads: Callable[[Settings], Sign]
    without_rhythms: Settings | None = None
    """The settings with which it reads only the potential, if it reads both."""
    thread_safe: bool = False
    """Its folds can be trained side by side: nothing in it has a global random state or threads."""
    dwell: int = 2
    least_channels: int = 1
    least_rate_hz: float = 50.0
    names_kinds: bool = False
    """It says which movement it is, where the runs have several."""
    takes_cues: bool = True
    """It can do without onsets."""
    window_setting: str | None = None
    """The setting that follows the length of the window around cues."""

    def cores(self) -> AbstractContextManager[None]:
        return nullcontext() if self.thread_safe else one_core()

    def resolved(self, changes: Settings) -> Settings:
        """The defaults with `changes`, checked."""
        if unknown := [name for name in changes if name not in self.settings]:
            raise InputError(
                f'{self.name} has no setting "{unknown[0]}". '
                f"It has {listed(self.settings, most=20)}."
            )
        return {
            name: setting.checked(name, changes.get(name, setting.default))
            for name, setting in self.settings.items()
        }
