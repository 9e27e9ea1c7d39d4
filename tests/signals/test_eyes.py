"""ICA against a known mixture of blinks and brain."""

import numpy as np
import pytest

from premotor.signals.epochs import Stretch
from premotor.signals.errors import InputError
from premotor.signals.eyes import find_eyes

NAMES = ("Fp1", "Fp2", "Fz", "C3", "Cz", "C4", "Pz", "Oz")
TIMES = np.arange(6000) / 100
BLINKS = 200 * np.exp(-(((TIMES[:, None] - np.arange(1, 60, 2.3)) / 0.08) ** 2)).sum(axis=1)
PATTERN = np.array([1, 1, 0.5, 0.2, 0.25, 0.2, 0.1, 0.05])


def brain():
    rng = np.random.default_rng(0)
    return rng.normal(size=(8, 7)) @ rng.laplace(0, 3, (7, len(TIMES)))


@pytest.mark.parametrize("with_eog", [True, False])
def test_blinks_go_and_the_brain_stays(with_eog):
    eeg = brain() + np.outer(PATTERN, BLINKS)
    eog = [[Stretch(BLINKS[None], TIMES)]] * with_eog
    eyes = find_eyes(NAMES, [[Stretch(eeg, TIMES)]], eog, 100)
    assert [name[:2] for name, _ in eyes.removed] == ["Fp"]
    assert np.abs(eyes.matrix @ PATTERN).max() < 0.03
    assert np.std(eyes.matrix @ brain() - brain()) < 0.15 * np.std(brain())


def test_without_blinks_in_the_eeg_nothing_is_removed():
    eyes = find_eyes(NAMES, [[Stretch(brain(), TIMES)]], [[Stretch(BLINKS[None], TIMES)]], 100)
    assert not eyes.removed
    np.testing.assert_allclose(eyes.matrix, np.eye(8), atol=1e-9)


def test_it_needs_something_that_shows_the_eyes():
    with pytest.raises(InputError, match="EOG channel, Fp1 or Fp2"):
        find_eyes(("F3", "F4", *NAMES[2:]), [[Stretch(brain(), TIMES)]], [], 100)
