"""The mathematics, against definitions written out slowly, other libraries and known answers."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import expit, softmax
from scipy.stats import hypergeom
from sklearn.covariance import oas
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.mixture import GaussianMixture

from premotor.models.chain.setup import Setup
from premotor.models.judging.accuracy import Votes, accuracy
from premotor.models.methods.mrcp_svm import shape_features
from premotor.models.methods.parts import lfda, linear
from premotor.models.methods.parts.mrcp import SPATIAL_FILTERS, components, snr_db, spatial_filter
from premotor.models.methods.parts.slow_potentials import movement_weights
from premotor.models.methods.riemann import shrunk
from premotor.models.training.crossval import fit_scaling, logistic_curve
from premotor.models.training.montage import NINE


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def blobs(rng, sizes=(30, 40, 50), features=6):
    y = np.repeat(np.arange(len(sizes)), sizes)
    centres = np.random.default_rng(1).normal(size=(len(sizes), features))
    return rng.normal(size=(len(y), features)) * np.arange(1, features + 1) ** 0.3 + centres[y], y


def test_lfda_scatters_follow_sugiyamas_pairwise_definition(rng):
    X, y = blobs(rng)
    k, n = 7, len(X)
    distance, same = cdist(X, X), y[:, None] == y
    scale = np.sort(np.where(same, distance, np.inf), axis=1)[:, k]
    affinity = np.exp(-(distance**2) / np.outer(scale, scale))
    size = np.bincount(y)[y][:, None]
    weights = np.where(same, affinity * (1 / n - 1 / size), 1 / n), same * affinity / size
    steps = X[:, None] - X
    for ours, weight in zip(lfda.Lfda(X, y).scatters(k), weights, strict=True):
        np.testing.assert_allclose(ours, np.einsum("ij,ija,ijb->ab", weight, steps, steps) / 2)


def test_lfda_gmm_separates_a_class_that_lies_on_both_sides_of_another(rng):
    def sample():
        X, y = rng.normal(size=(600, 5)), np.arange(600) % 2
        X[:, 2] += 8 * y * rng.choice([-1, 1], 600)
        return X, y

    model = lfda.LfdaGmm(k=7, r=1).fit(*sample())
    axis = model.arrays_["axes"][:, 0]
    assert abs(axis[2]) / np.linalg.norm(axis) > 0.98
    assert model.components_ == [1, 2]
    assert model.score(*sample()) > 0.9
    assert LinearDiscriminantAnalysis().fit(*sample()).score(*sample()) < 0.6


def test_the_fast_search_equals_fitting_every_point_with_scikit_learn(rng):
    train, (X, y) = blobs(rng), blobs(rng)
    ks, rs = [1, 9, 45, 200], [1, 3, 6]
    surface = lfda.search(train, (X, y), ks, rs)
    for (row, column), fast in np.ndenumerate(surface):
        axes = lfda.Lfda(*train).axes(ks[row])[:, : rs[column]]
        parts = [train[0][train[1] == label] @ axes for label in range(3)]
        mixtures = [GaussianMixture(reg_covar=lfda.FLOOR).fit(part) for part in parts]
        said = np.argmax([mixture.score_samples(X @ axes) for mixture in mixtures], axis=0)
        assert fast == pytest.approx(np.mean([np.mean(said[y == c] == c) for c in range(3)]))
        ours = lfda.LfdaGmm(ks[row], rs[column], [1, 1, 1]).fit(*train)
        np.testing.assert_array_equal(ours.predict(X), said)


def test_canonical_variates_are_scikit_learns(rng):
    X, y = blobs(rng)
    values, axes, power = linear.canonical_variates(X, y + 1, 3)
    reference = LinearDiscriminantAnalysis(solver="eigen").fit(X, y)
    np.testing.assert_allclose(values / values.sum(), reference.explained_variance_ratio_, 1e-4)
    np.testing.assert_allclose(np.abs(axes), np.abs(reference.scalings_[:, :2]), atol=1e-4)
    residuals = X - reference.means_[y]
    structure = np.corrcoef(residuals.T, reference.transform(residuals).T)[:6, 6:]
    expected = structure**2 @ reference.explained_variance_ratio_
    np.testing.assert_allclose(power, expected / expected.sum(), atol=1e-4)


def test_scaling_recovers_the_true_probabilities_whatever_the_class_sizes(rng):
    label = np.repeat([0, 1, 2], [40_000, 3000, 1000])
    truth = rng.normal(size=(len(label), 3)) + np.array([[0, 0, 0], [2, 1, 0], [2, 0, 1]])[label]
    evidence = truth * [30, 5, 5] + [7, 0, 0]
    moving = expit(2 * truth[:, 0] - 2)
    expected = np.vstack([1 - moving, moving * softmax(truth[:, 1:], axis=1).T])
    np.testing.assert_allclose(
        fit_scaling(evidence, label).probabilities(evidence), expected, atol=0.04
    )


@pytest.mark.parametrize("apart", [0, 1, 20])
def test_the_logistic_curve_is_scikit_learns(rng, apart):
    so = np.arange(500) < 40
    x = rng.normal(size=500) + apart * so
    x /= x.std()
    peer = LogisticRegression(class_weight="balanced", tol=1e-10).fit(x[:, None], so)
    assert logistic_curve(x, so) == pytest.approx((peer.coef_[0, 0], peer.intercept_[0]), abs=1e-3)


def test_accuracy_and_kappa_of_a_textbook_table():
    truth, said = np.repeat([[0, 0, 1, 1], [0, 1, 0, 1]], [20, 5, 10, 15], axis=1)
    result = accuracy(Votes(truth, np.eye(2)[said], np.zeros(50, int)), ("rest", "move"))
    assert result.confusion == ((20, 5), (10, 15))
    assert (result.balanced, result.kappa) == pytest.approx((0.7, 0.4))
    assert result.chance_level == pytest.approx(0.5, abs=0.01)
    # 20 of the 30 "rest" answers are right, 5 above chance. With twice the variance, that is as
    # likely as 5 / √2 above, and so as 19 or more are in Fisher's exact test.
    assert result.p_value == pytest.approx(hypergeom.sf(18, 50, 25, 30), abs=0.007)


def test_a_folds_leaning_is_not_skill():
    fold = np.repeat([0, 1], 20)
    truth = np.where(np.arange(40) % 5 == 0, 1 - fold, fold)
    assert accuracy(Votes(truth, np.eye(2)[fold], fold), ("a", "b")).p_value == 1


def test_shape_features_of_a_triangle():
    epoch = np.interp(np.arange(41), [0, 30, 40], [0, -6, -1])
    np.testing.assert_allclose(shape_features(epoch[None], 20.0), [[6, 11, -4, 10, -4]])


@pytest.mark.parametrize("polarity", [-1, 1])
@pytest.mark.parametrize("name", SPATIAL_FILTERS)
def test_each_spatial_filter_brings_out_a_potential_at_cz(rng, name, polarity):
    signal, noise = rng.normal(size=(2, 15, 9, 40)) + 2 * rng.normal(size=(2, 15, 1, 40))
    signal[:, 4] += polarity * 12 * np.hanning(40) ** 4
    weights = spatial_filter(name, NINE, np.hstack([*signal, *noise]), signal, noise)
    assert np.abs(weights).argmax() == 4
    assert snr_db(weights[None], signal, noise) > 6


def test_shrinkage_is_scikit_learns(rng):
    X = blobs(rng)[0]
    np.testing.assert_allclose(shrunk(X.T @ X / len(X), len(X)), oas(X, assume_centered=True)[0])


def test_ica_unmixes_known_sources(rng):
    sources = np.vstack([rng.laplace(size=(2, 4000)), rng.uniform(-2, 2, (2, 4000))])
    mixing = rng.normal(size=(4, 4))
    gains = np.abs(components("ica", (mixing @ sources).T) @ mixing)
    assert sorted(gains.argmax(axis=1)) == [0, 1, 2, 3]
    assert (gains.max(axis=1) / np.linalg.norm(gains, axis=1)).min() > 0.99


def test_ica_of_gaussian_background_does_not_hang_on_rounding(rng):
    samples = np.cumsum(rng.normal(size=(2000, 9)), axis=0) * 0.02 + rng.normal(size=(2000, 9))
    np.testing.assert_allclose(
        components("ica", samples * (1 + 1e-14)), components("ica", samples), atol=1e-4
    )


def test_the_slow_potentials_lda_is_the_textbook_one_where_its_model_holds(rng):
    """Separable noise, and one pattern with one course."""
    mixing, smearing = np.eye(4) + 0.4, np.triu(np.ones((5, 5)))
    moving = np.arange(40_000) % 2 == 1
    X = (mixing @ rng.normal(size=(len(moving), 4, 5)) @ smearing).mT.reshape(len(moving), -1)
    X[moving] += np.outer(np.linspace(3, 0, 5), [0.2, 1, 0.5, 0]).ravel()
    weights = movement_weights(Setup({}, tuple("abcd"), 100.0, 1), X, moving)
    theirs = LinearDiscriminantAnalysis().fit(X, moving).decision_function(X)
    assert np.corrcoef(linear.apply(weights, X)[:, 0], theirs)[0, 1] > 0.995


def test_twenty_epochs_that_are_all_right_have_clopper_and_pearsons_interval():
    truth = np.arange(20) % 2
    told = accuracy(Votes(truth, np.eye(2)[truth], np.zeros(20, int)), ("a", "b"))
    assert told.interval == pytest.approx((0.8316, 1), abs=1e-4)
