"""What became of a run: its length, movements, notes and live result, read from its file."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from ...models.matching import Outcome, covered_s
from ...paradigms.published import HYBRID_PREFIX
from ...sessions.corrections import load_corrections
from ...sessions.documents import replace_file
from ...sessions.header import Origin
from ...sessions.indexed.index import build_index
from ...sessions.recording import Event
from ...sessions.session import Session
from ...signals.channels import Role
from ...signals.errors import InputError, counted
from ...signals.onsets import Movement
from ...signals.progress import Progress, silent
from ..corrected_movements import REJECTED
from ..found import Found
from ..movements import not_rest
from ..trial_movements import CUT_SHORT
from .cache import digest, prune
from .marks import Kind
from .preparing import detect
from .run_review import RunReview
from .stored_run import StoredRun

_NOTE = "note/"


@dataclass(frozen=True)
class LiveResult:
    """The triggers that were recorded, scored as a calibration's are."""

    triggers: int
    movements: int = 0
    hits: int = 0
    false: int = 0
    late: int = 0
    unjudged: int = 0
    minutes: float = 0.0
    """Without the time in which no false alarm could have been seen."""
    hybrid: bool = False

    def __add__(self, other: "LiveResult") -> "LiveResult":
        counts = {k: v + getattr(other, k) for k, v in vars(self).items() if k != "hybrid"}
        return LiveResult(**counts, hybrid=self.hybrid or other.hybrid)

    def words(self) -> str:
        if not self.movements:
            return f"{counted(self.triggers, 'trigger')}, and no movement to score them by"
        parts = [f"caught {self.hits} of {self.movements}", counted(self.false, "false alarm")]
        parts += [f"{self.late} late"] * bool(self.late)
        parts += [f"{self.unjudged} not judged"] * bool(self.unjudged)
        return ", ".join(parts) + " (confirmed by the EMG)" * self.hybrid


@dataclass(frozen=True)
class RunFacts:
    seconds: float = 0.0
    movements: int | None = None
    """None if there is nothing to find them in."""
    rejected: int = 0
    notes: tuple[Event, ...] = ()
    live: LiveResult | None = None
    problem: str | None = None


def remembered_facts(session: Session, number: int) -> RunFacts | None:
    """Quick: it reads no recording."""
    with suppress(InputError, OSError, msgspec.MsgspecError):
        return msgspec.msgpack.decode(_file(StoredRun(session, number)).read_bytes(), type=RunFacts)
    return None


def run_facts(session: Session, number: int, progress: Progress = silent) -> RunFacts:
    if facts := remembered_facts(session, number):
        return facts
    try:
        stored = StoredRun(session, number)
        replace_file(_file(stored), msgspec.msgpack.encode(facts := _read(stored, progress)))
    except InputError as error:
        return facts or RunFacts(problem=str(error))
    return facts


def facts_in_background(folder: Path, progress: Progress) -> list[RunFacts]:
    session = Session(folder)
    return [run_facts(session, number, progress) for number in range(1, len(session.runs) + 1)]


def _file(stored: StoredRun) -> Path:
    edits = load_corrections(stored.session, stored.number).edits
    return stored.folder / digest("facts", edits, stored.run.onsets, stored.run.movements)


def _read(stored: StoredRun, progress: Progress) -> RunFacts:
    if not stored.indexed:
        prune(keep=stored.folder)
        build_index(stored.file, stored.run, stored.index_folder, progress)
    found = detect(stored, load_corrections(stored.session, stored.number).bad(Role.EMG), progress)
    review, index = RunReview(stored), stored.index
    verdicts, seconds = review.verdicts, index.span_s[1] - index.span_s[0]
    by_protocol = sum(
        trial.rejected not in (None, *CUT_SHORT)
        and not any(trial.start <= movement.onset < trial.stop for movement in verdicts.used)
        for trial in found.trials
    )
    in_review = sum(each.reason == REJECTED for each in verdicts.movements)
    notes = (
        Event(event.time, event.label.removeprefix(_NOTE))
        for header, events in index.markers
        for event in events
        if header.origin == Origin.OPERATOR
    )
    return RunFacts(
        seconds,
        len(verdicts.used) if found.source or verdicts.movements else None,
        by_protocol + in_review,
        tuple(notes),
        _live(review, found) if stored.run.decoder else None,
    )


def _scored_s(review: RunReview, found: Found) -> float:
    index, verdicts = review.stored.index, review.verdicts
    (first, last), eeg = index.span_s, {stream.header.name for stream in index.with_role(Role.EEG)}
    gaps = [Movement(at, at + length_s) for at, length_s, name in index.gaps if name in eeg]
    bad = review.corrections.bad_stretches()
    found = replace(found, movements=verdicts.used, set_aside=verdicts.set_aside, bad_stretches=bad)
    return last - first - covered_s([*not_rest(found, last), *gaps], first, last)


def _live(review: RunReview, found: Found) -> LiveResult:
    triggers, matches = review.marks[Kind.TRIGGER], review.matches
    return LiveResult(
        len(triggers),
        len(matches.onsets if matches else review.verdicts.used),
        len(matches.hit_latencies_s) if matches else 0,
        matches.false if matches else 0,
        matches.late if matches else 0,
        matches.outcomes.count(Outcome.NOT_SCORED) if matches else 0,
        _scored_s(review, found) / 60,
        any(mark.text.startswith(HYBRID_PREFIX) for mark in triggers),
    )
