"""A participant's results, visit by visit."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..models.judging.scoring import Score
from ..models.stored.decoder import load_decoder
from ..paradigms.names import protocol_title
from ..sessions.session import Session
from ..signals.errors import InputError
from .browsing.run_facts import LiveResult, run_facts
from .decoder_age import has_its_runs
from .earlier_decoders import made_at

_MOST_VISITS = 20
_NOBODY = "unknown"
"""The code of a session that was given none."""


@dataclass(frozen=True)
class VisitResult:
    day: str
    task: str
    """Only visits with the same one can be compared."""
    score: Score | None
    """Of its calibration."""
    live_runs: dict[int, LiveResult]

    @property
    def live(self) -> LiveResult | None:
        """Of all its runs that had movements to score by, and no help from the EMG."""
        scored = [run for run in self.live_runs.values() if run.movements and not run.hybrid]
        return sum(scored, LiveResult(0)) if scored else None


def visit_result(session: Session, score: Score | None) -> VisitResult:
    runs = {
        n: run for n, run in enumerate(session.runs, 1) if not (run.set_aside or run.is_baseline)
    }
    tasks = sorted({run.paradigm for run in runs.values() if run.paradigm})
    live = {n: run_facts(session, n).live for n, run in runs.items() if run.decoder}
    return VisitResult(
        session.manifest.created[:10],
        "; ".join(map(protocol_title, tasks)) or "no protocol",
        score,
        {number: result for number, result in live.items() if result},
    )


def earlier_results(session: Session) -> list[VisitResult]:
    """Oldest first, of the participant's sessions in the same folder as this one."""
    earlier = []
    for folder in _beside(session):
        with suppress(InputError, OSError, ValueError):
            other = Session(folder)
            is_own = other.manifest.participant == session.manifest.participant != _NOBODY
            if is_own and other.simulated == session.simulated and _key(other) < _key(session):
                earlier.append(other)
    earlier = sorted(earlier, key=_key)[-_MOST_VISITS:]
    results = (visit_result(other, _own_score(other)) for other in earlier)
    return [result for result in results if result.score or result.live]


def _beside(session: Session) -> list[Path]:
    with suppress(OSError):
        return [path.parent for path in session.folder.resolve().parent.glob("*/session.json")]
    return []


def _key(session: Session) -> tuple[float, str]:
    return datetime.fromisoformat(session.manifest.created).timestamp(), session.name


def _own_score(session: Session) -> Score | None:
    """Of its newest decoder, unless that one's score was measured at some other visit."""
    decoders = []
    for path in session.decoder_folder.glob("*.json"):
        with suppress(InputError):
            decoder = load_decoder(path)
            if not decoder.recentred and has_its_runs(decoder, session):
                decoders.append(decoder)
    return max(decoders, key=made_at).score if decoders else None
