"""The decoder that a report judges."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...models.calibration import calibrate
from ...models.chain.setup import Settings, spelled
from ...models.evaluation import evaluate
from ...models.judging.scoring import Score
from ...models.methods.titles import decoder_title
from ...models.options import Options
from ...models.stored.decoder import Decoder, load_decoder
from ...sessions.session import Session
from ...signals.errors import InputError, counted, listed
from ...visits import earlier_decoders
from ...visits.decoder_age import out_of_date, trained_in
from ...visits.guided.looking import looks_note
from ...visits.guided.visit import load_visit
from ..decoding import chosen_runs
from ..selection import Selection

_SAME_ONSET_S = 1e-3


@dataclass(frozen=True)
class Judged:
    decoder: str | None
    score: Score | None
    origin: str
    """Where the score comes from, or why there is none."""
    method: str = ""
    warnings: tuple[str, ...] = ()
    out_of_date: str | None = None


def judged(selection: Selection, file: Path | None) -> Judged:
    """The given decoder, or else the session's newest, or else one trained for this."""
    if file:
        return _stored(selection, load_decoder(file), file)
    decoders, warnings = {}, []
    for path in sorted(selection.material.session.decoder_folder.glob("*.json")):
        try:
            decoders[path] = load_decoder(path)
        except InputError as error:
            warnings.append(str(error))
    try:
        if decoders:
            newest = max(decoders, key=lambda path: earlier_decoders.made_at(decoders[path]))
            found = _stored(selection, decoders[newest], newest)
        else:
            found = _quick(selection)
    except InputError as error:
        found = Judged(None, None, str(error))
    return replace(found, warnings=(*warnings, *found.warnings))


def _stored(selection: Selection, decoder: Decoder, path: Path) -> Judged:
    runs, trained = chosen_runs(selection, decoder.channels), decoder.trained_on
    session = selection.material.session
    outdated = out_of_date(decoder, path, session)
    method = _method(decoder.method, decoder.settings, f" on {listed(decoder.channels, 32)}")
    made = f'"{decoder_title(decoder.method)}", calibrated on {trained.created[:10]}'
    seen = {run.fingerprint: run.onsets for run in trained.runs}
    own = [
        (run, seen[key]) for run in runs if (key := run.fingerprint(decoder.channels[0])) in seen
    ]
    # A run whose movements have all been rejected since is no longer among `runs`.
    if not own or (len(own) < len(seen) and not trained_in(decoder, session)):
        selection.progress(0.0, "Scoring the decoder on this session")
        scored = evaluate(decoder, runs)
        origin = f"The decoder is {made} on another session, and tested here."
        return Judged(
            decoder.method, scored.score, origin, method, tuple(scored.warnings), outdated
        )
    moved = any(
        all(abs(onset - movement.onset) > _SAME_ONSET_S for movement in run.movements)
        for run, onsets in own
        for onset in onsets
    )
    origin = (
        f"The decoder is {made} on {counted(len(seen), 'run')} of this session. Each movement was "
        "tested by a decoder that was trained without it."
    )
    origin = " ".join(filter(None, [origin, _history(decoder, path, session)]))
    # It may also have been trained on another detector's onsets, which corrects nothing.
    other = "The decoder was trained on other onsets than those of this report's figures."
    warnings = (other,) * (moved and not outdated)
    warnings += (earlier_decoders.origin(decoder),) * bool(decoder.recentred)
    return Judged(decoder.method, decoder.score, origin, method, warnings, outdated)


def _history(decoder: Decoder, path: Path, session: Session) -> str:
    """What it learned before this session, and how often a guided visit looked at its score."""
    sentences = []
    if decoder.trained_earlier:
        sentences.append(
            f"It also learned from {counted(len(decoder.trained_earlier), 'earlier visit')}."
        )
    with suppress(InputError):
        if (visit := load_visit(session)) and visit.decoder == path.name:
            sentences.append(looks_note(len(visit.looks), visit.looks_allowed))
    return " ".join(sentences)


def _quick(selection: Selection) -> Judged:
    selection.progress(0.0, "Training and testing a decoder")
    decoder = calibrate(chosen_runs(selection), Options(), "", "").decoder
    origin = (
        f'No decoder is saved in this session, so "{decoder_title(decoder.method)}" was trained '
        "for this report, as calibration would. Each movement was tested by a decoder that was "
        "trained without it."
    )
    method = _method(decoder.method, decoder.settings, f" on {listed(decoder.channels, 32)}")
    return Judged(decoder.method, decoder.score, origin, method)


def _method(name: str, settings: Settings, channels: str) -> str:
    values = ", ".join(f"{key} = {spelled(value)}" for key, value in settings.items())
    return (
        f"The decoder {name} ({values}) ran{channels}. Its chain is causal and has its own "
        "filters, and it was scored on whole movements that it had not been trained on."
    )
