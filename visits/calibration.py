"""From a session to a judged decoder, for the window, the command line and the library alike."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ..models.calibration import calibrate, compare_variants
from ..models.evaluation import Evaluation, evaluate, with_threshold
from ..models.options import Options, check_options
from ..models.runs import LabelledRun
from ..models.stored.decoder import Decoder, load_decoder
from ..models.training import screening
from ..models.training.screening import BadTrial
from ..sessions.session import Session
from ..signals.errors import InputError
from ..signals.progress import Progress, silent
from .decoder_age import out_of_date
from .labelled_runs import labelled_runs
from .movements import USUAL, Source


@dataclass(frozen=True)
class Request:
    options: Options = field(default_factory=Options)
    numbers: list[int] | None = None
    """The runs; by default all but the baselines."""
    source: Source = USUAL
    unticked: tuple[BadTrial, ...] = ()
    drop_bad: bool = False
    """Also leave out the channels and trials that look bad."""
    drop_bad_channels: bool = False
    """Only the channels, as the wizard does unless told otherwise."""
    threshold: float | None = None
    """In place of the one that training sets."""
    variants: bool = False
    """Also score the paper's variants and controls."""


def calibrate_session(
    session: Session, request: Request, progress: Progress = silent
) -> Evaluation:
    options = request.options
    check_options(options, request.variants)
    progress(0.0, "Reading the runs")
    # Channels to exclude must be there to be named, whether or not they are marked as bad.
    runs, warnings = labelled_runs(
        session, request.numbers, request.source, options.excluded_channels
    )
    runs = screening.without_trials(runs, request.unticked)
    if request.drop_bad or request.drop_bad_channels:
        runs, options, dropped = _without_bad(runs, options, request.drop_bad)
        warnings += dropped
    evaluation = calibrate(runs, options, session.name, session.manifest.participant, progress)
    if request.threshold is not None:
        evaluation = with_threshold(evaluation, request.threshold)
    variants = compare_variants(runs, options, progress) if request.variants else []
    return replace(evaluation, warnings=(*warnings, *evaluation.warnings), variants=tuple(variants))


def evaluate_session(
    decoder: Decoder,
    session: Session,
    numbers: list[int] | None = None,
    source: Source = USUAL,
    file: Path | None = None,
) -> Evaluation:
    """The decoder's `file` helps to find the session that trained it."""
    runs, warnings = labelled_runs(session, numbers, source, decoder.channels)
    warnings += filter(None, [out_of_date(decoder, file or session.folder, session)])
    evaluation = evaluate(decoder, runs)
    return replace(evaluation, warnings=(*warnings, *evaluation.warnings))


def check_replaceable(file: Path, forced: bool, way_to_force: str) -> None:
    if file.exists():
        if not forced:
            raise InputError(
                f'"{file}" exists already. Choose another name, or add {way_to_force}.'
            )
        # Not even force may replace a recording.
        load_decoder(file)


def _without_bad(
    runs: list[LabelledRun], options: Options, also_trials: bool
) -> tuple[list[LabelledRun], Options, list[str]]:
    channels = screening.bad_channels(runs)
    excluded = (*options.excluded_channels, *(channel.name for channel in channels))
    trials = screening.bad_trials(runs, excluded) if also_trials else []
    sentences = [f"{channel.name} was left out: {channel.reason}." for channel in channels] + [
        f"Run {t.run}: the movement at {t.onset:.1f} s was left out: {t.reason}." for t in trials
    ]
    options = replace(options, excluded_channels=excluded)
    return screening.without_trials(runs, trials), options, sentences
