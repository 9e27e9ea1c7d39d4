import pytest

from premotor.analyses.material import load_material


@pytest.fixture(scope="session")
def ankle(dorsiflexion):
    return load_material(dorsiflexion, lambda *_: None)
