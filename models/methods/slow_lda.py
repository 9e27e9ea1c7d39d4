"""`slow-lda`: causal slow potentials at a few lags, classified by shrinkage LDA."""

import numpy as np

from ...signals.arrays import Floats
from ..chain.setup import Arrays, Setting, Setup, decision_rate
from ..judging.accuracy import Question
from ..judging.attribution import Sign
from ..timeline import REST, Cases, around_onsets
from ..training.montage import Pick
from ..training.recipe import Classifier
from .method import Method
from .parts import linear
from .parts.slow_potentials import SlowPotentials, movement_weights

MOST_EXAMPLES = 6000
SETTINGS = {
    "low_hz": Setting(0.05, "high-pass edge", limits=(0.01, 1)),
    "high_hz": Setting(3.0, "low-pass edge", limits=(1.5, 10)),
    "lags": Setting(8.0, "amplitudes from each channel", limits=(1, 20)),
    "lag_step_s": Setting(0.2, "time between them", limits=(0.05, 0.5)),
    "decisions_hz": decision_rate(20.0),
}


def _train(setup: Setup, cases: Cases) -> Arrays:
    X, y = cases.X, cases.y
    columns = [movement_weights(setup, X, y > REST)] if REST in y else []
    if setup.kinds > 1:
        columns.append(linear.kind_lda(X[y > REST], y[y > REST], setup.kinds))
    return {"weights": np.hstack(columns)}


def _evidence(setup: Setup, X: Floats) -> Floats:
    return linear.apply(setup.arrays["weights"], X)


def _weights(setup: Setup, X: Floats) -> Floats:
    reliance = linear.reliance(setup.arrays["weights"], X)
    return np.sqrt(reliance.reshape(-1, len(setup.channels)).sum(axis=0))


SLOW_LDA = Method(
    name="slow-lda",
    summary="Slow brain potentials (0.05–3 Hz) over the last 1.4 s, with a linear classifier",
    reads=lambda settings: Sign.POTENTIAL,
    classifier=Classifier(train=_train, scores=_evidence),
    thread_safe=True,
    question=Question.WHEN,
    settings=SETTINGS,
    channels=lambda available, settings: Pick(tuple(available)),
    features=SlowPotentials,
    span_s=lambda settings: (float(settings["lags"]) - 1) * float(settings["lag_step_s"]),
    epochs=lambda run, settings: around_onsets(run, -0.1, 0.2),
    train=lambda setup, examples: _train(setup, examples.cases(MOST_EXAMPLES)),
    evidence=_evidence,
    dwell=1,
    weights=_weights,
    paradigms=(None, "dorsiflexion", "sit-stand-cued", "sit-stand-self-paced", "reach"),
)
