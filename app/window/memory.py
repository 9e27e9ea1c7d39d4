"""What the window remembers between starts. It is a convenience: a fault in it is no error."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...sessions.documents import read_document, write_document
from ...sessions.folders import settings_file
from ...sessions.session import Session
from ...signals.errors import InputError

_KIND, _VERSION = "window", 1
_RECENT = 8


@dataclass(frozen=True)
class Memory:
    recent: tuple[str, ...] = ()
    """Session folders, the newest first."""
    still_open: bool = False
    """The newest was open, and the window has not closed in good order since."""
    geometry: bytes = b""
    traces: dict[str, str] = field(default_factory=dict)
    """The display's controls, by caption."""
    amplifier: dict[str, str] = field(default_factory=dict)
    """The board that was last connected, with its port."""

    def recent_sessions(self) -> list[Session]:
        sessions = []
        for folder in self.recent:
            with suppress(InputError, OSError):
                sessions.append(Session(Path(folder)))
        return sessions

    def unfinished_session(self) -> Session | None:
        newest = replace(self, recent=self.recent[:1]).recent_sessions()
        return newest[0] if newest and self.still_open else None


def recall() -> Memory:
    with suppress(InputError):
        return read_document(_path(), _KIND, _VERSION, Memory)
    return Memory()


def remember(**changes: object) -> None:
    with suppress(InputError):
        write_document(_path(), _KIND, _VERSION, replace(recall(), **changes))


def remember_open(folder: Path) -> None:
    recent = dict.fromkeys([str(folder.resolve()), *recall().recent])
    remember(recent=tuple(recent)[:_RECENT], still_open=True)


def _path() -> Path:
    return settings_file().with_name("window.json")
