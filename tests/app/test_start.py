"""What keeps the start quick."""

import subprocess
import sys

import pytest

SLOW = {"scipy.signal", "scipy.stats", "scipy.special", "sklearn", "mne", "matplotlib", "pandas"}


@pytest.mark.parametrize(
    ("module", "unwanted"), [("cli", {"numpy"}), ("window.launch", SLOW), ("commands.live", SLOW)]
)
def test_the_slow_libraries_are_loaded_only_when_used(module, unwanted):
    code = f"import sys, premotor.app.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not unwanted & set(loaded)
