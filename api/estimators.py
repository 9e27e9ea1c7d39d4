"""Premotor's decoders as scikit-learn classifiers."""

from collections.abc import Sequence
from typing import Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from ..models.epoch_decoding import EpochDecoder
from ..models.methods import AUTO, find_method
from ..models.runs import channel_rows
from ..models.stored.decoder import same_rate
from ..signals.errors import InputError

_LEAST_OF_A_CLASS = 3


class Estimator(ClassifierMixin, BaseEstimator):
    """It takes MNE's Epochs, or (epochs, channels, samples) in volts. See `estimator`."""

    def __init__(self, name: str, rate_hz: float, channels: Sequence[str], **settings: Any) -> None:
        self.name, self.rate_hz, self.channels = name, rate_hz, channels
        self._settings = settings

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """A setting that is None has the decoder's default."""
        own = {"name": self.name, "rate_hz": self.rate_hz, "channels": self.channels}
        return {**dict.fromkeys(find_method(self.name).settings), **self._settings, **own}

    def set_params(self, **params: Any) -> Self:
        for name, value in params.items():
            if name in ("name", "rate_hz", "channels"):
                setattr(self, name, value)
            else:
                self._settings = {**self._settings, name: value}
        return self

    def fit(self, X: ArrayLike | mne.BaseEpochs, y: ArrayLike) -> Self:
        epochs, labels = self._microvolts(X), np.asarray(y)
        if labels.shape != (len(epochs),):
            raise InputError(f"There are {len(epochs)} epochs, but y has the shape {labels.shape}.")
        classes, kind, counts = np.unique(labels, return_inverse=True, return_counts=True)
        if len(classes) < 2 or counts.min() < _LEAST_OF_A_CLASS:
            raise InputError(
                f"At least two classes with {_LEAST_OF_A_CLASS} epochs each are needed, and y has "
                f"{dict(zip(classes.tolist()[:8], counts.tolist(), strict=False))}."
            )
        changes = {name: value for name, value in self._settings.items() if value is not None}
        self.decoder_ = EpochDecoder.trained(
            find_method(self.name),
            changes,
            list(map(str, self.channels)),
            float(self.rate_hz),
            epochs,
            kind + 1,
        )
        self.classes_ = classes
        return self

    def predict_proba(self, X: ArrayLike | mne.BaseEpochs) -> NDArray[np.float64]:
        """(epochs, classes), in the order of `classes_`, all equally likely beforehand."""
        check_is_fitted(self)
        return self.decoder_.probabilities(self._microvolts(X))

    def predict(self, X: ArrayLike | mne.BaseEpochs) -> NDArray[Any]:
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def _microvolts(self, X: Any) -> NDArray[np.float64]:
        # Cross-validation hands Epochs on as a list of single ones.
        if isinstance(X, list) and X and isinstance(X[0], mne.BaseEpochs):
            return np.vstack([self._microvolts(each) for each in X])
        if isinstance(X, mne.BaseEpochs):
            if not same_rate(X.info["sfreq"], self.rate_hz):
                raise InputError(
                    f"rate_hz is {self.rate_hz:g}, but the epochs have {X.info['sfreq']:g} Hz."
                )
            X = X.get_data(
                np.array(channel_rows(self.channels, X.ch_names, "the Epochs")), verbose="error"
            )
        try:
            volts = np.asarray(X, np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"The epochs must be numbers, all of one length: {error}") from error
        if volts.ndim != 3 or volts.shape[1] != len(self.channels) or 0 in volts.shape:
            raise InputError(
                f"The epochs must have the shape (epochs, {len(self.channels)} channels, samples), "
                f"and have {volts.shape}."
            )
        if not np.isfinite(volts).all():
            raise InputError("The epochs hold NaN or infinity. Drop those epochs or channels.")
        return 1e6 * volts


def estimator(
    name: str, rate_hz: float, channels: Sequence[str], **settings: float | str
) -> Estimator:
    """The decoder's own causal features and classifier, on epochs of any length and any labels.

    Give unfiltered epochs that end where the decision is to be made. `settings` are those that
    `premotor decoders` lists; each is a parameter that a grid search can set.
    """
    if name == AUTO:
        raise InputError('"auto" chooses by the protocol, which epochs do not have. Try "fusion".')
    find_method(name).resolved(settings)
    return Estimator(name, rate_hz, channels, **settings)
