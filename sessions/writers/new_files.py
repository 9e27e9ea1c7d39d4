"""Files for other people: never in place of an existing one, and free of this computer's paths."""

import csv
import io
import math
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ...signals.errors import InputError
from ..documents import explained, replace_file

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
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
        try:
            yield draft
            targets = {path: folder / path.relative_to(draft) for path in files_in(draft)}
            for target in targets.values():
                if target.exists():
                    raise InputError(f'"{target}" exists already. Choose another folder.')
            for path, target in targets.items():
                target.parent.mkdir(parents=True, exist_ok=True)
                path.rename(target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
            with suppress(OSError):
                for path in made:
                    path.rmdir()  # Refuses a folder that holds anything.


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


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return f"'{value}" if re.match(r"[\t\r]|\s*[=+\-@]", value) else value
    return "" if value is None or math.isnan(value) else f"{value:.9g}"
