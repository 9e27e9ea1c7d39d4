"""Calibrating, scoring and storing decoders."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Literal

from ..models.evaluation import Evaluation
from ..models.judging import plain_words
from ..models.judging.facts import score_facts, trigger_facts
from ..models.options import Options
from ..models.stored import decoder as stored
from ..sessions import session as sessions
from ..signals.errors import InputError
from ..visits.calibration import Request, calibrate_session, check_replaceable, evaluate_session
from .sessions import Place, Session


class Decoder:
    """A trained decoder, as `calibrate` and `load_decoder` give it."""

    def __init__(self, decoder: stored.Decoder, file: Path | None = None) -> None:
        self._stored, self._file = decoder, file
        self.name: str = decoder.method
        self.channels: tuple[str, ...] = decoder.channels
        self.rate_hz: float = decoder.rate_hz
        self.classes: tuple[str, ...] = decoder.classes
        """Rest first."""
        self.verdict: str = decoder.score.verdict.value
        """That of its calibration."""

    def save(self, file: Place, *, overwrite: bool = False) -> None:
        """Even with `overwrite`, only another decoder is replaced."""
        check_replaceable(Path(file), overwrite, "overwrite=True")
        stored.save_decoder(self._stored, Path(file))

    def __repr__(self) -> str:
        return f"<Decoder {self.name}, {self.verdict}: {', '.join(self.classes)}>"


@dataclass(frozen=True, kw_only=True)
class Trigger:
    run: int
    time: float
    """Seconds from the run's first EEG sample."""
    label: str
    outcome: str
    """ "hit", "late", "false" or "not scored"."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """The figures are those of the command line's JSON: None where one does not apply."""

    decoder: Decoder
    verdict: Literal["usable", "unreliable", "chance"]
    source: Literal["brain", "artifact", "mixed", "unknown"]
    source_evidence: tuple[str, ...]
    follows: Literal["intention", "screen", "both", "unknown"] | None
    """What the catch trials of a timed protocol show."""
    movements: int
    true_positive_rate: float
    false_per_minute: float
    false_per_minute_of_rest: float | None
    late: int
    unjudged: int
    caught_before_onset: float | None
    which_accuracy: float | None
    which_p_value: float | None
    median_latency: float | None
    balanced_accuracy: float | None
    chance_level: float
    p_value: float
    triggers: tuple[Trigger, ...]
    held_out: bool
    simulated: bool
    warnings: tuple[str, ...]
    summary: str
    """The verdict in plain words."""

    def __str__(self) -> str:
        return self.summary


def calibrate(
    session: Session | Place,
    decoder: str = "auto",
    *,
    runs: Sequence[int] | None = None,
    window: tuple[float, float] | None = None,
    exclude: Sequence[str] = (),
    settings: Mapping[str, float | str] | None = None,
) -> Result:
    """Train on all movements, and score each by a decoder that was trained without it.

    `window` is the analysed stretch in seconds around each cue. `exclude` names EEG channels.
    """
    options = Options(
        decoder,
        excluded_channels=(exclude,) if isinstance(exclude, str) else tuple(exclude),
        settings=tuple((settings or {}).items()),
        window_s=window and (float(window[0]), float(window[1])),
    )
    return _result(calibrate_session(_opened(session), Request(options, list(runs or ()) or None)))


def evaluate(
    decoder: Decoder, session: Session | Place, *, runs: Sequence[int] | None = None
) -> Result:
    """Run the decoder, as it is, over whole runs."""
    if not isinstance(decoder, Decoder):
        raise InputError("Give a decoder from load_decoder(file), or a result's .decoder.")
    chosen = list(runs or ()) or None
    return _result(evaluate_session(decoder._stored, _opened(session), chosen, file=decoder._file))


def load_decoder(file: Place) -> Decoder:
    return Decoder(stored.load_decoder(Path(file)), Path(file))


def _opened(session: Session | Place) -> sessions.Session:
    return sessions.Session(session.folder if isinstance(session, Session) else Path(session))


def _result(evaluation: Evaluation) -> Result:
    score, facts = evaluation.score, score_facts(evaluation.score)
    sentences = [
        plain_words.verdict_line(score, evaluation.decoder.method),
        plain_words.advice(score),
        plain_words.source_line(score),
    ]
    return Result(
        decoder=Decoder(evaluation.decoder),
        triggers=tuple(Trigger(**each) for run in evaluation.runs for each in trigger_facts(run)),
        held_out=evaluation.held_out,
        simulated=evaluation.simulated,
        warnings=evaluation.warnings,
        summary=" ".join([*sentences, *[plain_words.SIMULATED] * evaluation.simulated]),
        **{field.name: facts[field.name] for field in fields(Result) if field.name in facts},
    )
