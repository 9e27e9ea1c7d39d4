"""Adapting a decoder to a session's runs, for the command line and the window alike."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..models.adaptation import Earlier, Recentring, Visit, recentre, update
from ..models.evaluation import Evaluation, evaluate
from ..models.judging.scoring import Score
from ..models.runs import LabelledRun
from ..models.stored.decoder import Decoder, Provenance, TrainingRun, load_decoder
from ..paradigms.baseline import QUIET
from ..sessions.corrections import load_corrections
from ..sessions.session import Session
from ..signals.channels import Role
from ..signals.errors import InputError, counted, listed
from ..signals.onsets import Movement
from ..signals.progress import Progress
from .decoder_age import trained_in
from .earlier_decoders import other_participant
from .labelled_runs import eeg_run, labelled_run
from .movements import USUAL, Source, find_movements, not_rest
from .stimulated import without_blanks

RECORD_BASELINE = "Record a baseline first: 30 to 60 s of rest, with the baseline protocol."
RECORD_MOVEMENTS = "Record 5 to 15 new movements first, with the protocol of the calibration."
_SAME_MOVEMENT_S = 1.0
_NOTABLE_GAIN = 1.1


@dataclass(frozen=True)
class Adapted:
    decoder: Decoder
    numbers: Sequence[int]
    account: Sequence[str]
    """What was done, in sentences."""
    warnings: Sequence[str]
    evaluation: Evaluation | None = None
    """On the new movements, held out; None after re-centring."""
    unchanged: Score | None = None
    """Of the decoder as it was, on the same movements."""
    earlier_movements: int = 0


def baseline_runs(session: Session) -> list[int]:
    return [n for n, run in enumerate(session.runs, 1) if run.is_baseline and not run.set_aside]


def new_runs(decoder: Decoder, session: Session) -> list[int]:
    """Those that may hold movements which the decoder has not learned from."""
    known = {
        run.number
        for visit in (*decoder.trained_earlier, decoder.trained_on)
        if trained_in(replace(decoder, trained_on=visit), session)
        for run in visit.runs
    }
    runs = ((number, run) for number, run in enumerate(session.runs, 1) if not run.set_aside)
    return [number for number, run in runs if not run.is_baseline and number not in known]


def recentred(path: Path, folder: Path, chosen: list[int] | None, progress: Progress) -> Adapted:
    """On the chosen runs, or else on the session's last baseline."""
    decoder, session = load_decoder(path), Session(folder)
    numbers = session.numbers(chosen) if chosen else baseline_runs(session)[-1:]
    if not numbers:
        raise InputError(f"{RECORD_BASELINE} Or name a run that holds rest, with --run N.")
    progress(0.0, "Reading the runs")
    warnings = list(filter(None, [other_participant(decoder, session)]))
    runs = [_rest(session, number, warnings) for number in numbers]
    progress(0.5, "Comparing the rest with the calibration")
    done = recentre(decoder, _visit(runs, session, path))
    account = [
        f"Re-centred on {done.rest_s:.0f} s of rest in run {listed(map(str, numbers))}.",
        _on_gains(done.decoder),
        _on_evidence(done),
    ]
    return Adapted(done.decoder, numbers, account, warnings)


def updated(
    path: Path,
    folder: Path,
    chosen: list[int] | None,
    source: Source,
    places: Sequence[Path],
    progress: Progress,
) -> Adapted:
    """With the chosen runs, or else all new ones. `places` are earlier sessions, or hold them."""
    decoder, session = load_decoder(path), Session(folder)
    if not (numbers := session.numbers(chosen) if chosen else new_runs(decoder, session)):
        raise InputError(RECORD_MOVEMENTS)
    progress(0.0, "Reading the runs")
    runs, warnings = [], list(filter(None, [other_participant(decoder, session)]))
    for number in numbers:
        recording = session.load(number)
        runs.append(run := labelled_run(session, number, recording, source, decoder.channels))
        notes = (
            *recording.warnings,
            *run.notes,
            *["No movement, so left out."] * (not run.movements),
        )
        warnings += [f"Run {number}: {note}" for note in notes]
    runs = [run for run in runs if run.movements]
    progress(0.1, "Looking for the earlier movements")
    around = [*places, folder, folder.resolve().parent, *path.resolve().parents[:3]]
    earlier = []
    for visit in (*decoder.trained_earlier, decoder.trained_on):
        if found := _earlier(decoder, visit, around, source):
            earlier.append(found)
        else:
            warnings.append(
                f'The movements of the earlier session "{visit.session}" were not found, or have '
                "changed. To learn from them too, put that session beside this one."
            )
    evaluation = update(
        decoder,
        _visit(runs, session, path),
        earlier,
        lambda fraction, text: progress(0.2 + 0.7 * fraction, text),
    )
    progress(0.9, "Scoring the decoder as it was")
    new = counted(evaluation.score.movements, "new movement")
    old = sum(len(run.movements) for visit in earlier for run in visit.runs)
    done = (
        f"Trained again on {new} and {old} earlier ones."
        if earlier
        else f"The classifier was kept, since {new} are too few to train one; only the gains, the "
        "probabilities and the threshold were set afresh."
    )
    account = [
        done,
        _on_gains(evaluation.decoder),
        "Each new movement was tested by a decoder that was updated without it.",
    ]
    used, unchanged = [run.number for run in runs], evaluate(decoder, runs).score
    return Adapted(evaluation.decoder, used, account, warnings, evaluation, unchanged, old)


def _visit(runs: Sequence[LabelledRun], session: Session, path: Path) -> Visit:
    return Visit(runs, session.name, session.manifest.participant, path.name)


def _rest(session: Session, number: int, warnings: list[str]) -> LabelledRun:
    """A run in which all that is not rest is set aside. It needs no EMG."""
    recording = session.load(number)
    found = find_movements(session, number, recording)
    eeg = without_blanks(eeg_run(number, recording), found.blanks)
    first, last = float(eeg.times.min()), float(eeg.times.max())
    aside = [*found.movements, *found.set_aside, *not_rest(found, last)]
    notes = list(recording.warnings)
    if session.run(number).is_baseline:
        # The participant reads the instructions until then.
        aside += [Movement(first, e.time) for e in recording.events() if e.label == QUIET][:1]
    elif found.source is None:
        notes.append("It has no EMG to show movements, so all of it was taken for rest.")
    if marked := load_corrections(session, number).bad(Role.EEG):
        notes.append(f"Marked as bad in Review: {listed(marked)}.")
    warnings += [f"Run {number}: {note}" for note in notes]
    return replace(eeg, set_aside=tuple(aside), simulated=session.run(number).simulated)


def _earlier(
    decoder: Decoder, visit: Provenance, places: Sequence[Path], source: Source
) -> Earlier | None:
    """A session is recognised by its samples, so it may have been moved or renamed."""
    # The name comes from a file, and must not lead anywhere else.
    plain = Path(visit.session).name == visit.session and visit.session != ".."
    named = [place / visit.session for place in places] if plain else []
    for folder in dict.fromkeys([*named, *places]):
        with suppress(InputError, ValueError):
            session = Session(folder)
            if session.manifest.participant == visit.participant:
                runs = [_as_trained(decoder, session, run, source) for run in visit.runs]
                return Earlier(visit, runs) if runs else None
    return None


def _as_trained(
    decoder: Decoder, session: Session, trained: TrainingRun, source: Source
) -> LabelledRun:
    """With any corrections made since, and without the movements that were left out then."""
    recording, onsets = session.load(trained.number), np.array(trained.onsets)
    # The decoder does not know where its movements came from, but it knows their times.
    for each in dict.fromkeys(
        [USUAL, source, *map(Source, ("markers", "force", "switch", "motion"))]
    ):
        try:
            run = labelled_run(session, trained.number, recording, each, decoder.channels)
        except InputError:
            continue
        if run.fingerprint(decoder.channels[0]) != trained.fingerprint:
            break
        kept = [m for m in run.movements if np.abs(onsets - m.onset).min() < _SAME_MOVEMENT_S]
        if 2 * len(kept) > len(onsets) and not (run.cued and decoder.window_s is None):
            aside = [m for m in run.movements if m not in kept]
            return replace(run, movements=tuple(kept), set_aside=(*run.set_aside, *aside))
    raise InputError(f"Run {trained.number} is not the one that the decoder was trained on.")


def _on_gains(decoder: Decoder) -> str:
    gains = sorted(zip(decoder.channels, decoder.gains, strict=True), key=lambda g: -_size(g[1]))
    notable = [f"{name} × {gain:.2f}" for name, gain in gains if _size(gain) > _size(_NOTABLE_GAIN)]
    if not notable:
        return "No channel needed scaling by more than a tenth."
    return f"Scaled to their size at calibration: {listed(notable, 5)}."


def _size(gain: float) -> float:
    return abs(math.log(gain))


def _on_evidence(done: Recentring) -> str:
    changes = []
    if done.shift:
        side = "movement" if done.shift > 0 else "rest"
        changes.append(f"moved {abs(done.shift):.1f} standard deviations towards {side}")
    if done.stretch != 1:
        changes.append(f"scaled by {done.stretch:.2f}")
    return f"Its output at rest was {listed(changes) or 'as at calibration, and was left alone'}."
