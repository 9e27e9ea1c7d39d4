"""The clinician's comment on a session, which its report carries."""

from dataclasses import dataclass

from ..signals.errors import InputError
from .documents import explained, read_document, write_document
from .limits import inside
from .session import Session

FORMAT_VERSION = 1
LONGEST = 2000
_FILE = "comment.json"


@dataclass(frozen=True)
class _Comment:
    text: str


def load_comment(session: Session) -> str:
    path = session.folder / _FILE
    with explained(f'open "{path}"'):
        if not path.exists():
            return ""
    return read_document(inside(path, session.folder), "comment", FORMAT_VERSION, _Comment).text


def save_comment(session: Session, text: str) -> None:
    if len(text := text.strip()) > LONGEST:
        raise InputError(f"The comment has {len(text)} characters. Shorten it to {LONGEST}.")
    if text != load_comment(session):
        write_document(session.folder / _FILE, "comment", FORMAT_VERSION, _Comment(text))
