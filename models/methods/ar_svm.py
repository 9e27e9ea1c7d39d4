"""`ar-svm`: alpha and beta power from Burg spectra, with an RBF SVM (Gudiño-Mendoza 2016)."""

from dataclasses import replace

import numpy as np

from ...signals.arrays import Floats, Indices, Mask, Signal
from ...signals.burg import ar_spectrum
from ...signals.filters import Decimator, band
from ...signals.streaming import Resampler, Windows
from ..chain.decisions import likeliest_kind, moving
from ..chain.features import flattened
from ..chain.setup import Arrays, Setting, Settings, Setup, decision_rate
from ..judging.accuracy import Question, Votes
from ..judging.attribution import Sign
from ..judging.courses import IN_A_ROW, course, share
from ..judging.findings import Figure, Findings, Published
from ..runs import Outline
from ..timeline import REST, Cases, Epochs, Examples, around_onsets, of_each_class
from ..training.crossval import Study
from ..training.montage import NINE, named
from ..training.recipe import Classifier
from ..training.task import Task
from .method import Method, Variant
from .parts import linear

_RATE_HZ = 256.0
_ORDER = 16
_FREQUENCIES_HZ = np.arange(8, 26, dtype=np.float64)
_PHASE_S = 3.0
_WINDOWS_S = (0.5, 0.75, 1.0)
_PAPER: Settings = {"intention_s": _PHASE_S, "epoch_end_s": 0.0, "rest": "relax"}
_MOST_EXAMPLES = 600
_REPEATS = 30
_COURSE_S = np.arange(-60, 11) / 10


class BurgSpectra:
    """The log power of each channel under a common average reference."""

    def __init__(self, setup: Setup) -> None:
        self._resampler = Resampler(setup.rate_hz, _RATE_HZ)
        rate_hz = self._resampler.rate_hz
        self._filter = setup.filter(band(0.1, 100, rate_hz))
        self._decimator = Decimator(rate_hz, setup.decisions_hz)
        self._windows = Windows(len(setup.channels), round(setup.number("window_s") * rate_hz))

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        source, eeg = self._resampler.push(chunk)
        eeg = self._filter.push(eeg)
        due = self._decimator.push(eeg.shape[1])
        windows = self._windows.push(eeg - eeg.mean(axis=0), due)
        power = ar_spectrum(windows, _ORDER, _FREQUENCIES_HZ, self._resampler.rate_hz)
        return source[due], np.log(flattened(power) + 1e-30)


def _epochs(run: Outline, settings: Settings) -> Epochs:
    """The paper's rest is the relax phase or, without one, the 3 s before its intention phase."""
    end_s = float(settings["epoch_end_s"])
    around = around_onsets(run, end_s - float(settings["intention_s"]), end_s)
    if settings["rest"] == "all":
        return around
    earlier = [(m.onset - 2 * _PHASE_S, m.onset - _PHASE_S) for m in run.movements]
    arrows = [run.cue_before(m) for m in run.movements] if run.paradigm == "reach" else []
    # The first windows of the phase still reach into the pause, where blinks are allowed.
    relax = [(t - _PHASE_S + float(settings["window_s"]), t) for t in arrows if t is not None]
    return Epochs(around.moving, relax or earlier)


def _cases(setup: Setup, examples: Examples, overlap: int = 1) -> Cases:
    """By default, windows that do not overlap."""
    every = round(setup.number("window_s") * setup.decisions_hz / overlap)
    return examples.cases(_MOST_EXAMPLES, every)


def _scaled(cases: Cases) -> tuple[Floats, Indices, Floats]:
    """The z-scores, their classes, and the scale."""
    X, scale = linear.standardised(cases.X)
    return X, cases.y, scale


def _kernel(setup: Setup, X: Floats, others: Floats) -> Floats:
    width = setup.number("width")
    gamma = 1 / (2 * width**2) if width else 1 / X.shape[1]
    squares = np.vecdot(X, X)[:, None] + np.vecdot(others, others)
    return np.exp(-gamma * (squares - 2 * X @ others.T))


def _svm(kernel: Floats, among: Mask, positive: Mask) -> Floats:
    """The weight of every example, and the bias."""
    from sklearn.svm import SVC

    rows = np.flatnonzero(among)
    svm = SVC(kernel="precomputed", class_weight="balanced")
    svm.fit(kernel[np.ix_(rows, rows)], positive[rows])
    weights = np.append(np.zeros(len(kernel)), svm.intercept_)
    weights[rows[svm.support_]] = np.asarray(svm.dual_coef_)[0]
    return weights


def _train(setup: Setup, cases: Cases) -> Arrays:
    X, y, scale = _scaled(cases)
    kernel = _kernel(setup, X, X)
    columns = [_svm(kernel, y >= REST, y > REST)] if REST in y else []
    if setup.kinds > 1:
        columns += [_svm(kernel, y > REST, y == kind) for kind in range(1, setup.kinds + 1)]
    weights = np.column_stack(columns)
    used = weights[:-1].any(axis=1)
    return {"scale": scale, "vectors": X[used], "weights": weights[np.append(used, True)]}


def _evidence(setup: Setup, X: Floats) -> Floats:
    kernel = _kernel(setup, linear.z_scored(X, setup.arrays["scale"]), setup.arrays["vectors"])
    return linear.apply(setup.arrays["weights"], kernel)


def _weights(setup: Setup, X: Floats) -> Floats:
    """How far the evidence moves when a channel's spectrum is replaced by its mean."""
    evidence = _evidence(setup, X)
    owner = np.repeat(np.arange(len(setup.channels)), len(_FREQUENCIES_HZ))
    blanked = (np.where(owner == row, X.mean(axis=0), X) for row in range(len(setup.channels)))
    return np.array([float(np.linalg.norm(_evidence(setup, each) - evidence)) for each in blanked])


def _rates(votes: Votes) -> list[Figure]:
    relax, intention = (votes.shares[votes.truth == kind, kind].mean() for kind in (0, 1))
    return [
        Figure.share("ca", "Accuracy (CA)", (relax + intention) / 2),
        Figure.share("tpe", "Intention recognised (TPE)", intention),
        Figure.share("tne", "Relaxation recognised (TNE)", relax),
    ]


def _by_chance(study: Study, rows: Indices) -> Floats:
    """DA(t), (repeats, times), of SVMs trained on permuted labels."""
    rng = np.random.default_rng(0)
    says = np.zeros((_REPEATS, *rows.shape), bool)
    for fold in study.folds:
        setup, tested = fold.fitted.readout.setup, fold.held_out.movements
        X, y, scale = _scaled(_cases(setup, fold.training))
        # As many of each, or SVMs that have learned nothing would always say rest.
        even = of_each_class(np.minimum(y, 1), int(min(np.sum(y > REST), np.sum(y == REST))))
        X, y = X[even], y[even]
        kernel = _kernel(setup, X, X)
        weights = np.array([_svm(kernel, y >= REST, rng.permutation(y > REST)) for _ in says]).T
        values = linear.z_scored(study.timeline.features.values[rows[tested].ravel()], scale)
        evidence = _kernel(setup, values, X) @ weights[:-1] + weights[-1]
        says[:, tested] = (evidence.T > 0).reshape(_REPEATS, len(tested), -1)
    return share(says, rows)


def _findings(study: Study) -> Findings:
    timeline, probabilities = study.timeline, study.probabilities
    if timeline.runs[0].window_s:
        return Findings()
    rows = timeline.rows_at(_COURSE_S)
    says = (moving(probabilities) > 0.5)[rows] & (rows >= 0)
    name = "DA(t), against SVMs trained on permuted labels"
    detected = course(name, "onset", _COURSE_S, share(says, rows), _by_chance(study, rows))
    before = int(np.sum(_COURSE_S < 0))
    lead = int(np.cumprod(np.array(detected.accuracy[:before])[::-1] > detected.limit).sum())
    figures = [
        *_rates(Votes.of(Question.WHETHER, timeline.everything(), probabilities)),
        Figure.time(
            "tmi", "Above chance from (tMI)", float(_COURSE_S[before - lead]) if lead else None
        ),
        Figure.share(
            "ntd", "Trials detected early (NT_D)", says[:, before - IN_A_ROW : before].all(1).mean()
        ),
        Figure.share(
            "ntd_idle", "The same test 6 s earlier", says[:, :IN_A_ROW].all(axis=1).mean()
        ),
    ]
    if study.task.setup.kinds > 1:
        onset = rows[:, before]
        right = (likeliest_kind(probabilities)[onset] == timeline.kinds)[onset >= 0]
        name = " or ".join(study.task.classes[1:]).capitalize()
        figures.append(Figure.share("kind", f"{name}, at the onset", right.mean()))
    return Findings(tuple(figures), (detected,))


def _published(task: Task) -> Published:
    paper = replace(task.setup, settings={**task.setup.settings, **_PAPER})
    setup, timeline = replace(task, setup=paper).zero_phase().whole()
    rng, everything, votes = np.random.default_rng(0), timeline.everything(), []
    for _ in range(_REPEATS):
        training, tested = everything.split(rng.permutation(task.movements)[::5])
        X, y, scale = _scaled(_cases(setup, training))
        weights = _svm(_kernel(setup, X, X), y >= REST, y > REST)[:, None]
        trained = setup.learned({"scale": scale, "vectors": X, "weights": weights})
        rows, says = tested.rows(), np.zeros(len(timeline.run))
        says[rows] = _evidence(trained, timeline.features.values[rows])[:, 0] > 0
        votes.append(Votes.of(Question.WHETHER, tested, np.array([1 - says, says])))
    return Published(
        f"Zero-phase filter; {_REPEATS} random splits of the trials, 80 % for training.",
        tuple(_rates(Votes.joined(votes))),
        "67 % accuracy; 80 % of trials detected, 0.78 s early",
    )


AR_SVM = Method(
    name="ar-svm",
    summary="Alpha and beta power (8–25 Hz) as a movement begins, and which arm it is",
    reads=lambda settings: Sign.RHYTHMS,
    classifier=Classifier(train=_train, scores=_evidence),
    question=Question.WHEN,
    names_kinds=True,
    settings={
        "window_s": Setting(1.0, "length of each spectrum's window", _WINDOWS_S),
        "intention_s": Setting(1.0, "length of the intention phase", limits=(0.2, 3)),
        "epoch_end_s": Setting(0.5, "where it ends, from the onset", limits=(-0.5, 1), before=0.0),
        "rest": Setting("all", "all of it, or the relax phase", ("all", "relax"), before="relax"),
        "width": Setting(0.0, "the kernel's sigma; 0 scales it to the features", limits=(0, 1000)),
        "decisions_hz": decision_rate(10.0),
    },
    channels=lambda available, settings: named(NINE, available),
    features=BurgSpectra,
    span_s=lambda settings: float(settings["window_s"]),
    settle_s=1.5,
    epochs=_epochs,
    train=lambda setup, examples: _train(setup, _cases(setup, examples, overlap=3)),
    evidence=_evidence,
    weights=_weights,
    paradigms=("reach",),
    least_channels=2,
    least_rate_hz=70.0,
    variants=(
        *(Variant(f"{s:g} s windows", {"window_s": s}) for s in _WINDOWS_S),
        Variant("the paper's phases of 3 s", _PAPER),
    ),
    findings=_findings,
    published=_published,
)
