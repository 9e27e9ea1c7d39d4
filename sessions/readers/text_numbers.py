"""Numbers and times of day as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable

MISSING = {"", "-", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none"}
_GROUPING = str.maketrans({"−": "-", **dict.fromkeys(" '\u2019\xa0\u202f\udca0", "")})
_CLOCK = re.compile(
    r"(?i)(?:^|[ T])(?:(\d{1,2}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?) ?([AP]M)?"
    r" ?(?:Z|UTC|[+-]\d\d:?\d\d)?$"
)


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} '\u2019\xa0\u202f\udca0]\d{{3}})+|\d+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+−-]?(?:{digits}|inf|infinity)", re.IGNORECASE | re.ASCII)


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def is_clock(cell: str) -> bool:
    return len(cell) < 48 and bool(_CLOCK.search(cell))


def number(cell: str, decimal: str) -> float:
    """NaN for a missing value. Raises ValueError for anything else that is not a number."""
    if is_missing(cell):
        return math.nan
    if not _SPELLINGS[decimal].fullmatch(cell):
        raise ValueError(cell)
    group = "," if decimal == "." else "."
    return float(cell.translate(_GROUPING).replace(group, "").replace(",", "."))


def clock_seconds(cell: str) -> float:
    """Seconds since midnight. A date in front is ignored, so its order does not matter."""
    if is_missing(cell):
        return math.nan
    if not (found := _CLOCK.search(cell)):
        raise ValueError(cell)
    hours = int(found[1] or 0)
    if found[4]:
        hours = hours % 12 + 12 * (found[4].upper() == "PM")
    return 3600 * hours + 60 * int(found[2]) + float(found[3].replace(",", "."))


def decimal_mark(cells: Iterable[str]) -> str:
    """Raises ValueError, with the cell, if a comma could as well be grouping thousands."""
    votes, doubtful = dict.fromkeys(_SPELLINGS, 0), ""
    for cell in cells:
        fits = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(cell)]
        if len(fits) == 1:
            votes[fits[0]] += 1
        elif fits and "," in cell:
            doubtful = doubtful or cell
    if doubtful and not any(votes.values()):
        raise ValueError(doubtful)
    return max(votes, key=lambda mark: votes[mark])


def decimal_number(cell: str) -> float:
    """A setting that a program wrote, with either decimal mark and no grouping."""
    return float(cell.replace(",", "."))
