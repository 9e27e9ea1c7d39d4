from contextlib import contextmanager

import pytest
from synthetic_runs import make_run

from premotor.models.calibration import calibrate
from premotor.models.options import Options


@pytest.fixture(scope="session")
def run():
    return make_run()


@pytest.fixture(scope="session")
def calibrated(run):
    return calibrate([run], Options("slow-lda"), "session", "P01")


@pytest.fixture(scope="session")
def decoder(calibrated):
    return calibrated.decoder


@pytest.fixture(scope="session")
def fewer_fits():
    """Three folds train 16 classifiers where five train 36, each on fewer movements."""

    @contextmanager
    def patched(folds=3):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("premotor.models.timeline.FOLDS", folds)
            patch.setattr("premotor.models.methods.parts.lfda.MOST_COMPONENTS", 2)
            yield

    return patched
