"""How far a guided visit has come. It is saved in its session at every step, so it can resume."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from msgspec import Meta

from ...paradigms.protocol import Protocol, parse_protocol
from ...sessions.corrections import load_corrections
from ...sessions.documents import explained, read_document, timestamp, write_document
from ...sessions.limits import inside
from ...sessions.session import Session
from ...signals.onset_settings import OnsetSettings
from ..browsing.cache import digest
from .enough import Advice
from .plan import (
    Baseline,
    Calibration,
    Feedback,
    Step,
    VisitPlan,
    baseline_run,
    load_plan,
    one_run,
    parse_plan,
)

FORMAT_VERSION = 1
FILE = "visit.json"

FileName = Annotated[str, Meta(pattern=r"^[\w][\w.-]*\Z")]


@dataclass(frozen=True)
class Passed:
    when: str
    skipped: bool = False


@dataclass(frozen=True)
class Basis:
    """All that a look depends on."""

    runs: tuple[int, ...]
    afresh: bool
    corrections: str

    def repeats(self, other: "Basis") -> bool:
        """Looking again at the same runs, after a crash or a correction, is no further look."""
        return (self.runs, self.afresh) == (other.runs, other.afresh)


@dataclass(frozen=True)
class Look:
    basis: Basis
    movements: int
    headline: str
    advice: Advice


@dataclass(frozen=True)
class Visit:
    started: str
    plan_content: dict[str, Any]
    protocols: Annotated[tuple[dict[str, Any], ...], Meta(min_length=1, max_length=2)]
    """Whole, so that the visit needs no file outside its session."""
    passed: tuple[Passed, ...] = ()
    """One for each step that lies behind."""
    whole_runs: tuple[int, ...] = ()
    """For each run that went to its end, the index of its step."""
    without_emg: bool = False
    afresh: bool = False
    """It does not start from the participant's last decoder."""
    onsets: OnsetSettings | None = None
    """From the trial contractions."""
    looks: tuple[Look, ...] = ()
    decoder: FileName | None = None
    report: FileName | None = None

    @classmethod
    def begin(cls, plan_file: Path, afresh: bool = False) -> Self:
        plan = load_plan(plan_file)
        protocols = tuple(protocol.content() for protocol in plan.protocols(plan_file.parent))
        # A protocol's path says nothing here, and may name the user.
        names = [content["name"] for content in protocols] + [""]
        plan = replace(plan, protocol=names[0], without_emg=names[1])
        return cls(timestamp(), plan.content(), protocols, afresh=afresh)

    @staticmethod
    def exists(session: Session) -> bool:
        with explained(f'open "{session.folder / FILE}"'):
            return (session.folder / FILE).exists()

    @cached_property
    def plan(self) -> VisitPlan:
        return parse_plan(self.plan_content, FILE)

    @cached_property
    def protocol(self) -> Protocol:
        return parse_protocol(self.protocols[-1 if self.without_emg else 0], FILE)

    @property
    def index(self) -> int:
        return len(self.passed)

    @property
    def step(self) -> Step | None:
        """None when the visit is over."""
        return next(iter(self.plan.steps[self.index :]), None)

    @property
    def runs_done(self) -> int:
        """Of the present step."""
        return self.whole_runs.count(self.index)

    @property
    def looks_allowed(self) -> int:
        step = self.plan.first(Calibration)
        return max(step.runs if step else 0, len(self.looks))

    def forward(self, skipped: bool = False) -> Self:
        return replace(self, passed=(*self.passed, Passed(timestamp(), skipped)))

    def past(self, kind: type[Step] = Step) -> Self:
        """With the steps of that kind that come next skipped; by default all."""
        return self.forward(skipped=True).past(kind) if isinstance(self.step, kind) else self

    def back(self) -> Self:
        """The step before is to be done again. Its runs stay in the session."""
        kept = tuple(index for index in self.whole_runs if index < self.index - 1)
        return replace(self, passed=self.passed[:-1], whole_runs=kept)

    def with_whole_run(self) -> Self:
        """Calibration ends by its looks, and the other steps by their count of runs."""
        visit, step = replace(self, whole_runs=(*self.whole_runs, self.index)), self.step
        wanted = step.runs if isinstance(step, Feedback) else 1
        is_over = visit.runs_done >= wanted and not isinstance(step, Calibration)
        return visit.forward() if is_over else visit

    def with_look(self, look: Look) -> Self:
        others = (old for old in self.looks if not look.basis.repeats(old.basis))
        return replace(self, looks=(*others, look))

    def basis(self, session: Session) -> Basis:
        """Every run of the visit's paradigm without feedback counts, however it was started."""
        numbers = tuple(
            number
            for number, run in enumerate(session.runs, 1)
            if run.paradigm == self.protocol.paradigm and not (run.decoder or run.set_aside)
        )
        edits = [load_corrections(session, number).edits for number in numbers]
        return Basis(numbers, self.afresh, digest(edits))

    def next_run(self, returning: bool) -> Protocol:
        step = self.step
        if isinstance(step, Baseline):
            return baseline_run(step)
        if isinstance(step, Feedback):
            return one_run(self.protocol, step.movements)
        assert isinstance(step, Calibration)
        # A first run that was cut short, and left too few to look at, is done again in full.
        is_later = returning or self.looks or self.runs_done
        return one_run(self.protocol, step.more if is_later else step.movements)


def load_visit(session: Session) -> Visit | None:
    if not Visit.exists(session):
        return None
    path = inside(session.folder / FILE, session.folder)
    visit = read_document(path, "visit", FORMAT_VERSION, Visit)
    _ = visit.plan, visit.protocol  # A damaged one is refused now, and not at some later step.
    return visit


def save_visit(visit: Visit, session: Session) -> None:
    write_document(session.folder / FILE, "visit", FORMAT_VERSION, visit)
