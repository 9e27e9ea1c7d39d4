"""What a participant screen must do, whatever draws it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Literal, Protocol

from msgspec import Meta

from ...streams.outlet import now
from ..pictures import Picture, Point

TITLE = "Premotor participant screen"
WINDOW_SIZE = (720, 450)
WINDOW_CORNER = (160, 160)
"""Clear of the operator's controls, which are on the right."""

Backend = Literal["psychopy", "qt", "none"]


@dataclass(frozen=True)
class ScreenOptions:
    backend: Backend = "psychopy"
    monitor: Annotated[int, Meta(ge=0)] | None = None
    """Counted from 1; 0 is a window. None is the second monitor, or else a `Dock`."""
    photodiode: bool = False
    sound_latency_s: Annotated[float, Meta(ge=0, le=1)] = 0.0
    """From handing a beep to the sound system until it is heard."""


@dataclass(frozen=True)
class Dock:
    """A place that the operator's window keeps free, in the desktop's logical pixels."""

    x: int
    y: int
    width: int
    height: int


class Display(Protocol):
    backend: Backend
    frame_s: float
    synchronised: bool
    """`show` waits for the monitor's next refresh."""

    @property
    def aspect(self) -> float: ...

    def prepare(self, texts: Iterable[str]) -> None:
        """Do now whatever would make a text's first frame late."""
        ...

    def show(self, picture: Picture) -> float:
        """Returns the LSL time of the flip."""
        ...

    def pointer(self) -> Point: ...

    def move(self, dock: Dock) -> None:
        """Follow the operator's window; the size stays."""
        ...

    def stop_requested(self) -> bool:
        """Escape has been pressed, or the window closed."""
        ...

    def close(self) -> None: ...


class NoDisplay:
    """For a computer with no screen: the markers go out, and nothing is drawn."""

    backend: Backend = "none"
    frame_s = 1 / 60
    synchronised = False
    aspect = 1.0

    def prepare(self, texts: Iterable[str]) -> None:
        pass

    def show(self, picture: Picture) -> float:
        return now()

    def pointer(self) -> Point:
        return 0.0, 0.0

    def move(self, dock: Dock) -> None:
        pass

    def stop_requested(self) -> bool:
        return False

    def close(self) -> None:
        pass
