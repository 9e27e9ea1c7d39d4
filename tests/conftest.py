"""Keeps the tests off the network, the user's folders, screen and speakers."""

import json
import os
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from desktop import has, sound_server, start_x_display
from hypothesis import HealthCheck, settings
from synthetic_runs import make_run

from premotor.app.cli import main
from premotor.models.calibration import calibrate
from premotor.models.chain.trigger import TriggerRule
from premotor.models.options import Options
from premotor.paradigms.protocol import load_protocol
from premotor.sessions.importing import import_files
from premotor.simulation.stored_run import add_simulated_run
from premotor.streams.config import use_private_loopback
from premotor.visits.movements import find_movements

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


def pytest_addoption(parser):
    parser.addoption("--keyboard", action="store_true", help="use the window without a mouse")


def pytest_configure(config):
    home = Path(tempfile.mkdtemp(prefix="premotor-"))
    config.add_cleanup(lambda: shutil.rmtree(home, ignore_errors=True))
    os.environ["PREMOTOR_HOME"] = str(home)
    use_private_loopback(home)
    # Tests run side by side, and spinning BLAS threads would only take each other's cores.
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    if sys.platform == "linux":
        os.environ.pop("DISPLAY", None)
        os.environ.pop("WAYLAND_DISPLAY", None)
        os.environ.pop("QT_QPA_PLATFORM", None)
        os.environ.pop("DBUS_SESSION_BUS_ADDRESS", None)
        os.environ["PULSE_SERVER"] = os.environ["PIPEWIRE_REMOTE"] = str(home / "no-sound")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"In CI a skip is a failure: {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def display():
    """From here on this process and its children draw on a private display."""
    if sys.platform == "linux":
        if not has("Xvfb"):
            pytest.skip("Xvfb is not installed")
        os.environ["DISPLAY"] = start_x_display()


@pytest.fixture(scope="session")
def qapp_args(display):
    return ["premotor"]


@pytest.fixture
def no_display(monkeypatch):
    if sys.platform != "linux":
        pytest.skip("only Linux can be without a display")
    monkeypatch.delenv("DISPLAY", raising=False)


@pytest.fixture
def loudspeaker(monkeypatch):
    """Processes started from here on have a sound device: a null sink."""
    if not has("pulseaudio", "parec"):
        pytest.skip("PulseAudio is not installed")
    with tempfile.TemporaryDirectory() as folder, sound_server(Path(folder)) as server:
        monkeypatch.setenv("PULSE_SERVER", server)
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings, which are not part of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PREMOTOR_TEST_DATA", default))
    if not (folder / "dorsiflexion").is_dir():
        pytest.skip("the real recordings are not there; set PREMOTOR_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def eager():
    """A real decoder that settles in half a second, and then fires twice a second on anything."""
    decoder = calibrate([make_run()], Options("slow-lda"), "session", "P01").decoder
    return replace(decoder, settle_s=0.5, rule=TriggerRule(0.0, dwell=2, refractory=9))


@pytest.fixture(scope="session")
def dorsiflexion(data, tmp_path_factory):
    path = data / "dorsiflexion" / "dorsiflexion.vhdr"
    return import_files([path], tmp_path_factory.mktemp("real") / "ankle", ["TA"], None, "P01")


@pytest.fixture(scope="session")
def movements(dorsiflexion):
    return find_movements(dorsiflexion, 1, dorsiflexion.load(1)).movements


@pytest.fixture(scope="session")
def center_out(tmp_path_factory):
    protocol = load_protocol("center-out").changed(
        instructions_s=1, practice_trials=0, blocks=1, trials_per_block=8
    )
    return add_simulated_run(tmp_path_factory.mktemp("virtual") / "reach", protocol, seed=1)[0]


@pytest.fixture
def run(capsys):
    """Runs a command with --json, and gives its object or, if it is refused, its cause."""

    def command(*arguments, code=0):
        assert main([*map(str, arguments), "--json"]) == code, capsys.readouterr().err
        out, err = capsys.readouterr()
        return err.splitlines()[-1] if code else json.loads(out)

    return command
