"""`mrcp-svm`: five features of the potential's shape, and a linear SVM (Monteiro 2017)."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...signals.arrays import Floats, Mask
from ..chain.setup import Arrays, Setup
from ..timeline import REST, Examples
from .matched_filter import MATCHED_FILTER
from .parts import linear, mrcp

_MOST_EXAMPLES = 2000
_BEFORE_PEAK_S = 0.05


def shape_features(epochs: Floats, rate_hz: float) -> Floats:
    """The peak's size, the waveform length, and the slopes up to, after and just before it."""
    index, peak = np.arange(epochs.shape[1]), np.abs(epochs).argmax(axis=1)[:, None]

    def slope(part: Mask) -> Floats:
        centre = (part * index).sum(axis=1, keepdims=True) / part.sum(axis=1, keepdims=True).clip(1)
        lever = part * (index - centre)
        return rate_hz * np.sum(lever * epochs, axis=1) / np.sum(lever**2, axis=1).clip(0.5)

    return np.column_stack(
        [
            np.abs(epochs).max(axis=1),
            np.abs(np.diff(epochs)).sum(axis=1),
            slope(index <= peak),
            slope(index >= peak),
            slope(index <= peak - max(1, round(_BEFORE_PEAK_S * rate_hz))),
        ]
    )


def _shapes(setup: Setup, X: Floats) -> Floats:
    return shape_features(mrcp.surrogate(setup, X), setup.decisions_hz)


def _tune(setup: Setup, examples: Examples) -> Arrays:
    """One component for all inner folds: a threshold found on others would not hold for it."""
    name = str(setup.settings["spatial"])
    return {"spatial": mrcp.learn_template(setup, examples, name)["spatial"]}


def _train(setup: Setup, examples: Examples) -> Arrays:
    X, y = examples.labelled(_MOST_EXAMPLES)
    return _svm(setup, X, y > REST)


def _learn_class(setup: Setup, X: Floats, own: Mask) -> Arrays:
    epochs, name = mrcp.by_channel(setup, X), str(setup.settings["spatial"])
    spatial = {
        "spatial": mrcp.template_of(setup, name, epochs[own], epochs[~own], epochs)["spatial"]
    }
    return {**spatial, **_svm(setup.learned(spatial), X, own)}


def _svm(setup: Setup, X: Floats, positive: Mask) -> Arrays:
    from sklearn.svm import LinearSVC

    shapes, scale = linear.standardised(_shapes(setup, X))
    svm = LinearSVC(class_weight="balanced", dual=False).fit(shapes, positive)  # pyright: ignore[reportArgumentType]
    return {"scale": scale, "weights": linear.packed(svm.coef_, svm.intercept_)}


def _evidence(setup: Setup, X: Floats) -> Floats:
    shapes = linear.z_scored(_shapes(setup, X), setup.arrays["scale"])
    return linear.apply(setup.arrays["weights"], shapes)


MRCP_SVM = replace(
    MATCHED_FILTER,
    name="mrcp-svm",
    summary="The size and slopes of the slow potential in its clearest component, with an SVM",
    settings=mrcp.SETTINGS,
    classifier=mrcp.each_against_the_others(_learn_class, _evidence),
    tune=_tune,
    tunes_on_few=True,
    findings=None,
    train=_train,
    evidence=_evidence,
    published=partial(mrcp.published, in_the_paper="74 % at 2.2 false a minute, −272 ms"),
)
