"""Calibrating between the runs of a guided visit."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...models.evaluation import Evaluation
from ...models.judging import plain_words
from ...models.judging.findings import Row
from ...models.stored.decoder import load_decoder
from ...sessions.session import Session
from ...signals.cores import one_core
from ...signals.errors import InputError, counted
from ...signals.progress import Progress
from ..adaptation import updated
from ..calibration import Request, calibrate_session
from ..earlier_decoders import earlier_decoders
from ..movements import USUAL
from .enough import advise, allowing_for, is_useless
from .plan import Calibration
from .visit import Look, Visit


@dataclass(frozen=True)
class Looked:
    look: Look
    evaluation: Evaluation


def last_decoder(
    data_path: Path, participant: str, paradigm: str, today: Path | None
) -> Path | None:
    """The participant's newest for that paradigm that found something real in the brain."""
    for path in earlier_decoders(data_path, participant, today):
        with suppress(InputError):
            decoder, session = load_decoder(path), Session(path.parents[1])
            # A re-centred one has the runs of another session, and its parent is as good a start.
            runs = () if decoder.recentred else decoder.trained_on.runs
            paradigms = {session.run(run.number).paradigm for run in runs}
            if paradigms == {paradigm} and not is_useless(decoder.score):
                return path
    return None


def look_in_background(
    folder: Path, visit: Visit, earlier: Path | None, progress: Progress
) -> Looked:
    """The next run may start meanwhile, and must not have to wait for the processor."""
    with one_core():
        return look(folder, visit, earlier, progress)


def look(folder: Path, visit: Visit, earlier: Path | None, progress: Progress) -> Looked:
    """At all of the visit's calibration runs, starting from the `earlier` decoder if it fits."""
    session, step = Session(folder), visit.plan.first(Calibration)
    assert step
    basis = visit.basis(session)
    if not basis.runs:
        raise InputError("There is no calibration run yet.")
    evaluation = _evaluation(session, list(basis.runs), earlier, progress)

    again = any(basis.repeats(old.basis) for old in visit.looks)
    taken = len(visit.looks) + (not again)
    allowed = max(step.runs, taken)
    score = allowing_for(evaluation.score, allowed)
    helpful = evaluation.learning.more if evaluation.learning else None
    advice = advise(score, helpful, step.more, allowed - taken)
    notes = (looks_note(taken, allowed),) * (allowed > 1)
    evaluation = replace(
        evaluation,
        score=score,
        decoder=replace(evaluation.decoder, score=score),
        comparison=(Row(evaluation.decoder.method, score),),
        findings=replace(evaluation.findings, notes=(*evaluation.findings.notes, *notes)),
    )
    return Looked(Look(basis, score.movements, plain_words.headline(score), advice), evaluation)


def looks_note(taken: int, allowed: int) -> str:
    return (
        f"The score was looked at {'once' if taken == 1 else f'{taken} times'} during calibration, "
        f"and its significance allows for {counted(allowed, 'look')}."
    )


def _evaluation(
    session: Session, numbers: list[int], earlier: Path | None, progress: Progress
) -> Evaluation:
    request = Request(numbers=numbers, drop_bad_channels=True)
    if earlier is None:
        return calibrate_session(session, request, progress)
    try:
        places = [earlier.parents[2]]
        adapted = updated(earlier, session.folder, numbers, USUAL, places, progress)
    except InputError as error:
        misfit = f"It could not start from the last decoder. {error}"
        try:
            evaluation = calibrate_session(session, request, progress)
        except InputError as second:
            raise InputError(misfit) from second
        return replace(evaluation, warnings=(misfit, *evaluation.warnings))
    assert adapted.evaluation
    findings = replace(adapted.evaluation.findings, notes=tuple(adapted.account))
    return replace(adapted.evaluation, warnings=tuple(adapted.warnings), findings=findings)
