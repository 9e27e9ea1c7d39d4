"""The participant screen drawn by PsychoPy. Importing this takes seconds."""

import ctypes
import sys
from collections.abc import Iterable
from importlib import import_module
from statistics import median
from typing import Any

from PyQt6.QtCore import QSize
from PyQt6.QtGui import QScreen

from ...streams.outlet import now
from ..pictures import BACKGROUND, OUTLINE, Disc, Picture, Point, Polygon, Shape, Text
from .display import TITLE, WINDOW_CORNER, WINDOW_SIZE, Backend, Dock
from .monitors import frame_period_s, monitors
from .painting import text_image

# By name, so that the project type-checks on a Python for which there is no PsychoPy.
logging = import_module("psychopy.logging")
logging.console.setLevel(logging.ERROR)
visual, event = import_module("psychopy.visual"), import_module("psychopy.event")
Image = import_module("PIL.Image")

_TRIAL_FLIPS = 30
_MOST_SHAPES = 9


class PsychoPyDisplay:
    backend: Backend = "psychopy"

    def __init__(self, monitor: QScreen | None, dock: Dock | None = None) -> None:
        """Fills `monitor` or the `dock`, or else opens a window. Both of those stay on top."""
        size = QSize(dock.width, dock.height) * _pixel_ratio() if dock else QSize(*WINDOW_SIZE)
        size = monitor.size() * monitor.devicePixelRatio() if monitor else size
        self._window = visual.Window(
            (size.width(), size.height()),
            pos=None if monitor else _corner(dock) if dock else WINDOW_CORNER,
            allowGUI=dock is None,
            screen=_pyglet_number(monitor) if monitor else 0,
            fullscr=monitor is not None,
            units="height",
            color=BACKGROUND,
            title=TITLE,
            winType="pyglet",
            checkTiming=False,
            autoLog=False,
        )
        if not monitor:
            _keep_on_top(self._window.winHandle)
        self._window.mouseVisible = False
        self._mouse = event.Mouse(visible=False, win=self._window)
        self._texts: dict[str, Any] = {}
        self._drawn: dict[tuple[int, type], tuple[Shape, Any]] = {}
        self._picture: Picture = ()
        self.frame_s, self.synchronised = self._timing(frame_period_s(monitor))

    @property
    def aspect(self) -> float:
        return float(self._window.size[0] / self._window.size[1])

    def prepare(self, texts: Iterable[str]) -> None:
        # Making a stimulus, and drawing it for the first time, each take most of a frame.
        corners = ((0.0, 0.0), (0.1, 0.0), (0.0, 0.1))
        shapes = [Polygon(corners), Polygon(corners, filled=False), Disc((0, 0), 0.1, BACKGROUND)]
        for position in range(_MOST_SHAPES):
            for shape in (*map(Text, texts), *shapes):
                self._stimulus(position, shape).draw()
        self._window.clearBuffer()
        self._window.flip()

    def show(self, picture: Picture) -> float:
        if self.synchronised or picture != self._picture:
            for position, shape in enumerate(picture):
                self._stimulus(position, shape).draw()
            self._picture = picture
            self._window.flip()
        else:
            self._window.winHandle.dispatch_events()
        return now()

    def pointer(self) -> Point:
        x, y = self._mouse.getPos()
        return float(x), float(y)

    def move(self, dock: Dock) -> None:
        self._window.winHandle.set_location(*_corner(dock))

    def stop_requested(self) -> bool:
        return bool(event.getKeys(["escape"]) or self._window.winHandle.has_exit)

    def close(self) -> None:
        self._window.close()

    def _timing(self, nominal_s: float) -> tuple[float, bool]:
        """A virtual or remote display does not hold a flip until the next refresh."""
        periods = []
        for _ in range(_TRIAL_FLIPS):
            start = now()
            self._window.flip()
            periods.append(now() - start)
        close = sum(abs(period / nominal_s - 1) < 0.05 for period in periods)
        return (median(periods), True) if close > 0.7 * _TRIAL_FLIPS else (nominal_s, False)

    def _stimulus(self, position: int, shape: Shape) -> Any:
        """Stimuli are slow to make, so each place in the picture keeps its own and changes it."""
        if isinstance(shape, Text):
            return self._text(shape.text)
        before, stimulus = self._drawn.get((position, type(shape)), (None, None))
        if shape == before:
            return stimulus
        if isinstance(shape, Disc):
            stimulus = stimulus or visual.Circle(self._window, edges=48, lineColor=None)
            stimulus.pos, stimulus.size = shape.centre, 2 * shape.radius
            stimulus.fillColor = shape.colour
        else:
            stimulus = stimulus or visual.ShapeStim(self._window)
            # A shape with no area, such as an empty bar, makes PsychoPy leave later ones open.
            stimulus.closeShape = True
            stimulus.vertices = shape.points
            stimulus.lineWidth = OUTLINE * self._window.size[1]
            stimulus.fillColor = shape.colour if shape.filled else None
            stimulus.lineColor = None if shape.filled else shape.colour
        self._drawn[position, type(shape)] = shape, stimulus
        return stimulus

    def _text(self, text: str) -> Any:
        if text not in self._texts:
            width, height = map(int, self._window.size)
            image = text_image(text, QSize(width, height))
            bits = image.constBits()
            assert bits is not None
            size = image.width(), image.height()
            pixels = Image.frombytes("RGBA", size, bits.asstring(image.sizeInBytes()))
            self._texts[text] = visual.ImageStim(
                self._window, pixels, size=(size[0] / height, size[1] / height), interpolate=True
            )
        return self._texts[text]


def _pixel_ratio() -> float:
    """pyglet counts the monitor's own pixels, except on macOS."""
    return 1.0 if sys.platform == "darwin" else monitors()[0].devicePixelRatio()


def _corner(dock: Dock) -> tuple[int, int]:
    return round(dock.x * _pixel_ratio()), round(dock.y * _pixel_ratio())


def _keep_on_top(window: Any) -> None:
    """pyglet has no call for it."""
    if sys.platform == "win32":
        topmost, same_size_place_and_focus = ctypes.c_void_p(-1), 0x13
        handle = ctypes.c_void_p(window._hwnd)
        ctypes.windll.user32.SetWindowPos(handle, topmost, 0, 0, 0, 0, same_size_place_and_focus)
    elif sys.platform == "darwin":
        floating = 3
        window._nswindow.setLevel_(floating)
    else:
        window._set_wm_state("_NET_WM_STATE_ABOVE")


def _pyglet_number(monitor: QScreen) -> int:
    """Qt and pyglet may list the monitors in different orders, so match them by position."""
    corner = monitor.geometry().topLeft()
    screens = import_module("pyglet.canvas").get_display().get_screens()
    distances = [abs(screen.x - corner.x()) + abs(screen.y - corner.y()) for screen in screens]
    return distances.index(min(distances))
