"""`matched-filter`: one spatially filtered channel against the mean MRCP (Monteiro 2017)."""

from functools import partial

import numpy as np
import scipy

from ...signals.arrays import Floats, Mask
from ..chain.setup import Arrays, Setting, Setup
from ..judging.accuracy import Question
from ..judging.attribution import Sign
from ..judging.findings import Figure, Findings
from ..timeline import REST, Examples
from ..training.crossval import Study
from .method import Method, Variant
from .parts import mrcp

_BEST = "best"


def _evidence(setup: Setup, X: Floats) -> Floats:
    return mrcp.surrogate(setup, X) @ setup.arrays["template"][:, None]


def _tune(setup: Setup, examples: Examples) -> Arrays:
    """The spatial filter whose output best parts movement from rest, on inner folds."""
    if setup.settings["spatial"] != _BEST:
        return {"filter": np.array([mrcp.SPATIAL_FILTERS.index(setup.settings["spatial"])])}
    folds = [(training, *held_out.labelled()) for training, held_out in examples.folds()]
    moving = np.concatenate([y > REST for _, _, y in folds])

    def separation(name: str) -> float:
        if mrcp.unfit(name, setup.channels):
            return -1
        output = np.vstack(
            [
                _evidence(setup.learned(mrcp.learn_template(setup, training, name)), X)
                for training, X, _ in folds
            ]
        )[:, 0]
        return float(scipy.stats.mannwhitneyu(output[moving], output[~moving]).statistic)

    return {"filter": np.array([np.argmax(list(map(separation, mrcp.SPATIAL_FILTERS)))])}


def _chosen(setup: Setup) -> str:
    return mrcp.SPATIAL_FILTERS[setup.indices("filter").item()]


def _learn_class(setup: Setup, X: Floats, own: Mask) -> Arrays:
    """The template is what the class has beyond the others, and `best` is what fits it best."""
    epochs = mrcp.by_channel(setup, X - X[~own].mean(axis=0))
    name = setup.settings["spatial"]
    names = [
        n for n in mrcp.SPATIAL_FILTERS if name in (n, _BEST) and not mrcp.unfit(n, setup.channels)
    ]
    tried = [mrcp.template_of(setup, n, epochs[own], epochs[~own], epochs) for n in names]
    outputs = [_evidence(setup.learned(each), X)[:, 0] for each in tried]
    best = int(np.argmax([output[own].mean() - output[~own].mean() for output in outputs]))
    return {**tried[best], "middle": (outputs[best][own].mean() + outputs[best][~own].mean()) / 2}


def _findings(study: Study) -> Findings:
    name = _chosen(study.final.readout.setup)
    return Findings((Figure("spatial", "Spatial filter", name, name),))


MATCHED_FILTER = Method(
    name="matched-filter",
    summary="Compares the slow potential (0.05–3 Hz) with its average shape around a movement",
    reads=lambda settings: Sign.POTENTIAL,
    classifier=mrcp.each_against_the_others(
        _learn_class, lambda setup, X: _evidence(setup, X) - setup.arrays["middle"]
    ),
    question=Question.WHEN,
    settings={
        **mrcp.SETTINGS,
        "spatial": Setting(_BEST, "spatial filter", (_BEST, *mrcp.SPATIAL_FILTERS)),
    },
    channels=mrcp.channels,
    features=mrcp.RecentEeg,
    span_s=lambda settings: mrcp.EPOCH_S,
    epochs=mrcp.epochs,
    tune=_tune,
    train=lambda setup, examples: mrcp.learn_template(setup, examples, _chosen(setup)),
    evidence=_evidence,
    findings=_findings,
    weights=mrcp.weights,
    paradigms=(None, "dorsiflexion"),
    takes_cues=False,
    variants=tuple(Variant(name, {"spatial": name}) for name in mrcp.SPATIAL_FILTERS),
    published=partial(mrcp.published, in_the_paper="85 % at 2.7 false a minute, −263 ms (ICA)"),
)
