"""Every decoder as a scikit-learn classifier on epochs."""

import pickle

import mne
import numpy as np
import pytest
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from synthetic_runs import CHANNELS, spread

from premotor import api
from premotor.models.methods import METHODS

RATE_HZ = 128.0


def planted(samples=128, labels=("left", "feet", "right"), each=12, seed=0):
    """Each class has a ramp and a rhythm under a channel of its own; in volts, with offsets."""
    rng, kind = np.random.default_rng(seed), np.arange(each * len(labels)) % len(labels)
    times = np.arange(samples) / RATE_HZ
    waves = 8 * np.sin(2 * np.pi * 11 * times + rng.uniform(0, 7, (len(kind), 1, 1)))
    patterns = np.array([spread(3 + row) for row in kind])[:, :, None]
    eeg = rng.normal(0, 2, (len(kind), 9, samples)) + patterns * (waves - 30 * times / times[-1])
    return 1e-6 * (eeg + rng.uniform(-2e4, 2e4, (9, 1))), np.array(labels)[kind]


@pytest.mark.parametrize("name", METHODS)
def test_each_decoder_learns_any_labels_and_keeps_scikit_learns_contract(name):
    (X, y), (new, truth) = planted(), planted(each=5, seed=1)
    quick = {"search_to": 8} if "lfda" in name else {}
    estimator = clone(api.estimator(name, RATE_HZ, CHANNELS, **quick))
    with pytest.raises(NotFittedError):
        estimator.predict(new)
    fitted = pickle.loads(pickle.dumps(estimator.fit(X, y)))
    probabilities = fitted.predict_proba(new)
    assert is_classifier(fitted)
    assert fitted.classes_.tolist() == ["feet", "left", "right"]
    np.testing.assert_allclose(probabilities.sum(axis=1), 1)
    np.testing.assert_allclose(fitted.predict_proba(new[:1]), probabilities[:1], atol=1e-9)
    assert fitted.score(new, truth) >= 0.8


@pytest.mark.parametrize("name", ["slow-lda", "fusion", "riemann"])
@pytest.mark.parametrize("samples", [26, 400])
def test_epochs_may_have_any_length(name, samples):
    X, y = planted(samples, (3, 7), each=10)
    estimator = api.estimator(name, RATE_HZ, CHANNELS).fit(X[:14], y[:14])
    assert estimator.predict(X[14:]).tolist() == y[14:].tolist()


def test_the_last_sample_counts():
    X, y = planted(labels=(0, 1))
    estimator, changed = api.estimator("slow-lda", RATE_HZ, CHANNELS).fit(X, y), X.copy()
    changed[:, 3, -1] += 1e-4
    assert (estimator.predict_proba(changed) != estimator.predict_proba(X)).any()


def test_it_searches_its_settings_inside_a_pipeline():
    X, y = planted(labels=(0, 1), each=8)
    pipeline = make_pipeline(FunctionTransformer(), api.estimator("riemann", RATE_HZ, CHANNELS))
    grid = {"estimator__bands": ["joint", "apart"]}
    search = GridSearchCV(pipeline, grid, cv=2, scoring="roc_auc", error_score="raise").fit(X, y)
    assert search.best_score_ == 1
    trained = search.best_estimator_[-1].decoder_.setup.settings
    assert trained["bands"] == search.best_params_["estimator__bands"]


def test_it_takes_mnes_epochs_and_finds_their_channels_by_name():
    X, y = planted(labels=(0, 1), each=8)
    epochs = mne.EpochsArray(
        X[:, ::-1], mne.create_info(CHANNELS[::-1], RATE_HZ, "eeg"), verbose="error"
    )
    estimator = api.estimator("slow-lda", RATE_HZ, CHANNELS)
    assert cross_val_score(estimator, epochs, y, cv=2, error_score="raise").mean() == 1
    np.testing.assert_array_equal(
        estimator.fit(X, y).predict_proba(epochs), estimator.predict_proba(X)
    )


def test_noise_is_at_chance_and_not_sure_of_itself():
    rng = np.random.default_rng(0)
    X, y = 1e-5 * rng.normal(size=(200, 9, 64)), np.arange(200) % 2
    estimator = api.estimator("fusion", RATE_HZ, CHANNELS).fit(X[:100], y[:100])
    assert 0.35 < estimator.score(X[100:], y[100:]) < 0.65
    assert np.median(estimator.predict_proba(X[100:]).max(axis=1)) < 0.65


def test_fusion_tells_the_hand_before_real_key_presses(data):
    with np.load(data / "key-presses" / "train.npz") as file:
        estimator = api.estimator("fusion", float(file["rate_hz"]), file["channels"])
        assert cross_val_score(estimator, file["epochs"], file["hand"], cv=KFold(3)).mean() > 0.8


@pytest.mark.parametrize(
    ("settings", "spoil", "cause"),
    [
        ({}, lambda X, y: (X[:, :5], y), r"\(epochs, 9 channels, samples\)"),
        ({}, lambda X, y: (X * np.nan, y), "NaN"),
        ({}, lambda X, y: (X, y[1:]), "36 epochs"),
        ({}, lambda X, y: (X, np.zeros(len(y))), "two classes"),
        ({"rhythm": "off"}, lambda X, y: (X, y), 'no setting "rhythm"'),
        ({"baseline_s": 5}, lambda X, y: (X, y), "continuous recording"),
    ],
)
def test_bad_input_names_its_cause(settings, spoil, cause):
    with pytest.raises(api.InputError, match=cause):
        api.estimator("fusion", RATE_HZ, CHANNELS, **settings).fit(*spoil(*planted()))
