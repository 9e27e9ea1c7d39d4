"""`fusion`: the slow potential and the fading of the rhythms, each weighed by how well it does."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import scipy

from ...signals.arrays import Floats
from ...signals.errors import InputError
from ..chain.setup import Arrays, Setting, Settings, Setup, decision_rate
from ..judging.accuracy import Question
from ..judging.attribution import Sign
from ..judging.findings import Figure, Findings
from ..matching import Span
from ..runs import Outline
from ..timeline import REST, Cases, Epochs, Examples, around_onsets
from ..training.crossval import Study
from ..training.montage import Pick, inner
from .method import Method, Variant
from .parts import fusion_kinds, linear, potential
from .parts.fusion_features import EDGES_S, CoursesAndPowers, courses_and_powers
from .parts.fusion_kinds import Noise

_EPOCH_S = 0.3
_PATTERN_S: Span = (-0.1, 0.5)
_RHYTHMS_S: Span = (-0.1, 0.8)
"""Where on the scalp each sign lies is learned at its strongest, which is too late to fire."""
_KINDS_S: Span = (-0.25, 0.25)
_FADING_ERROR = 0.8
"""In standard errors. Less fading than this is taken for none, and so is any rise."""
_MOST_EXAMPLES = 2000
_GATE_BINS = 6
_GATE_OPEN = 1.5
"""Up to this many times its usual power, the background does not lower the evidence."""
_LEAST_CENTRAL = 3


def _channels(available: Sequence[str], settings: Settings) -> Pick:
    central = inner(dict.fromkeys(("F", "FC", "C", "CP", "P"), 4), available)
    return central if len(central.channels) >= _LEAST_CENTRAL else Pick(tuple(available))


def _epochs(run: Outline, settings: Settings) -> Epochs:
    end_s = float(settings["epoch_end_s"])
    return around_onsets(run, end_s - _EPOCH_S, end_s)


def _during(examples: Examples, span_s: Span, kinds: int) -> Cases:
    cases = examples.during(span_s)
    if not set(range(1, kinds + 1)) <= set(cases.y.tolist()):
        raise InputError(
            "Too few movements have usable EEG just after their onset. Untick the channels with "
            "missing samples, or record another run."
        )
    return cases.only(cases.y > REST)


def _rest(setup: Setup, examples: Examples) -> tuple[Cases, Floats, Floats, Noise]:
    """The movements' examples; and of rest, the mean, the examples about that, and the noise."""
    timeline, rows = examples.timeline, examples.rows(_MOST_EXAMPLES)
    resting, moving = rows[timeline.label[rows] == REST], rows[timeline.label[rows] > REST]
    if len(resting) < 2 or not len(moving):
        raise InputError(
            "Too little usable EEG is left to learn from when some movements are held out. "
            "Record more movements, with at least 5 s of rest after each."
        )
    values = timeline.features.values
    rest = values[resting]
    centre = rest.mean(axis=0)
    rest -= centre
    cases = Cases(values[moving], timeline.label[moving], timeline.epoch[moving])
    return cases, centre, rest, examples.once(Noise, lambda: Noise.of(setup, rest))


def _when(setup: Setup, examples: Examples) -> Arrays:
    return examples.once(_when, lambda: _learn_when(setup, examples))


def _learn_when(setup: Setup, examples: Examples) -> Arrays:
    moving, centre, centred, noise = _rest(setup, examples)

    def means(cases: Cases) -> tuple[Floats, Floats]:
        return courses_and_powers(setup, linear.class_means(cases.X, cases.y, setup.kinds) - centre)

    rest, rest_powers = courses_and_powers(setup, centred)
    at_onset, at_peak = means(moving)[0], means(_during(examples, _PATTERN_S, setup.kinds))[0]
    spatial, temporal = noise.spatial, noise.temporal
    filters = np.array([potential.sources(each, spatial, temporal)[0] for each in at_peak])
    courses = []
    for own, seen in zip(filters, at_onset, strict=True):
        course = potential.course_weights(own @ seen, own @ rest)
        courses.append(course / (np.std(own @ rest @ course) or 1.0))
    sources = potential.sources(at_peak.mean(axis=0), spatial, temporal)
    recent = temporal[:, :_GATE_BINS]
    usual = float(np.median(_background(sources, recent, rest))) or 1.0

    fading = means(_during(examples, _RHYTHMS_S, setup.kinds))[1].mean(axis=0)
    fading += _FADING_ERROR * rest_powers.std(axis=0) / np.sqrt(len(examples.movements))
    rhythms = np.linalg.solve(noise.powers, fading.clip(max=0))
    # A threshold from inner folds holds for the last fit only if all give output of one size.
    return {
        "centre": centre,
        "sources": sources,
        "recent": recent / np.sqrt(usual),
        "filters": filters,
        "course": np.array(courses),
        "rhythms": rhythms / (np.std(rest_powers @ rhythms) or 1.0),
    }


def _train(setup: Setup, examples: Examples) -> Arrays:
    if setup.kinds == 1:
        return _when(setup, examples)
    cases = _during(examples, _KINDS_S, setup.kinds)
    return {
        **_when(setup, examples),
        **fusion_kinds.train(setup, cases, _rest(setup, examples)[2:]),
    }


def _filters(arrays: Arrays) -> list[tuple[Floats, Floats]]:
    """The spatial and the temporal filter of each kind. Format 1 has the first source's alone."""
    spatial = arrays.get("filters", arrays["sources"][:1])
    return list(zip(spatial, np.atleast_2d(arrays["course"]), strict=True))


def _background(sources: Floats, recent: Floats, courses: Floats) -> Floats:
    """The recent power of all sources but the potential's own. Blinks and jolts raise it."""
    return ((sources[1:] @ courses @ recent) ** 2).sum(axis=(1, 2))


def _signs(setup: Setup, X: Floats) -> Floats:
    """(decisions, 2): the potential and the rhythms, in standard deviations of rest."""
    arrays = setup.arrays
    courses, powers = courses_and_powers(setup, X - arrays["centre"])
    kinds = ((own @ courses * course).sum(axis=1) for own, course in _filters(arrays))
    slow = reduce(np.maximum, kinds)
    if setup.settings["gate"] == "on":
        background = _background(arrays["sources"], arrays["recent"], courses)
        slow /= np.maximum(background / _GATE_OPEN, 1)
    signs = np.empty((len(X), 2))
    signs[:, 0], signs[:, 1] = slow, (powers * arrays["rhythms"]).sum(axis=1)
    return signs


def _tune(setup: Setup, examples: Examples) -> Arrays:
    if setup.kinds == 1:
        return _shares(setup, examples)
    cases = _during(examples, _KINDS_S, setup.kinds)
    rest = _rest(setup, examples)[2:]
    return {**_shares(setup, examples), **fusion_kinds.tune(setup, cases, rest)}


def _shares(setup: Setup, examples: Examples) -> Arrays:
    """Stacking: an LDA of the two signs on inner folds, where neither flatters itself."""
    if setup.settings["rhythms"] == "off":
        return {"shares": np.array([1.0, 0.0])}
    signs, labels = [], []
    for training, held_out in examples.folds():
        X, y = held_out.labelled(_MOST_EXAMPLES)
        signs.append(_signs(setup.learned(_when(setup, training)), X))
        labels.append(y)
    held, moving = np.vstack(signs), np.concatenate(labels) > REST
    centre = held[~moving].mean(axis=0)
    factor = np.linalg.cholesky(linear.shrunk_to_diagonal(held[~moving] - centre, 0))
    # No negative share: a sign that points the wrong way when held out is noise.
    shares = scipy.optimize.nnls(
        factor.T, np.linalg.solve(factor, held[moving].mean(axis=0) - centre)
    )[0]
    return {"shares": shares / shares.sum() if shares.any() else np.full(2, 0.5)}


def _evidence(setup: Setup, X: Floats) -> Floats:
    when = (_signs(setup, X) * setup.arrays["shares"]).sum(axis=1, keepdims=True)
    return when if setup.kinds == 1 else np.concatenate([when, fusion_kinds.scores(setup, X)], 1)


def _weights(setup: Setup, X: Floats) -> Floats:
    arrays = setup.arrays
    courses, powers = courses_and_powers(setup, X)
    slow = np.vstack([own * (courses @ course) for own, course in _filters(arrays)])
    rhythms = (powers * arrays["rhythms"]).reshape(len(X), len(setup.channels), -1).sum(axis=2)
    # The potential's filter has large weights that cancel, so each sign is scaled on its own.
    spreads = np.array([slow.std(axis=0), rhythms.std(axis=0)])
    return arrays["shares"] @ (spreads / spreads.sum(axis=1, keepdims=True).clip(1e-12))


def _findings(study: Study) -> Findings:
    slow, rhythms = study.final.readout.setup.arrays["shares"].tolist()
    return Findings(
        (
            Figure.share("potential_share", "Weight of the slow potential", slow),
            Figure.share("rhythm_share", "Weight of the rhythms", rhythms),
        )
    )


FUSION = Method(
    name="fusion",
    summary="The slow potential and the fading of the alpha and beta rhythms, weighed together",
    question=Question.WHEN,
    names_kinds=True,
    classifier=fusion_kinds.KINDS,
    reads=lambda settings: Sign.BOTH if settings["rhythms"] == "on" else Sign.POTENTIAL,
    without_rhythms={"rhythms": "off"},
    thread_safe=True,
    dwell=1,
    settings={
        "low_hz": Setting(0.1, "high-pass edge", limits=(0.01, 1)),
        "epoch_end_s": Setting(0.2, "end of the 0.3 s it learns to fire in", limits=(-0.5, 0.5)),
        "rhythms": Setting("on", "use alpha and beta power too", ("on", "off")),
        "baseline_s": Setting(
            20.0, "the past that power is set against", limits=(0, 120), before=0.0
        ),
        "gate": Setting("on", "trust the potential less during artifacts", ("on", "off")),
        "decisions_hz": decision_rate(40.0),
    },
    channels=_channels,
    features=CoursesAndPowers,
    span_s=lambda settings: EDGES_S[-1],
    epochs=_epochs,
    tune=_tune,
    train=_train,
    evidence=_evidence,
    weights=_weights,
    findings=_findings,
    paradigms=(None, "dorsiflexion", "sit-stand-cued", "sit-stand-self-paced", "reach"),
    least_rate_hz=70.0,
    takes_cues=False,
    variants=(
        Variant("without the rhythms", {"rhythms": "off"}),
        Variant("without the gate", {"gate": "off"}),
        Variant("20 decisions a second", {"decisions_hz": 20.0}),
        Variant("high-pass at 0.05 Hz", {"low_hz": 0.05}),
        Variant("trained before the onset", {"epoch_end_s": 0.0}),
    ),
)
