"""The sessions of a study: finding them, and telling whose they are and which visit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...sessions.bids_terms import DESCRIPTION
from ...sessions.documents import explained
from ...sessions.readers.bids_files import dataset_of, rows
from ...sessions.session import MANIFEST, check_participant_code
from ...signals.errors import InputError, listed
from ..comparing import with_visits
from ..measuring import Entry, Member

_DEEPEST = 5
_NO_CODE = ("unknown", "virtual")
"""What `import` and `simulate` call a participant when they are not told."""
_DATA_TYPES = ("eeg", "emg", "ieeg", "meg")
_INHERITED = re.compile(
    r"(.*_)?(eeg|emg|ieeg|meg|events|channels|physio|motion|scans|description)\.(json|tsv)"
)


@dataclass(frozen=True)
class Design:
    """What a table says of sessions, by their names."""

    participants: dict[str, str]
    conditions: dict[str, str]


def find_members(folder: Path) -> list[Member]:
    """In counting order, each named by its path below `folder`."""
    with explained(f'read "{folder}"'):
        if not folder.is_dir():
            what = "is a file" if folder.exists() else "does not exist"
            raise InputError(f'"{folder}" {what}. Give a folder of sessions, or a BIDS dataset.')
        root = folder.resolve()
        next(root.iterdir(), None)
        found = {}
        for path, bids in _walk(root, _DEEPEST):
            name = path.relative_to(root).as_posix() if path != root else root.name
            # A link may lead to a session that is there already.
            found.setdefault(path.resolve(), Member(name, path, bids=bids))
    if not found:
        raise InputError(
            f'"{folder}" holds no session and no BIDS participant. Import each participant\'s '
            'files first: "premotor import FILE... --out FOLDER/CODE --participant CODE".'
        )
    return list(found.values())


def files_of(member: Member) -> list[Path]:
    """All that its results depend on."""
    folder = member.folder
    if not member.bids:
        return sorted(p for p in folder.iterdir() if p.name == MANIFEST or p.match("run-*"))
    root = dataset_of(folder)
    above = (parent for parent in folder.parents if parent.is_relative_to(root))
    inherited = [p for parent in above for p in parent.iterdir() if _INHERITED.fullmatch(p.name)]
    own = [path for path in folder.rglob("*") if not path.name.startswith(".")]
    return sorted(path for path in (*inherited, *own) if path.is_file())


def read_design(table: Path | None, members: Sequence[Member]) -> Design:
    design, names = Design({}, {}), [member.name for member in members]
    if table is None:
        return design
    seen, spellings = set(), {}
    # A condition may well be called "none".
    lines = rows(table, "session", "table", lambda cell: cell.lower() in ("", "n/a"))
    for line, row in (each for each in lines if each[1]):
        name = row.get("session", "").replace("\\", "/").strip("/")
        if name not in names:
            raise InputError(
                f'Line {line} of "{table}" names the session "{name}", and there are '
                f"{listed(names)}."
            )
        if name in seen:
            raise InputError(f'Line {line} of "{table}" names "{name}" again. List it once.')
        seen.add(name)
        if "participant" in row:
            design.participants[name] = check_participant_code(row["participant"])
        if "condition" in row:
            # "Sham" and "sham" would otherwise be two groups.
            given = row["condition"]
            design.conditions[name] = spellings.setdefault(given.casefold(), given)
    if not (design.participants or design.conditions):
        raise InputError(f'"{table}" gives no session a "participant" or a "condition". Add one.')
    return design


def identified(
    entries: Sequence[Entry], members: Sequence[Member], given: Mapping[str, str]
) -> tuple[list[Entry], list[str]]:
    """By participant and visit, and a note if codes had to be taken from the folders."""
    bids = {member.name for member in members if member.bids}
    paths = [member.name.split("/") for member in members]
    level = 0
    while len({path[level] for path in paths}) == 1 < len(paths) and all(
        p[level + 1 :] for p in paths
    ):
        level += 1
    named, guessed = [], {}
    for entry in entries:
        code = given.get(entry.session)
        if not code and entry.participant in _NO_CODE and entry.session not in bids:
            code = entry.session.split("/")[level]
            guessed[code] = None
        named.append(replace(entry, participant=code or entry.participant))
    note = (
        f"Sessions with no participant code are counted by their folders, as {listed(guessed)}. "
        "If that is wrong, give the codes with --design."
    )
    named = sorted(with_visits(named), key=lambda entry: _counting(entry.participant))
    return _with_visit_names(named, bids, level), [note] * (len(guessed) > 1)


def _with_visit_names(entries: list[Entry], bids: set[str], level: int) -> list[Entry]:
    """Where all name their visits alike, "pre" pairs with "pre" in whatever order they came."""
    names, visits = {}, {}
    for entry in entries:
        own = entry.session.split("/", level)[-1]
        code = rf"(sub-)?(?<![^\W_]){re.escape(entry.participant)}(?![^\W_])"
        names[entry.session] = re.sub(code, "", own, count=1).strip("/-_ .")
        visits.setdefault(entry.participant, set()).add(entry.session)
    most = max(map(len, visits.values()))
    alike = set(names) <= bids or len(set(names.values())) <= most
    if not (alike and most > 1 and all(names.values())):
        return entries
    return [replace(entry, visit=names[entry.session]) for entry in entries]


def _walk(folder: Path, depth: int) -> Iterator[tuple[Path, bool]]:
    """Each session's folder, and whether it is BIDS. One that is damaged is among them."""
    try:
        paths = sorted(folder.iterdir(), key=lambda path: _counting(path.name))
        below = [path for path in paths if not path.name.startswith(".") and path.is_dir()]
    except OSError:
        yield folder, False
        return
    names = {path.name for path in paths}
    subject = folder.parent if folder.name.startswith("ses-") else folder
    if MANIFEST in names or any(re.fullmatch(r"run-\d+\.xdf", name) for name in names):
        yield folder, False
    elif subject.name.startswith("sub-") and (names.intersection(_DATA_TYPES) or not names):
        yield folder, True
    elif depth:
        for path in below:
            if DESCRIPTION not in names or path.name.startswith("sub-"):
                yield from _walk(path, depth - 1)


def _counting(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(9), name)
