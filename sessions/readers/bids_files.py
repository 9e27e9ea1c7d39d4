"""The files of a BIDS dataset: their names, and the sidecars that apply to each."""

import csv
import json
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ...signals.errors import InputError
from ..bids_terms import DESCRIPTION
from ..documents import read_text
from ..limits import inside
from .text_layout import is_comment
from .text_numbers import is_missing

FOLDER = re.compile(r"sub-|ses-|(eeg|emg|ieeg|meg|motion|beh)$")
Row = dict[str, str]


def dataset_of(folder: Path) -> Path:
    """The dataset that `folder` is in, at most subject/session/kind deep.

    Without a description it is the subject's folder, which is often passed on alone, or `folder`.
    """
    above = alone = folder
    for _ in range(4):
        if (above / DESCRIPTION).exists():
            return above
        above = above.absolute()
        if not FOLDER.match(above.name):
            break
        alone = above if above.name.startswith("sub-") else alone
        above = above.parent
    return alone


def entities(path: Path) -> dict[str, str]:
    """`run-1` and `run-01` are one run."""
    found = dict(re.findall(r"([^_-]+)-([^_]+)_", path.name))
    return found | {key: found[key].lstrip("0") for key in ("run", "split") if key in found}


def applies(sidecar: Path, recording: Path) -> bool:
    return entities(sidecar).items() <= entities(recording).items()


def table_for(path: Path, root: Path, kind: str) -> Path | None:
    """By the inheritance principle: the nearest table that applies, and the most specific."""
    table = next(_sidecars(path, root, f"{kind}.tsv"), None)
    return table and inside(table, root)


def facts_for(path: Path, root: Path) -> dict[str, Any]:
    """All the JSON files that apply, a nearer one's fields in place of a further one's."""
    kind, facts = path.name.rpartition("_")[2].partition(".")[0], {}
    for sidecar in _sidecars(path, root, f"{kind}.json"):
        facts = read_json(inside(sidecar, root)) | facts
    return facts


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(read_text(path, "BIDS file", "cp1252"), strict=False)
    except (ValueError, RecursionError) as error:
        raise InputError(f'"{path}" is not valid JSON: {error}.') from error
    if not isinstance(content, dict):
        raise InputError(f'"{path}" must hold a JSON object, in curly brackets.')
    return content


def amount(facts: dict[str, Any], key: str) -> float | None:
    """A field that should be a number."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        if abs(value := float(facts[key])) < 1e12:
            return value
    return None


def words(facts: Any, key: str) -> str:
    """A field that should be text; empty where it says nothing."""
    text = facts.get(key) if isinstance(facts, dict) else None
    return text.strip() if isinstance(text, str) and not is_missing(text.strip()) else ""


def started(path: Path, root: Path) -> datetime | None:
    """When the scans table says that the recording began."""
    with suppress(InputError, ValueError):
        if table := table_for(path, root, "scans"):
            for _, row in rows(table, "filename"):
                name = re.split(r"[\\/]", row.get("filename", ""))[-1]
                if name.partition(".")[0] == path.name.partition(".")[0]:
                    start = datetime.fromisoformat(row.get("acq_time", ""))
                    return start if start.tzinfo else start.replace(tzinfo=UTC)
    return None


def plain_rows(table: Path, needed: str) -> Iterator[tuple[int, Row]]:
    """As `rows`, for a table of Premotor's, in which quotes and words like "none" are text."""
    heading, *lines = read_text(table, "BIDS table", "cp1252" if needed == "name" else None).split(
        "\n"
    )
    if not re.fullmatch(rf"{needed}(\t[a-z_]+)+", heading):  # A spreadsheet has saved it since.
        yield from rows(table, needed)
        return
    for number, line in enumerate(lines, 2):
        named = zip(heading.split("\t"), map(str.strip, line.split("\t")), strict=False)
        if not (needed == "onset" and is_comment(line)):
            yield number, {name: cell for name, cell in named if cell not in ("", "n/a")}


def rows(
    table: Path, needed: str, kind: str = "BIDS table", absent: Callable[[str], bool] = is_missing
) -> Iterator[tuple[int, Row]]:
    """Each row's line number, and its cells by column, without the `absent` ones."""
    # A spreadsheet's "µV" is safe to guess, since names are checked against the data file.
    legacy = "cp1252" if needed == "name" else None
    lines = read_text(table, kind, legacy).splitlines(keepends=True)
    heading = re.compile(rf'(?i)(?:^|[\t;,])[ "]*{needed}[ "]*(?:[\t;,]|$)')
    first = next((n for n, line in enumerate(lines) if heading.search(line)), None)
    if first is None:
        raise InputError(f'"{table}" has no column "{needed}". Add it to the header line.')
    delimiter = max("\t;,", key=lines[first].count)
    reader = csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True)
    try:
        names = [re.sub(r"[\s-]+", "_", name.strip().lower()) for name in next(reader)]
        for cells in reader:
            line, cells = first + reader.line_num, [cell.strip() for cell in cells]
            if any(cells[len(names) :]):
                raise csv.Error("it has more cells than the header line")
            if cells and not is_comment(cells[0]):
                named = zip(names, cells, strict=False)
                yield line, {name: cell for name, cell in named if not absent(cell)}
    except csv.Error as error:
        line = first + reader.line_num
        raise InputError(f'Line {line} of "{table}" cannot be read: {error}.') from error


def _sidecars(path: Path, root: Path, ending: str) -> Iterator[Path]:
    """Those that apply, the nearest and most specific first."""
    for folder in path.absolute().parents:
        if not folder.is_relative_to(root.absolute()):
            break
        found = [
            each
            for each in sorted(folder.glob(f"*{ending}"))
            if re.fullmatch(rf"([a-z]+-[^_]+_)*{ending}", each.name) and applies(each, path)
        ]
        yield from sorted(found, key=lambda each: -len(entities(each)))
