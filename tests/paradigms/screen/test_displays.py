"""Both back ends, full screen on a real X display."""

import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
import show_screens
from amplifier import Amplifier
from desktop import has, wait_until
from programs import refusal, started
from PyQt6.QtGui import QImage
from scipy.ndimage import binary_dilation

from premotor.app.settings import Settings, save_settings
from premotor.paradigms.protocol import load_protocol, save_protocol
from premotor.paradigms.screen.display import TITLE, ScreenOptions
from premotor.sessions.session import Session
from premotor.streams.discovery import find
from premotor.streams.inlet import Inlet
from premotor.visits.movements import find_movements

needs_psychopy = pytest.mark.skipif(not find_spec("psychopy"), reason="PsychoPy is not installed")
pytestmark = pytest.mark.skipif(not has("Xvfb", "xdotool"), reason="needs Xvfb and xdotool")
BACKENDS = ["qt", pytest.param("psychopy", marks=needs_psychopy)]


def lit(path):
    image = QImage(str(path)).convertToFormat(QImage.Format.Format_RGB32)
    content = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return content.reshape(image.height(), -1, 4)[..., :3].max(axis=2) > 90


def xdotool(*arguments):
    subprocess.run(["xdotool", *map(str, arguments)], check=True)


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_monitor_shows_what_the_mirror_shows(backend, display, tmp_path):
    subprocess.run([sys.executable, show_screens.__file__, backend, tmp_path], check=True)
    for name in show_screens.pictures():
        shown, mirrored = lit(tmp_path / f"{name}.png"), lit(tmp_path / f"{name}.mirror.png")
        assert shown.sum() > 200, name
        for one, other in ((shown, mirrored), (mirrored, shown)):
            assert (one & ~binary_dilation(other, iterations=3)).sum() < 0.01 * one.sum(), name


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_mouse_reaches_the_patch_flashes_and_escape_stops(backend, qapp, tmp_path, monkeypatch):
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path))
    save_settings(Settings(screen=ScreenOptions(backend, monitor=1, photodiode=True)))
    protocol = load_protocol("center-out").changed(
        instructions_s=0, ready_s=0.2, home_s=0.2, wait_s=0.0, feedback_s=0.2
    )
    save_protocol(protocol, tmp_path / "short.toml")
    xdotool("mousemove", 20, 20)
    events, patch = [], set()

    def marker(prefix):
        def heard():
            patch.add(
                qapp.primaryScreen()
                .grabWindow(0, 1350, 750, 1, 1)
                .toImage()
                .pixelColor(0, 0)
                .name()
            )
            events.extend(inlet.pull_events())
            return next((e.label for e in events if e.label.startswith(prefix)), None)

        label = wait_until(heard, prefix)
        events[:] = [event for event in events if event.label != label]
        return label

    with Amplifier() as amplifier:
        command = "record", "--out", tmp_path / "session", "--stream", amplifier.name
        with started(
            *command, "--protocol", tmp_path / "short.toml", saying="Recording"
        ) as program:
            inlet, targets = Inlet(find(["Premotor markers"])[0]), []
            for _ in range(3):
                xdotool("mousemove", 683, 384)
                targets.append(marker("target/").removeprefix("target/"))
                x, y = {"up": (0, -1), "down": (0, 1), "left": (-1, 0), "right": (1, 0)}[
                    targets[-1]
                ]
                xdotool("sleep", 0.4, "mousemove", 683 + 276 * x, 384 + 276 * y)
                marker("reached")
                marker("home")
            inlet.close()
            xdotool("search", "--name", TITLE, "windowfocus", "--sync")
            xdotool("key", "Escape")
            program.communicate()
    assert program.returncode == 0
    assert patch == {"#000000", "#ffffff"}
    session = Session(tmp_path / "session")
    recording = session.load(1)
    assert recording.events()[-1].label == "run/stopped"
    assert [
        movement.label for movement in find_movements(session, 1, recording).movements
    ] == targets


def test_a_monitor_that_is_not_there_is_named(display, tmp_path):
    with Amplifier() as amplifier:
        command = "record", "--out", tmp_path, "--stream", amplifier.name, "--protocol", "baseline"
        assert "monitor 3, but this computer has 1 monitor" in refusal(*command, "--monitor", 3)
