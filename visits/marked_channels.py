"""Carrying the marks on bad channels from one run to the next."""

from collections.abc import Collection

from ..sessions.corrections import correct, load_corrections
from ..sessions.edits import MarkChannel
from ..sessions.session import Session
from ..signals.channels import Role

_MARKABLE = (Role.EEG, Role.EMG)


def last_marks(session: Session) -> frozenset[tuple[Role, str]]:
    """Those of the last run that was recorded here."""
    recorded = [n for n, run in enumerate(session.runs, 1) if not run.imported_from]
    return _marks(session, recorded[-1]) if recorded else frozenset()


def keep_marks(session: Session, number: int, bad: Collection[tuple[Role, str]]) -> None:
    """Correct the run so that just these of its channels are bad."""
    present = {(c.role, c.name) for s in session.run(number).streams for c in s.channels}
    for role, name in sorted(_marks(session, number) ^ present.intersection(bad)):
        mark = MarkChannel(name, "eeg" if role == Role.EEG else "emg", (role, name) in bad)
        correct(session, number, mark)


def _marks(session: Session, number: int) -> frozenset[tuple[Role, str]]:
    corrections = load_corrections(session, number)
    return frozenset((role, name) for role in _MARKABLE for name in corrections.bad(role))
