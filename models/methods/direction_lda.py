"""`direction-lda`: where a reach will go (Lew 2014). Beside it, `slow-lda` says when."""

import numpy as np

from ...signals.arrays import Floats, Indices
from ...signals.errors import listed
from ..chain.decisions import likeliest_kind
from ..chain.features import flattened
from ..chain.setup import Arrays, Setting, Setup
from ..judging.accuracy import Question
from ..judging.attribution import Sign
from ..judging.courses import kind_course
from ..judging.findings import Figure, Findings, Published, TimeCourse
from ..timeline import REST, Examples, around_onsets
from ..training.crossval import Study
from ..training.montage import inner
from ..training.recipe import Classifier
from ..training.task import Task
from . import slow_lda
from .method import Method, Variant
from .parts import linear
from .parts.direction_bands import BANDS_HZ, BEST_CHANNELS, DirectionFeatures, parted, prepare_eyes
from .parts.slow_potentials import movement_weights

_DECISIONS_HZ = 16.0
_WINDOW_ENDS_S = np.arange(-28, 17) / _DECISIONS_HZ
_BEFORE_S = _WINDOW_ENDS_S[_WINDOW_ENDS_S <= 0]
_IDLE_S = np.arange(-16, 33) / _DECISIONS_HZ
_MOST_REST = 3000


def _window_classifier(setup: Setup, X: Floats, kind: Indices) -> Arrays:
    points = parted(setup, X)[1]
    power = linear.canonical_variates(flattened(points.mean(axis=3)), kind, setup.kinds)[2]
    power = power.reshape(points.shape[1:3]).sum(axis=0)
    best = np.sort(np.argsort(-power)[:BEST_CHANNELS])
    where = linear.kind_lda(flattened(points[:, :, best]), kind, setup.kinds)
    return {"best": best.astype(np.float64), "power": power[best], "where": where}


def _directions(setup: Setup, X: Floats) -> Floats:
    points = parted(setup, X)[1][:, :, setup.indices("best")]
    return linear.apply(setup.arrays["where"], flattened(points))


def _decode_windows(setup: Setup, training: Examples, tested: Examples, ends_s: Floats) -> Indices:
    """(movements, windows): the kind that each window's own classifier says; 0 if not tested."""
    timeline = training.timeline
    rows, values = timeline.rows_at(ends_s), timeline.features.values
    said, known, unknown = np.zeros_like(rows), training.movements, tested.movements
    for window, at in enumerate(rows.T):
        usable = known[(at[known] >= 0) & training.within[at[known]]]
        trained = setup.learned(
            _window_classifier(setup, values[at[usable]], timeline.kinds[usable])
        )
        said[unknown, window] = 1 + _directions(trained, values[at[unknown]]).argmax(axis=1)
    return np.where(rows >= 0, said, 0)


def _cross_decoded(setup: Setup, examples: Examples, ends_s: Floats) -> Indices:
    return np.sum([_decode_windows(setup, *fold, ends_s) for fold in examples.folds()], axis=0)


def _tune(setup: Setup, examples: Examples) -> Arrays:
    """The window before the onset that does best on inner folds; of equals, the later."""
    right = _cross_decoded(setup, examples, _BEFORE_S) == examples.timeline.kinds[:, None]
    return {"window_end_s": _BEFORE_S[::-1][[right.sum(axis=0)[::-1].argmax()]]}


def _train(setup: Setup, examples: Examples) -> Arrays:
    X, y = examples.labelled(_MOST_REST)
    return {
        "when": movement_weights(setup, parted(setup, X)[0], y > REST),
        **_window_classifier(setup, *examples.at(setup.arrays["window_end_s"].item())),
    }


def _evidence(setup: Setup, X: Floats) -> Floats:
    when = linear.apply(setup.arrays["when"], parted(setup, X)[0])
    return np.hstack([when, _directions(setup, X)])


def _weights(setup: Setup, X: Floats) -> Floats:
    """The discriminant power of the best channels."""
    weights = np.zeros(len(setup.channels))
    weights[setup.indices("kept")[setup.indices("best")]] = setup.arrays["power"]
    return weights


def _earliest(key: str, name: str, course: TimeCourse) -> Figure:
    return Figure.time(key, f"Above chance from, {name}", course.earliest_s)


def _findings(study: Study) -> Findings:
    timeline, setup = study.timeline, study.final.readout.setup
    rows, kinds = timeline.rows_at(_WINDOW_ENDS_S), timeline.kinds
    each = sum(
        _decode_windows(fold.fitted.readout.setup, fold.training, fold.held_out, _WINDOW_ENDS_S)
        for fold in study.folds
    )
    said = likeliest_kind(study.probabilities)
    courses = [
        kind_course(
            "A classifier per window", "onset", _WINDOW_ENDS_S, np.asarray(each), rows, kinds
        ),
        kind_course("The selected classifier", "onset", _WINDOW_ENDS_S, said[rows], rows, kinds),
    ]
    figures = [
        Figure.time("selected_window", "Selected window ends", setup.arrays["window_end_s"].item()),
        _earliest("earliest_per_window", "per window", courses[0]),
        _earliest("earliest_selected", "selected", courses[1]),
    ]
    notes = []
    if dropped := np.delete(setup.channels, setup.indices("kept")).tolist():
        notes.append(f"Left out of the direction for following the eyes: {listed(dropped)}.")
    if not setup.arrays["had_eog"][0]:
        notes.append("There is no usable EOG, so a look at the target may pass for brain activity.")
    idle = timeline.rows_at(_IDLE_S, from_cue=True)
    if (idle >= 0).any():
        # Preparation begins up to 2 s before the onset, which may be within this period.
        course = kind_course("The idle period", "cue", _IDLE_S, said[idle], idle, kinds)
        courses.append(course)
        figures.append(
            Figure.share("idle", "Accuracy in the idle period", np.mean(course.accuracy).item())
        )
        if course.earliest_s is not None:
            notes.append(
                f"The direction can be read {course.earliest_s:.1f} s after the target appears, "
                "while the participant should be idle. The decoder may be following the eyes or "
                "the cue, and not the intention."
            )
    return Findings(tuple(figures), tuple(courses), notes=tuple(notes))


def _published(task: Task) -> Published:
    setup, timeline = task.zero_phase().whole()
    said = _cross_decoded(setup, timeline.everything(), _BEFORE_S)
    course = kind_course("", "onset", _BEFORE_S, said, timeline.rows_at(_BEFORE_S), timeline.kinds)
    best = int(np.argmax(course.accuracy))
    return Published(
        "Zero-phase filter; five folds in time order; the best window, chosen on the test folds.",
        (
            Figure.share("accuracy", "Accuracy", course.accuracy[best]),
            Figure.time("best_window", "Best window ends", course.times_s[best]),
            _earliest("earliest_per_window", "per window", course),
        ),
        "76 % in healthy people and 47 % after stroke, four classes",
    )


DIRECTION_LDA = Method(
    name="direction-lda",
    summary="Where a reach will go, from slow potentials (0.1–1 Hz) at the 10 best channels",
    reads=lambda settings: Sign.POTENTIAL if BANDS_HZ[str(settings["band"])][1] <= 8 else Sign.BOTH,
    classifier=Classifier(
        train=lambda setup, cases: _window_classifier(setup, cases.X, cases.y), scores=_directions
    ),
    thread_safe=True,
    question=Question.WHICH,
    names_kinds=True,
    settings={
        "band": Setting("scp", "frequency band", tuple(BANDS_HZ)),
        "feature": Setting("amplitude", "what is taken from it", ("amplitude", "phase")),
        "eog_limit": Setting(0.6, "largest correlation with the EOG", limits=(0, 1)),
        "eye_projection": Setting("on", "project out the EOG's scalp pattern", ("on", "off")),
        **slow_lda.SETTINGS,
        "decisions_hz": Setting(_DECISIONS_HZ, "decisions a second", (_DECISIONS_HZ,)),
    },
    channels=lambda available, settings: inner(
        {"F": 4, "FC": 6, "C": 6, "CP": 6, "P": 4, "PO": 4}, available
    ),
    features=DirectionFeatures,
    span_s=slow_lda.SLOW_LDA.span_s,
    epochs=lambda run, settings: around_onsets(run, -0.25, 0.0),
    prepare=prepare_eyes,
    tune=_tune,
    train=_train,
    evidence=_evidence,
    weights=_weights,
    paradigms=("center-out",),
    least_channels=3,
    least_rate_hz=100.0,
    takes_cues=False,
    variants=(
        *(Variant(f"{name}, {a:g}–{b:g} Hz", {"band": name}) for name, (a, b) in BANDS_HZ.items()),
        Variant("scp phase", {"band": "scp", "feature": "phase"}),
    ),
    findings=_findings,
    published=_published,
)
