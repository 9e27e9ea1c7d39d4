"""`lfda-gmm` (Bulea 2014) and `lfda-gmm-state` (Bulea 2013): LFDA, then Gaussian mixtures."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from ...signals.arrays import Floats, Indices
from ...signals.errors import InputError
from ..chain.setup import Arrays, Setting, Settings, Setup, decision_rate
from ..judging.accuracy import Question
from ..judging.attribution import Sign
from ..judging.findings import Figure, Findings, Published, Surface
from ..matching import AFTER_END_S
from ..runs import Outline
from ..timeline import Cases, Epochs, around_onsets, of_each_class
from ..training.crossval import Study
from ..training.montage import Pick, inner, named
from ..training.recipe import Classifier
from ..training.task import Task
from .method import Method, Variant
from .parts import linear
from .parts.delta_band import LAGS, DeltaLags, prepare_asr
from .parts.lfda import LfdaGmm, log_likelihoods, search

REGIONS = {
    "frontal": ("F3", "F1", "Fz", "F2", "F4", "FC3", "FC1", "FC2", "FC4"),
    "motor": ("C5", "C3", "C1", "Cz", "C2", "C4", "C6"),
    "parietal": ("CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "P3", "P1", "Pz", "P2", "P4"),
    "midline": ("FC1", "FC2", "C1", "Cz", "C2", "CP1", "CPz", "CP2"),
}
_EPOCH_S = 1.5
_LONGEST_QUIET_S = 5.0
_R_STEP = 4
_SEARCH_EXAMPLES = 200
_TRAINING_EXAMPLES = 600
_REPEATS = 20
_AS_PUBLISHED = (0.01, 1e-4)
"""The floor and the ridge: only what the arithmetic needs."""
_MOST_PUBLISHED_SAMPLES = 100_000


def _channels(available: Sequence[str], settings: Settings) -> Pick:
    if region := REGIONS.get(str(settings["region"])):
        return named(region, available, neighbours=False)
    return inner({"F": 4, "FC": 6, "C": 6, "CP": 6, "P": 4}, available)


def _epochs(run: Outline, settings: Settings) -> Epochs:
    if settings["epoch"] == "during":
        spans = [(m.onset, m.offset or m.onset + _EPOCH_S) for m in run.movements]
        return replace(around_onsets(run, 0, 0), moving=spans)
    start_s = -_EPOCH_S if settings["epoch"] == "before" else 0.0
    stops = run.onsets - _EPOCH_S
    starts = [*(stops[:1] - _LONGEST_QUIET_S), *(m.end + AFTER_END_S for m in run.movements[:-1])]
    quiet = [(a, min(b, a + _LONGEST_QUIET_S)) for a, b in zip(starts, stops, strict=True)]
    return replace(around_onsets(run, start_s, start_s + _EPOCH_S), rest=quiet)


def _grid(setup: Setup, features: int) -> tuple[range, range]:
    most, step = int(setup.number("search_to")), int(setup.number("k_step"))
    return range(min(step, most), most + 1, step), range(_R_STEP, min(most, features) + 1, _R_STEP)


def _best(setup: Setup, accuracy: Floats, features: int, margin: float = 0) -> tuple[int, int]:
    """The fewest dimensions that come within `margin` of the best, and their best k."""
    ks, rs = _grid(setup, features)
    r = int(np.argmax(accuracy.max(axis=0) >= accuracy.max() - margin))
    return ks[accuracy[:, r].argmax()], rs[r]


def _tune(setup: Setup, cases: Cases) -> Arrays:
    """Search k and r between the earlier and the later movements; then choose each K by BIC."""
    (X, scale), y = linear.standardised(cases.X), cases.y - cases.y.min()
    halves = [
        (half.X[rows], half.y[rows] - cases.y.min())
        for half in next(cases.folds(2), (cases, cases.only(y < 0)))
        for rows in [of_each_class(half.y, _SEARCH_EXAMPLES)]
    ]
    if any(np.bincount(labels, minlength=y.max() + 1).min() < 2 for _, labels in halves):
        raise InputError(
            "There are too few movements, or too little quiet between them, to search for k and "
            "r. Record more, with at least 5 s of rest after each."
        )
    early, late = ((linear.z_scored(values, scale), labels) for values, labels in halves)
    ks, rs = _grid(setup, X.shape[1])
    accuracy = (search(early, late, ks, rs) + search(late, early, ks, rs)) / 2
    # The peak of a surface from so few movements is mostly luck: allow one standard error.
    epochs = len(np.unique(cases.epoch))
    margin = math.sqrt(accuracy.max() * (1 - accuracy.max()) / epochs)
    k, r = _best(setup, accuracy, X.shape[1], margin)
    components = LfdaGmm(k, r).fit(X, y).components_
    return {"surface": accuracy, "chosen": np.array([k, r]), "components": np.array(components)}


def _train(setup: Setup, cases: Cases) -> Arrays:
    (X, scale), y = linear.standardised(cases.X), cases.y - cases.y.min()
    k, r = setup.indices("chosen").tolist()
    return LfdaGmm(k, r, setup.indices("components").tolist()).fit(X, y).arrays_ | {"scale": scale}


def _likelihoods(setup: Setup, X: Floats) -> Floats:
    X = linear.z_scored(X, setup.arrays["scale"])
    return log_likelihoods(setup.arrays, len(setup.arrays["components"]), X)


def _scores(setup: Setup, X: Floats) -> Floats:
    likelihoods = _likelihoods(setup, X)
    return np.arcsinh(likelihoods - likelihoods.mean(axis=1, keepdims=True))


def _evidence(setup: Setup, X: Floats) -> Floats:
    likelihoods = _likelihoods(setup, X)
    kinds = likelihoods[:, 1:]
    columns = [np.asarray(scipy.special.logsumexp(kinds, axis=1)) - likelihoods[:, 0]]
    if setup.kinds > 1:
        columns.append(kinds - kinds.mean(axis=1, keepdims=True))
    # An artifact gives a likelihood ratio in the thousands, which would set the scaling alone.
    return np.arcsinh(np.column_stack(columns))


def _weights(setup: Setup, X: Floats) -> Floats:
    """Each channel's share of the axes, each counted by how far the classes lie apart on it."""
    arrays, classes = setup.arrays, range(setup.kinds + 1)
    apart = np.std([arrays[f"shares{label}"] @ arrays[f"means{label}"] for label in classes], 0)
    X = linear.z_scored(X, setup.arrays["scale"]).reshape(len(X), -1, LAGS + 1)
    axes = (arrays["axes"] * apart).reshape(len(setup.channels), LAGS + 1, -1)
    # The lags are near copies whose weights largely cancel, so they are summed first.
    return np.linalg.norm(X.swapaxes(0, 1) @ axes, axis=(1, 2))


def _findings(study: Study) -> Findings:
    setup = study.final.readout.setup
    ks, rs = _grid(setup, len(setup.arrays["axes"]))
    k, r = setup.indices("chosen").tolist()
    sizes = zip(study.task.classes, setup.indices("components").tolist(), strict=True)
    figures = [
        Figure("k", "Neighbour k", k, str(k)),
        Figure("r", "Dimensions r", r, str(r)),
        *(Figure(f"components_{name}", f"Components, {name}", n, str(n)) for name, n in sizes),
    ]
    notes = []
    if setup.settings["asr"] == "on":
        source = "the baseline run" if setup.arrays["asr_baseline"][0] else "rest between movements"
        notes.append(f"ASR was calibrated on {source}.")
    if setup.settings["epoch"] != "before":
        notes.append(
            "This decodes EEG from during the movement, where its artifacts can pass for brain "
            "activity. It says nothing about intention."
        )
    surface = tuple(map(tuple, setup.arrays["surface"].tolist()))
    return Findings(
        tuple(figures), (), Surface(tuple(ks), tuple(rs), surface, (k, r)), tuple(notes)
    )


def _published(task: Task) -> Published:
    """Every sample is an example, and examples are drawn at random, whatever their epoch."""
    seconds = sum(run.recorded_s for run in task.outlines)
    rate_hz = min(
        task.setup.number("rate_hz"), task.setup.rate_hz, _MOST_PUBLISHED_SAMPLES / seconds
    )
    settings = {**task.setup.settings, "decisions_hz": rate_hz, "k_step": 4.0}
    setup, timeline = (
        replace(task, setup=replace(task.setup, settings=settings)).zero_phase().whole()
    )
    X, y = timeline.everything().labelled()
    X, rng = linear.standardised(X)[0], np.random.default_rng(0)

    def both(rows: Indices) -> tuple[Floats, Indices]:
        return X[rows.ravel()], y[rows.ravel()]

    least = int(np.bincount(y).min())
    pools = [rng.permutation(np.flatnonzero(y == label)) for label in np.unique(y)]
    ks, rs = _grid(setup, X.shape[1])
    half = min(_SEARCH_EXAMPLES, least // 6)
    tuning = np.array([pool[: 2 * half] for pool in pools])
    accuracy = search(both(tuning[:, :half]), both(tuning[:, half:]), ks, rs, *_AS_PUBLISHED)
    k, r = _best(setup, accuracy, X.shape[1])
    model = LfdaGmm(k, r, None, *_AS_PUBLISHED).fit(*both(tuning[:, :half]))
    model.components = model.components_

    def scored(size: int, repeats: int) -> float:
        scores = []
        for _ in range(repeats):
            rows = np.array([rng.permutation(p[2 * half :])[: least - 2 * half] for p in pools])
            scores.append(model.fit(*both(rows[:, :size])).score(*both(rows[:, size:])))
        return float(np.mean(scores))

    size = min(_TRAINING_EXAMPLES, least // 5)
    figures = [Figure.share("accuracy", "Accuracy", scored(size, _REPEATS))]
    state = setup.settings["epoch"] == "during"
    for share in (10, 30, 50, 70, 90) if state else ():
        value = scored(max(2, (least - 2 * half) * share // 100), 1)
        figures.append(Figure.share(f"accuracy_{share}", f"Trained on {share} %", value))
    return Published(
        "Zero-phase filters; training and test samples drawn at random from the same epochs, "
        f"{_REPEATS} times. Noise alone scores far above chance this way.",
        tuple(figures),
        "95.2 %, three classes" if state else "78.0 % self-paced and 74.7 % cued, three classes",
    )


def _settings(
    rate_hz: float, high_hz: float, asr: str, epoch: str, most: float
) -> dict[str, Setting]:
    return {
        "region": Setting("all", "part of the scalp", ("all", *REGIONS)),
        "epoch": Setting(epoch, "what is decoded, from the onset", ("before", "after", "during")),
        "asr": Setting(asr, "artifact subspace reconstruction", ("on", "off")),
        "asr_cutoff": Setting(20.0, "its threshold, in SD", limits=(1, 100)),
        "asr_look_ahead_s": Setting(0.0, "its look-ahead, which adds latency", limits=(0, 0.25)),
        "steep_high_pass": Setting("off", "the paper's third-order 0.1 Hz edge", ("on", "off")),
        "high_hz": Setting(high_hz, "low-pass edge", limits=(0.5, 8)),
        "rate_hz": Setting(rate_hz, "working rate", (100.0, 200.0)),
        "search_to": Setting(most, "largest k and r", limits=(4, 250)),
        "k_step": Setting(16.0, "step of the search over k", limits=(1, 250)),
        "decisions_hz": decision_rate(20.0),
    }


LFDA_GMM = Method(
    name="lfda-gmm",
    summary="Delta waves (below 4 Hz) in the 1.5 s before a movement: rest, or which movement",
    reads=lambda settings: Sign.POTENTIAL,
    classifier=Classifier(tune=_tune, train=_train, scores=_scores, settings={"asr": "off"}),
    question=Question.STATE,
    names_kinds=True,
    settings=_settings(200.0, 4.0, "on", "before", 250.0),
    channels=_channels,
    features=DeltaLags,
    span_s=lambda settings: LAGS / float(settings["rate_hz"]),
    epochs=_epochs,
    prepare=prepare_asr,
    tune=lambda setup, examples: _tune(setup, examples.cases(_TRAINING_EXAMPLES)),
    train=lambda setup, examples: _train(setup, examples.cases(_TRAINING_EXAMPLES)),
    evidence=_evidence,
    weights=_weights,
    paradigms=("sit-stand-cued", "sit-stand-self-paced"),
    least_channels=2,
    least_rate_hz=100.0,
    takes_cues=False,
    variants=(
        Variant("with ASR", {"asr": "on"}),
        Variant("without ASR", {"asr": "off"}),
        Variant("steep high-pass", {"steep_high_pass": "on"}),
        Variant("after the onset, with ASR", {"epoch": "after", "asr": "on"}),
        Variant("after the onset, without ASR", {"epoch": "after", "asr": "off"}),
        *(Variant(f"{region} channels", {"region": region}) for region in REGIONS),
    ),
    findings=_findings,
    published=_published,
)
LFDA_GMM_STATE = replace(
    LFDA_GMM,
    name="lfda-gmm-state",
    summary="Delta waves (below 2 Hz) during a movement: it follows a movement, never leads it",
    settings=_settings(100.0, 2.0, "off", "during", 100.0),
    paradigms=(),
    variants=(Variant("as recorded"), Variant("shuffled control", shuffled=True)),
)
