"""A method's own features and classifier on cut epochs, with any labels."""

import copy
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ..signals.arrays import Floats, Indices
from ..signals.errors import InputError
from .chain.setup import Settings, Setup
from .judging.attribution import Sign
from .methods import find_method
from .methods.method import Method
from .runs import channel_rows
from .timeline import Cases, thinned
from .training.crossval import softmax_slope
from .training.task import check_signal

_MOST_DECISIONS = 8
_FOLDS = 3


@dataclass(frozen=True)
class EpochDecoder:
    name: str
    """Of its method, which itself would not pickle."""
    setup: Setup
    rows: list[int]
    """The epochs' channels that it reads."""
    slope: float = 1.0

    @classmethod
    def trained(
        cls,
        method: Method,
        changes: Settings,
        channels: list[str],
        rate_hz: float,
        epochs: Floats,
        kind: Indices,
    ) -> "EpochDecoder":
        """From (epochs, channels, samples) in µV, and their classes, which count from 1."""
        classifier = method.classifier
        usual = dict(classifier.settings)
        if method.window_setting:
            limits = method.settings[method.window_setting].limits
            usual[method.window_setting] = float(np.clip(epochs.shape[2] / rate_hz, *limits))
        settings = method.resolved({**usual, **changes})
        if clash := [
            name for name, value in classifier.settings.items() if settings[name] != value
        ]:
            raise InputError(f"The setting {clash[0]} needs a continuous recording, not epochs.")
        alive = [name for row, name in enumerate(channels) if np.ptp(epochs[:, row], axis=1).any()]
        names = method.channels(alive, settings).channels
        check_signal(method, len(names), rate_hz)
        setup = Setup(settings, names, rate_hz, int(kind.max()))
        if method.prepare:
            setup = setup.learned(
                method.prepare(setup, [], lambda _, times: np.ones(len(times), bool)).arrays
            )
        decoder = cls(method.name, setup, channel_rows(names, channels, "the epochs"))
        features = decoder._features(epochs)
        epoch = np.repeat(np.arange(len(epochs)), features.shape[1])
        cases = Cases(features.reshape(len(epoch), -1), kind[epoch], epoch)
        if classifier.tune:
            setup = setup.learned(classifier.tune(setup, cases))
        # A classifier is too sure of the epochs that it has seen.
        held, truth = [], []
        for training, held_out in cases.folds(_FOLDS):
            scores = classifier.scores(setup.learned(classifier.train(setup, training)), held_out.X)
            held.append(scores.reshape(-1, features.shape[1], setup.kinds).mean(axis=1))
            truth.append(held_out.y[:: features.shape[1]] - 1)
        slope = softmax_slope(np.vstack(held), np.concatenate(truth))
        return replace(decoder, setup=setup.learned(classifier.train(setup, cases)), slope=slope)

    @property
    def method(self) -> Method:
        return find_method(self.name)

    def probabilities(self, epochs: Floats) -> Floats:
        """(epochs, classes), with all classes equally likely beforehand."""
        scores = [self.method.classifier.scores(self.setup, X) for X in self._features(epochs)]
        return scipy.special.softmax(self.slope * np.mean(scores, axis=1), axis=1)

    def _features(self, epochs: Floats) -> Floats:
        """(epochs, decisions, features): at the last sample, and earlier as far as they fit."""
        setup, samples = self.setup, epochs.shape[2]
        fresh = self.method.features(setup)
        due = copy.deepcopy(fresh).push(np.zeros((len(self.rows), samples + round(setup.rate_hz))))[
            0
        ]
        # Every method removes offsets, so an epoch can start from zero. Zeros before it then only
        # delay it, until its last sample is one at which a decision is due.
        last = int(np.searchsorted(due, samples - 1))
        lead = int(due[last]) + 1 - samples
        span = self.method.span_s(setup.settings) * setup.rate_hz
        whole = np.flatnonzero(due[: last + 1] - lead + 1 >= min(span, samples))
        # A rhythm is the same throughout, but a potential is what it has come to at the end.
        steady = Sign.RHYTHMS in self.method.reads(setup.settings)
        chosen = thinned(whole[::-1], _MOST_DECISIONS if steady else 1)
        own = (epoch[self.rows] - epoch[self.rows, :1] for epoch in epochs)
        padded = (np.pad(epoch, ((0, 0), (lead, 0))) for epoch in own)
        return np.array([copy.deepcopy(fresh).push(each)[1][chosen] for each in padded])
