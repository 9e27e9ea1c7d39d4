"""Adding a simulated run to a session."""

from pathlib import Path

from ..paradigms.protocol import Protocol
from ..sessions.documents import explained
from ..sessions.session import RunProtocol, Session
from ..signals.progress import Progress, silent
from .offline import simulate_run
from .participant import Participant
from .person import Person

PARTICIPANT = "virtual"


def add_simulated_run(
    folder: Path,
    protocol: Protocol,
    seed: int | None = None,
    effect: float = 1.0,
    progress: Progress = silent,
    person: Person | None = None,
) -> tuple[Session, int]:
    """Returns the session and the seed, which by default differs from run to run."""
    with Session.adding_to(folder, None if Session.exists(folder) else PARTICIPANT) as session:
        session.check_kind(simulated=True)
        seed = len(session.runs) if seed is None else seed
        run = session.next_run(RunProtocol(protocol.name, seed, protocol.content()))
        participant = Participant(_montage(session, protocol), seed, effect, person=person)
        path = folder / run.file
        try:
            with explained(f'write "{path}"'):
                headers = simulate_run(
                    path, protocol, participant, seed, lambda done: progress(done, "Simulating")
                )
            session.add(run.with_streams(headers))
        except BaseException:
            path.unlink(missing_ok=True)
            raise
    return session, seed


def _montage(session: Session, protocol: Protocol) -> str:
    """A baseline is of use only with the electrodes of the runs beside it."""
    others = [run.paradigm for run in session.runs if run.paradigm and not run.is_baseline]
    return others[-1] if protocol.paradigm == "baseline" and others else protocol.paradigm
