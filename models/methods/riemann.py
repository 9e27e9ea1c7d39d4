"""`riemann`: alpha and beta covariances in tangent space, with logistic regression."""

import warnings
from collections.abc import Sequence

import numpy as np

from ...signals.arrays import Floats, Indices, Signal
from ...signals.filters import Decimator, band
from ...signals.streaming import Resampler, Windows
from ..chain.features import flattened
from ..chain.setup import Arrays, Setting, Settings, Setup, decision_rate
from ..judging.accuracy import Question
from ..judging.attribution import Sign
from ..timeline import REST, Cases, around_onsets, thinned
from ..training.montage import NINE, Pick, inner, named
from ..training.recipe import Classifier
from .method import Method
from .parts import linear

_BANDS_HZ = {"joint": ((8, 30),), "apart": ((8, 13), (13, 30))}
_RATE_HZ = 160.0
_MOST_EXAMPLES = 400
_MOST_FOR_THE_MEAN = 80


class Covariances:
    """The upper triangle of each band's covariance."""

    def __init__(self, setup: Setup) -> None:
        self._resampler = Resampler(setup.rate_hz, _RATE_HZ)
        rate_hz, self._channels = self._resampler.rate_hz, len(setup.channels)
        bands = _BANDS_HZ[str(setup.settings["bands"])]
        self._filters = [setup.filter(band(low, high, rate_hz, order=4)) for low, high in bands]
        self._decimator = Decimator(rate_hz, setup.decisions_hz)
        self._length = round(setup.number("window_s") * rate_hz)
        self._windows = Windows(len(bands) * self._channels, self._length)
        self._upper = np.triu_indices(self._channels)

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        source, eeg = self._resampler.push(chunk)
        due = self._decimator.push(eeg.shape[1])
        windows = self._windows.push(np.vstack([each.push(eeg) for each in self._filters]), due)
        windows = windows.reshape(len(due), len(self._filters), self._channels, self._length)
        covariances = shrunk(windows @ windows.mT / self._length, self._length)
        return source[due], flattened(covariances[:, :, *self._upper])


def shrunk(covariances: Floats, samples: int) -> Floats:
    """Oracle approximating shrinkage, as scikit-learn's, of a whole stack at once."""
    size = covariances.shape[-1]
    level = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None] / size + 1e-30
    power = np.mean((covariances / level) ** 2, axis=(-2, -1), keepdims=True)
    share = ((power + 1) / ((samples + 1) * (power - 1 / size).clip(1e-12))).clip(max=1)
    return (1 - share) * covariances + share * level * np.eye(size)


def _channels(available: Sequence[str], settings: Settings) -> Pick:
    motor = inner({"FC": 6, "C": 6, "CP": 6}, available)
    return motor if len(motor.channels) >= len(NINE) else named(NINE, available)


def _matrices(setup: Setup, X: Floats) -> Floats:
    """(bands, decisions, channels, channels)"""
    channels = len(setup.channels)
    rows, columns = np.triu_indices(channels)
    matrices = np.empty((len(X), X.shape[1] // len(rows), channels, channels))
    matrices[..., rows, columns] = matrices[..., columns, rows] = X.reshape(len(X), -1, len(rows))
    return matrices.swapaxes(0, 1)


def _tangent(setup: Setup, X: Floats) -> Floats:
    from pyriemann.geometry.tangentspace import tangent_space

    return np.hstack(list(map(tangent_space, _matrices(setup, X), setup.arrays["centres"])))


def _centres(setup: Setup, X: Floats) -> Arrays:
    from pyriemann.geometry.mean import mean_riemann

    with warnings.catch_warnings():
        # Any point near the middle serves as the centre.
        warnings.filterwarnings("ignore", "Convergence not reached")
        bands = _matrices(setup, thinned(X, _MOST_FOR_THE_MEAN))
        return {"centres": np.array([mean_riemann(b, tol=1e-3, maxiter=10) for b in bands])}


def _train(setup: Setup, cases: Cases) -> Arrays:
    centres, y = _centres(setup, cases.X), cases.y
    vectors = _tangent(setup.learned(centres), cases.X)
    columns = [_logistic(vectors, y > REST)] if REST in y else []
    if setup.kinds > 1:
        columns.append(linear.one_per_class(_logistic(vectors[y > REST], y[y > REST])))
    return {**centres, "weights": np.hstack(columns)}


def _evidence(setup: Setup, X: Floats) -> Floats:
    return linear.apply(setup.arrays["weights"], _tangent(setup, X))


def _logistic(X: Floats, y: np.ndarray) -> Floats:
    from sklearn.linear_model import LogisticRegression

    model = LogisticRegression(class_weight="balanced", max_iter=1000).fit(X, y)
    return linear.packed(np.asarray(model.coef_), np.asarray(model.intercept_))


def _weights(setup: Setup, X: Floats) -> Floats:
    reliance = linear.reliance(setup.arrays["weights"], _tangent(setup, X))
    pairs = reliance.reshape(len(setup.arrays["centres"]), -1).sum(axis=0)
    return np.sqrt(sum(np.bincount(side, pairs) for side in np.triu_indices(len(setup.channels))))


RIEMANN = Method(
    name="riemann",
    summary="How the alpha and beta rhythms over the motor cortex fade, from their covariances",
    reads=lambda settings: Sign.RHYTHMS,
    classifier=Classifier(train=_train, scores=_evidence),
    question=Question.WHEN,
    settings={
        "window_s": Setting(1.0, "length of each covariance's window", limits=(0.25, 10)),
        "bands": Setting("joint", "8-30 Hz as one band, or alpha and beta", tuple(_BANDS_HZ)),
        "decisions_hz": decision_rate(20.0),
    },
    channels=_channels,
    features=Covariances,
    span_s=lambda settings: float(settings["window_s"]),
    settle_s=1.5,
    epochs=lambda run, settings: around_onsets(run, -0.3, 0.3),
    train=lambda setup, examples: _train(setup, examples.cases(_MOST_EXAMPLES)),
    evidence=_evidence,
    weights=_weights,
    paradigms=(None, "dorsiflexion", "sit-stand-cued", "sit-stand-self-paced", "reach"),
    least_channels=2,
    least_rate_hz=70.0,
    window_setting="window_s",
)
