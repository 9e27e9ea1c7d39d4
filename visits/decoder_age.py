"""Whether a decoder was trained before the latest corrections to its runs."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

from ..models.stored.decoder import Decoder
from ..sessions.corrections import load_corrections
from ..sessions.session import Session
from ..signals.errors import InputError, listed


def out_of_date(decoder: Decoder, path: Path, at_hand: Session | None = None) -> str | None:
    """A warning, if the decoder is; corrections that were undone again do not count.

    The session that trained it is looked for around its file, `path`, and then `at_hand`.
    """
    around = (folder for folder in path.resolve().parents[:2] if Session.exists(folder))
    sessions = []
    with suppress(InputError):
        sessions += map(Session, around)
    session = next((s for s in (*sessions, at_hand) if s and trained_in(decoder, s)), None)
    # A session that was renamed takes its decoders along.
    session = session or next((s for s in sessions if has_its_runs(decoder, s)), None)
    if session is None:
        return None
    changed = []
    for run in decoder.trained_on.runs:
        try:
            corrections = load_corrections(session, run.number)
        except InputError as error:
            return f"This decoder may be out of date. {error}"
        if corrections.as_of(_time(decoder.trained_on.created)).edits != corrections.edits:
            changed.append(str(run.number))
    if not changed:
        return None
    runs = f"run {changed[0]} was" if len(changed) == 1 else f"runs {listed(changed)} were"
    return f"This decoder is out of date: {runs} corrected after it was trained. Calibrate again."


def trained_in(decoder: Decoder, session: Session) -> bool:
    named = decoder.trained_on.session == session.name
    return named and has_its_runs(decoder, session)


def has_its_runs(decoder: Decoder, session: Session) -> bool:
    trained = decoder.trained_on
    if trained.participant != session.manifest.participant:
        return False
    try:
        return all(
            _time(session.run(run.number).created) <= _time(trained.created) for run in trained.runs
        )
    except (InputError, ValueError):
        return False


def _time(text: str) -> datetime:
    return datetime.fromisoformat(text).astimezone()
