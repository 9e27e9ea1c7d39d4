"""What a calibration is asked to do, and which decoders suit its runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ..signals.channels import find_label
from ..signals.errors import InputError, listed
from .chain.setup import Value
from .judging.scoring import Criterion
from .matching import Span
from .methods import AUTO, METHODS, find_method
from .methods.method import Method
from .runs import LabelledRun
from .stored.decoder import same_rate
from .training.task import Task

MIN_MOVEMENTS = 10
ADVISED_MOVEMENTS = 20
"""One run of any stock protocol gives as many."""
CUE_WINDOW_S: Span = (0.5, 2.5)
_WINDOW_LIMITS_S = (0.25, 10.0)


@dataclass(frozen=True)
class Options:
    method: str = AUTO
    false_budget_per_minute: float = 1.0
    criterion: Criterion = Criterion()  # noqa: RUF009 (it is frozen)
    excluded_channels: tuple[str, ...] = ()
    settings: tuple[tuple[str, Value], ...] = ()
    """Changes to the method's defaults, by name."""
    window_s: Span | None = None
    """Analyse this stretch around each movement's time, which is then taken for a cue."""
    as_published: bool = False
    """Also run the paper's own procedure."""
    compare: bool = False
    """Also train and score the other decoders that suit the runs."""


@dataclass(frozen=True)
class Suitability:
    name: str
    summary: str
    possible: bool
    tried_by_auto: bool
    """It is the one that `auto` takes."""
    compared: bool
    reason: str
    """Why it is not possible, or not compared; else empty."""


@dataclass(frozen=True)
class Material:
    """Checked runs, and the channels that carry signal in all of them."""

    runs: tuple[LabelledRun, ...]
    channels: tuple[str, ...]
    options: Options
    warnings: tuple[str, ...]

    @property
    def window_s(self) -> Span | None:
        return self.options.window_s or (CUE_WINDOW_S if self.runs[0].cued else None)

    def task(self, method: Method | None = None) -> Task:
        options, method = self.options, method or self.methods()[0]
        changes = dict(options.settings) if options.method == method.name else {}
        budget = options.false_budget_per_minute
        return Task.of(method, self.runs, self.channels, changes, self.window_s, budget)

    def suitability(self, method: Method) -> Suitability:
        if obstacle := self._obstacle(method):
            return Suitability(method.name, method.summary, False, False, False, obstacle)
        made_for = listed(filter(None, method.paradigms))
        reason = f"It is made for {made_for}." if made_for else "It does not predict movement."
        usual = method is self._usual
        compared = usual or self._paradigm in method.paradigms
        return Suitability(
            method.name, method.summary, True, usual, compared, reason * (not compared)
        )

    def methods(self) -> list[Method]:
        """The one that was asked for or else the usual one, and then any to compare it with."""
        first = self._usual if self.options.method == AUTO else find_method(self.options.method)
        others = (m for m in METHODS.values() if m is not first and self.options.compare)
        return [first, *(method for method in others if self.suitability(method).compared)]

    @property
    def _paradigm(self) -> str | None:
        """Cues, or a mix of protocols, leave the decoders that ask nothing of the protocol."""
        paradigms = {run.paradigm for run in self.runs}
        has_cues = self.window_s or self.runs[0].catches is not None
        return paradigms.pop() if len(paradigms) == 1 and not has_cues else None

    @cached_property
    def _usual(self) -> Method:
        """Chosen by the protocol and the montage, never by a score: choosing would flatter it."""
        names = ["direction-lda"] * (self._paradigm == "center-out") + ["fusion", "riemann"]
        possible = (METHODS[name] for name in names if not self._obstacle(METHODS[name]))
        return next(possible, METHODS["slow-lda"])

    def _obstacle(self, method: Method) -> str | None:
        try:
            self.task(method)
        except InputError as error:
            return str(error)
        return None


def suitability(runs: Sequence[LabelledRun], options: Options) -> list[Suitability]:
    """Each decoder, whether it can work on these runs, and if not why."""
    return list(map(checked(runs, options).suitability, METHODS.values()))


def check_options(options: Options, variants: bool = False) -> None:
    """What can be refused before any run is read."""
    if options.method != AUTO:
        find_method(options.method).resolved(dict(options.settings))
    elif options.settings:
        raise InputError("Each decoder has its own settings. Name the decoder to change them.")
    if variants and (options.method == AUTO or not METHODS[options.method].variants):
        having = listed(name for name, method in METHODS.items() if method.variants)
        raise InputError(f"Only {having} have variants. Name one with --decoder.")
    shortest, longest = _WINDOW_LIMITS_S
    if options.window_s and not shortest <= options.window_s[1] - options.window_s[0] <= longest:
        raise InputError(
            f"The window must stop {shortest:g} to {longest:g} s after it starts, "
            "as in --window 0.5 2.5."
        )


def check_enough(movements: int) -> None:
    if movements < MIN_MOVEMENTS:
        raise InputError(
            f"Too few movements to calibrate: found {movements}, and at least {MIN_MOVEMENTS} are "
            f"needed ({ADVISED_MOVEMENTS} or more are better). Record another run, or check the "
            "EMG channel."
        )


def checked(runs: Sequence[LabelledRun], options: Options) -> Material:
    check_options(options)
    check_enough(sum(len(run.movements) for run in runs))
    empty = [f"Run {r.number} has no movement and was left out." for r in runs if not r.movements]
    runs = [run for run in runs if run.movements]
    for run in runs:
        if not same_rate(run.rate_hz, runs[0].rate_hz):
            raise InputError(
                f"Run {runs[0].number} has EEG at {runs[0].rate_hz:g} Hz and run {run.number} at "
                f"{run.rate_hz:g} Hz. Choose runs with one rate."
            )
        if run.cued != runs[0].cued:
            raise InputError(
                f"Of runs {runs[0].number} and {run.number}, one has onsets and the other only "
                "cues. Choose runs of one kind, or take the movements of all from their markers."
            )
    channels, dropped = _usable_channels(runs, options.excluded_channels)
    seen: dict[str, int] = {}
    for run in runs:
        if (twin := seen.setdefault(run.fingerprint(channels[0]), run.number)) != run.number:
            raise InputError(
                f"Runs {twin} and {run.number} hold the same EEG, so no movement could be held "
                "out. Choose one of them."
            )
    losses = [sentence for run in runs for sentence in run.losses(channels)]
    return Material(tuple(runs), tuple(channels), options, (*empty, *dropped, *losses))


def _usable_channels(
    runs: Sequence[LabelledRun], excluded: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The channels that carry signal in every run, and a sentence on each of the others."""
    names = runs[0].channels
    unwanted = set()
    for label in excluded:
        if (row := find_label(label, names)) is None:
            raise InputError(f'There is no EEG channel "{label}" among {listed(names, most=16)}.')
        unwanted.add(names[row])
    dropped: dict[str, str] = {}
    for run in runs:
        faults = run.faults()
        for name in names:
            row = find_label(name, run.channels)
            if name not in unwanted and (fault := "absent" if row is None else faults[row]):
                dropped.setdefault(name, f"{name} was left out: {fault} in run {run.number}.")
    channels = [name for name in names if name not in unwanted and name not in dropped]
    if not channels:
        raise InputError("No EEG channel is left: all are excluded, flat or missing from a run.")
    return channels, list(dropped.values())
