"""The window's requests, answered in a process that remembers the session between them."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..sessions.session import Session
from ..signals.errors import InputError
from ..signals.progress import Progress
from .chart import Chart
from .choice import Choice, Cohort
from .colours import Colours
from .picture import Picture

if TYPE_CHECKING:
    from .material import Material

_SCREEN_DPI = 100
_MOST_CHARTS = 12


@dataclass(frozen=True)
class Request:
    what: Choice | Cohort
    folder: Path | None
    stamp: int
    """Changes whenever the files behind the request do."""


@dataclass(frozen=True)
class Contents:
    """What there is to choose from."""

    classes: list[str]
    conditions: list[str]
    channels: list[str]
    usual_channels: list[str]


@dataclass(frozen=True)
class Answer:
    request: Request
    contents: Contents | None
    picture: Picture | None = None
    description: str = ""
    """Of the picture, or of why there is none."""
    notes: tuple[str, ...] = ()
    tests: tuple[tuple[str, ...], ...] = ()


_materials: dict[tuple[Path, int], "Material"] = {}
_charts: dict[Request, tuple[Chart, list[tuple[str, ...]]]] = {}


def stamp_of(*folders: Path) -> int:
    try:
        files = [(path, path.stat()) for folder in folders for path in sorted(folder.rglob("*"))]
    except OSError:
        return 0
    return hash(tuple((path, own.st_mtime_ns, own.st_size) for path, own in files))


def answer(
    request: Request, colours: Colours, size_px: tuple[int, int], ratio: float, progress: Progress
) -> Answer:
    from .selection import usual_channels

    contents, warnings = None, ()
    try:
        if isinstance(request.what, Choice):
            material = _material(request, progress)
            channels, warnings = list(material.channels), material.warnings
            usual = usual_channels(channels)
            contents = Contents(material.classes, material.conditions, channels, usual)
        chart, tests = _chart(request, progress)
    except InputError as error:
        return Answer(request, contents, None, str(error), warnings)
    size_in = (size_px[0] / _SCREEN_DPI, size_px[1] / _SCREEN_DPI)
    picture = chart.picture("png", colours, size_in, _SCREEN_DPI * ratio)
    description = f"{chart.title}. {chart.caption}"
    return Answer(request, contents, picture, description, (*chart.notes, *warnings), tuple(tests))


def save(request: Request, path: Path, progress: Progress) -> Path:
    _chart(request, progress)[0].save(path)
    return path


def _material(request: Request, progress: Progress) -> "Material":
    from .material import load_material

    if request.folder is None:
        raise InputError("Open a session first.")
    if (key := (request.folder, request.stamp)) not in _materials:
        _materials.clear()
        _charts.clear()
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
    if len(_charts) > _MOST_CHARTS:
        del _charts[next(iter(_charts))]
    return found
