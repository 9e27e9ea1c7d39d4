"""The window's requests, answered in a process that remembers the session between them."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..sessions.session import MANIFEST, Session
from ..signals.errors import InputError
from ..signals.progress import Progress
from ..signals.quantities import size
from .chart import Chart
from .choice import VIEWS, Choice, Cohort, Contents, Span
from .colours import Colours
from .glossary import help_for
from .picture import Picture

if TYPE_CHECKING:
    from .material import Material

_SCREEN_DPI = 100
_MOST_CHARTS = 4
_QUICKLY_READ_BYTES = 300_000_000


@dataclass(frozen=True)
class Request:
    what: Choice | Cohort
    folder: Path | None
    stamp: int
    """Changes whenever the files behind the request do."""


@dataclass(frozen=True)
class Answer:
    request: Request
    contents: Contents | None
    picture: Picture | None = None
    description: str = ""
    """Of the picture, or of why there is none."""
    notes: tuple[str, ...] = ()
    tests: tuple[tuple[str, ...], ...] = ()
    details: tuple[str, ...] = ()
    """The method, and a line on each of its terms."""
    windows: tuple[Span, Span] | None = None
    """The epoch and the baseline that were used."""


_materials: dict[tuple[Path, int], "Material"] = {}
_charts: dict[Request, tuple[Chart, list[tuple[str, ...]]]] = {}


def stamp_of(*folders: Path) -> int:
    try:
        files = [(path, path.stat()) for folder in folders for path in _files(folder)]
    except OSError:
        return 0
    return hash(tuple((path, own.st_mtime_ns, own.st_size) for path, own in files))


def long_work(request: Request) -> dict[object, str]:
    """The steps of a request that take more than a few seconds, each under a key and in words."""
    what, session = request.what, (request.folder, request.stamp)
    if isinstance(what, Cohort):
        return {request: "The sessions have changed since they were compared."}
    steps: dict[object, str] = {}
    with suppress(OSError):
        files = _files(request.folder) if request.folder else []
        if (count := sum(path.stat().st_size for path in files)) > _QUICKLY_READ_BYTES:
            steps[session] = f"The session has {size(count)} to read, which takes a while."
    if what.without_eyes:
        steps[session, "eyes"] = "ICA goes through the whole session, which takes a while."
    if VIEWS[what.view].decoding:
        steps[request] = "This trains several decoders, which can take minutes."
    return steps


def answer(
    request: Request, colours: Colours, size_px: tuple[int, int], ratio: float, progress: Progress
) -> Answer:
    from .offer import contents_of

    contents, warnings = None, ()
    try:
        if isinstance(request.what, Choice):
            material = _material(request, progress)
            contents, warnings = contents_of(material), material.warnings
        chart, tests = _chart(request, progress)
    except InputError as error:
        return Answer(request, contents, None, str(error), warnings)
    size_in = (size_px[0] / _SCREEN_DPI, size_px[1] / _SCREEN_DPI)
    picture = chart.picture("png", colours, size_in, _SCREEN_DPI * ratio)
    description = f"{chart.title}. {chart.caption}"
    title = VIEWS[request.what.view].title if isinstance(request.what, Choice) else ""
    details = chart.method, *help_for(title, description, chart.method)
    notes = *chart.notes, *warnings
    return Answer(
        request, contents, picture, description, notes, tuple(tests), details, chart.windows
    )


def save(request: Request, path: Path, progress: Progress) -> Path:
    _chart(request, progress)[0].save(path)
    return path


def _files(folder: Path) -> list[Path]:
    return [folder / MANIFEST, *sorted(folder.glob("run-*"))]


def _material(request: Request, progress: Progress) -> "Material":
    from .material import load_material

    if request.folder is None:
        raise InputError("Open a session first.")
    if (key := (request.folder, request.stamp)) not in _materials:
        _materials.clear()
        for old in [old for old in _charts if old.folder]:
            del _charts[old]
        _materials[key] = load_material(Session(request.folder), progress)
    return _materials[key]


def _chart(request: Request, progress: Progress) -> tuple[Chart, list[tuple[str, ...]]]:
    from .comparing import compare
    from .comparison_chart import comparison_chart, finding_cells
    from .selection import Selection

    if request in _charts:
        found = _charts.pop(request)
    elif isinstance(request.what, Choice):
        found = Selection(_material(request, progress), request.what, progress).chart(), []
    else:
        comparison = compare(request.what, progress)
        found = comparison_chart(comparison), finding_cells(comparison)
    _charts[request] = found
    # Those that took long are small, and are kept. The others hold their epochs.
    quick = [each for each in _charts if each not in long_work(each)]
    for old in quick[:-_MOST_CHARTS]:
        del _charts[old]
    return found
