"""Files for other people: never in place of an existing one, and free of this computer's paths."""

import csv
import io
import math
import re
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from ...signals.errors import InputError
from ..documents import explained, move_into_place, replace_file
from ..held_files import discard

Cell = str | float | None
_START = r"(?:[A-Za-z]:[\\/]|\\\\|~?/)"
_PATH = re.compile(rf'(?<="){_START}[^"]*(?=")|(?<![\w/.:\])-]){_START}[^\s"\\/]+[\\/][^\s"]*')


def check_unused(path: Path) -> None:
    with explained(f'write "{path}"'):
        if path.exists():
            raise InputError(f'"{path}" exists already. Choose another name, or move it away.')


def write_new(path: Path, content: bytes) -> None:
    check_unused(path)
    replace_file(path, content)


@contextmanager
def filling(folder: Path) -> Iterator[Path]:
    """Yields a draft folder. Its files join `folder` all together, or not at all."""
    with explained(f'write to "{folder}"'):
        if folder.exists() and not folder.is_dir():
            raise InputError(f'"{folder}" is a file. Choose a folder.')
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        try:
            _clear_abandoned_drafts(folder)
            with _draft_in(folder) as draft:
                yield draft
                _move_all(draft, folder)
        finally:
            _remove_empty(made)


@contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    """The lock beside it tells a draft in use from one whose program was killed."""
    draft = folder / f".draft-{uuid.uuid4().hex[:8]}"
    mark = draft.with_suffix(".lock")
    try:
        with ExitStack() as stack:
            with suppress(OSError, NotImplementedError):  # Some network drives have no locks.
                stack.enter_context(FileLock(mark, timeout=0))
            stack.callback(discard, draft)
            draft.mkdir()
            yield draft
    finally:
        if not draft.exists():
            discard(mark)


def _clear_abandoned_drafts(folder: Path) -> None:
    """They hold a participant's data, where nobody would look for it."""
    for draft in folder.glob(".draft-" + "[0-9a-f]" * 8):
        if (mark := draft.with_suffix(".lock")).exists():
            with suppress(OSError, NotImplementedError):
                with FileLock(mark, timeout=0):
                    discard(draft)
                discard(mark)


def _move_all(draft: Path, folder: Path) -> None:
    targets = {path: folder / path.relative_to(draft) for path in files_in(draft)}
    for target in targets.values():
        if target.exists():
            raise InputError(f'"{target}" exists already. Choose another folder.')
    with ExitStack() as undo:
        for path, target in targets.items():
            undo.callback(_remove_empty, [place for place in target.parents if not place.exists()])
            target.parent.mkdir(parents=True, exist_ok=True)
            undo.callback(discard, target)
            move_into_place(path, target)
        undo.pop_all()


def _remove_empty(folders: Iterable[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()  # Refuses a folder that holds anything.


def files_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def without_places(text: str, hosts: Iterable[str] = ()) -> str:
    """Absolute paths shrink to their last part, and the names of computers go."""
    text = _PATH.sub(lambda path: re.split(r"[\\/]", path[0].rstrip("\\/"))[-1], text)
    for host in filter(None, hosts):
        text = re.sub(rf"(?i)(?<![\w-]){re.escape(host)}(?![\w-])", "[host]", text)
    return text


def csv_bytes(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """UTF-8 with the mark that spreadsheets need, in which no text can pass for a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, headings))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def tsv_bytes(headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """As BIDS has its tables: plain UTF-8, and "n/a" for what is missing."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in (headings, *rows):
        writer.writerow(" ".join(_cell(value).split()) or "n/a" for value in row)
    return text.getvalue().encode(errors="replace")


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return f"'{value}" if re.match(r"[\t\r]|\s*[=+\-@]", value) else value
    return "" if value is None or math.isnan(value) else f"{value:.9g}"
