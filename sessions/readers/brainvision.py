"""A BrainVision header with its data and marker files: binary or text, by sample or by channel."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path, PureWindowsPath

import numpy as np

from ...signals.arrays import Floats
from ...signals.channels import Role, role_by_label, standard_unit
from ...signals.errors import InputError, counted
from ..documents import read_text, with_legacy_bytes
from ..limits import (
    MAX_DOCUMENT_BYTES,
    MAX_HEADER_BYTES,
    check_channel_count,
    check_rate,
    inside,
    is_inside,
)
from ..recording import Event
from .draft import Draft, DraftSignal
from .records import read_records, whole_records
from .roles import Lead, as_microvolts, placed_role
from .splices import splice_at
from .text_layout import Layout
from .text_lines import Scratch, TextFile, dialect
from .text_numbers import decimal_number
from .text_table import read_table
from .timeline import Pause, Timeline

Settings = dict[str, str]
"""By "section/key", in lower case."""
Samples = tuple[int, Callable[[int, int], np.ndarray]]
"""How many there are, and what reads some as (channels, samples)."""

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_TITLE = re.compile(r"(?i)\s*(Brain ?Vision|V-Amp)")
_TEXT_BYTES = 2**20


def read_brainvision(path: Path, root: Path) -> Draft:
    notes: list[str] = []
    header = _text_of(path, "header", MAX_HEADER_BYTES, notes)
    settings = _settings(header)
    if "common infos/datafile" not in settings:
        if not _TITLE.match(header):
            raise ValueError(f'{path.name} does not start with "Brain Vision"')
        raise ValueError("it names no data file")
    if not _TITLE.match(header):
        notes.append("its header lacks the first line, with the format's version")
    check_channel_count(count := int(_needed(settings, "NumberOfChannels")))
    if settings.get("common infos/datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise InputError(f'"{path}" holds spectra. Export the signals that they were made from.')
    check_rate(rate_hz := 1e6 / (decimal_number(_needed(settings, "SamplingInterval")) or np.inf))
    data = _part(path, root, settings["common infos/datafile"])
    if not data.is_file():
        raise InputError(
            f'"{path}" needs a file that is missing: {data.name}. Put them in one folder.'
        )
    leads, scales, reference = _channels(settings, count, notes)
    is_text = settings.get("common infos/dataformat", "BINARY").upper() == "ASCII"
    samples, stored = (_text if is_text else _binary)(data, settings, count, notes)
    marks = list(_marks(path, root, settings, notes))
    timeline = Timeline.paused(rate_hz, samples, _pauses(marks, rate_hz), notes)
    # The first "New Segment" only tells when the recording began.
    marks = marks[bool(marks) and marks[0][0].startswith("New Segment/") and marks[0][1] <= 0 :]
    markers = [
        Event(timeline.time_of(max(0, at)), label) for label, at, *_ in marks if at <= samples
    ]
    if late := len(marks) - len(markers):
        notes.append(f"{counted(late, 'marker')} lay after its last sample, and went unused")

    def values(start: int, stop: int) -> Floats:
        return stored(start, stop) * scales

    is_coarse = not is_text and settings.get("binary infos/binaryformat") != "INT_32"
    signal = DraftSignal(leads, rate_hz, samples, values, timeline.times, is_coarse)
    maker = "Brain Products" if re.search(r"Vision Recorder|PyCorder", header) else ""
    return Draft([signal], markers, notes, Role.EEG, maker, reference)


def _text_of(path: Path, kind: str, most_bytes: int, notes: list[str]) -> str:
    """A recorder that crashes leaves zeros at the end of its files."""
    try:
        return read_text(path, f"BrainVision {kind}", "cp1252", most_bytes)
    except InputError:
        if path.stat().st_size > most_bytes or b"Infos]" not in (content := path.read_bytes()):
            raise
    notes.append(f"{path.name} has bytes that are not text, which were skipped")
    text = content.replace(b"\0", b"").decode("utf-8-sig", "surrogateescape")
    return "\n".join(with_legacy_bytes(text).splitlines())


def _settings(text: str) -> Settings:
    settings, section = {}, ""
    for line in map(str.strip, text.split("\n")):
        if found := re.fullmatch(r"\[(.+)\]", line):
            section = found[1].strip().lower()
        elif found := re.match(r"(\w+)\s*[=:]\s*(.*)", line):
            settings[f"{section}/{found[1].lower()}"] = found[2]
    return settings


def _needed(settings: Settings, key: str) -> str:
    if not (value := settings.get(f"common infos/{key.lower()}")):
        raise ValueError(f"it does not give its {key}")
    return value


def _part(path: Path, root: Path, named: str) -> Path:
    """The file that the header names or, if the set was renamed, the one named like the header."""
    name = PureWindowsPath(named.replace("$b", path.stem))
    candidates = [path.parent / named, path.parent / name.name, path.with_suffix(name.suffix)]
    # Windows does not mind the case of a name.
    candidates += [part for part in path.parent.iterdir() if part.name.lower() == name.name.lower()]
    present = (part for part in candidates if is_inside(part, root) and part.is_file())
    return inside(next(present, candidates[0]), root)


def _channels(settings: Settings, count: int, notes: list[str]) -> tuple[list[Lead], Floats, str]:
    """With (channels, 1) factors to their units, and their reference if they share one."""
    leads, scales, references = [], [], set()
    for number in range(1, count + 1):
        if (line := settings.get(f"channel infos/ch{number}")) is None:
            notes.append("its header does not describe every channel; µV is assumed for the rest")
        name, reference, step, unit = [*(line or "").split(","), "", "", ""][:4]
        name = name.replace(r"\1", ",").strip() or f"Ch{number}"
        unit, factor = as_microvolts(standard_unit(unit.replace("\xc2", "") or "µV"))
        # A channel that is not on the head has the coordinates 0,0,0.
        is_placed = re.match(r"0*\.?0*[1-9]", settings.get(f"coordinates/ch{number}", ""))
        if unit == "n/a":
            leads.append(Lead(name, "", role_by_label(name) or Role.OTHER))
        else:
            leads.append(
                Lead(name, unit, placed_role(name) if is_placed and unit == "µV" else None)
            )
        scales.append([float(step or 1) * factor])
        references.add(reference.strip())
    return leads, np.array(scales), references.pop() if len(references) == 1 else ""


def _is_by_channel(settings: Settings) -> bool:
    return settings.get("common infos/dataorientation", "").upper() == "VECTORIZED"


def _binary(data: Path, settings: Settings, count: int, notes: list[str]) -> Samples:
    if (kind := settings.get("binary infos/binaryformat", "INT_16").upper()) not in _TYPES:
        raise ValueError(f'its sample format "{kind}" is unknown')
    is_big = settings.get("binary infos/usebigendianorder", "").upper() == "YES"
    number = np.dtype((">" if is_big and "INT" in kind else "<") + _TYPES[kind])
    offset = max(0, int(settings.get("binary infos/dataoffset") or 0))
    trailer = max(0, int(settings.get("binary infos/trailersize") or 0))
    record, cut = np.dtype((number, (count,))), []
    samples = whole_records(data, offset + trailer, record, cut)
    if not _is_by_channel(settings):
        notes += cut
        return samples, lambda start, stop: read_records(data, offset, record, start, stop).T
    # Stored channel after channel, a cut file would have each channel end with the next one.
    points = settings.get("common infos/datapoints")
    if int(points) > samples if points else cut:
        raise ValueError(f"{data.name} does not hold all its samples")
    if points and (int(points) < samples or cut):
        notes.append(f"{data.name} is longer than its header says; the rest was left out")
    samples = int(points or samples)

    def read(start: int, stop: int) -> np.ndarray:
        spans = ((row * samples + start, row * samples + stop) for row in range(count))
        return np.array([read_records(data, offset, number, *span) for span in spans])

    return samples, read


def _text(data: Path, settings: Settings, count: int, notes: list[str]) -> Samples:
    lines, columns = (int(settings.get(f"ascii infos/skip{n}") or 0) for n in ("lines", "columns"))
    if not 0 <= columns < 1000 or lines < 0:
        raise ValueError("it asks to skip an impossible number of lines or columns")
    has_commas = settings.get("ascii infos/decimalsymbol") == ","
    if _is_by_channel(settings):
        return _text_by_channel(data, lines, columns, has_commas, count)
    text = TextFile(data)
    delimiter = dialect(text.opening[lines:])[0]
    if delimiter == "\t" or (has_commas and "," in delimiter):
        delimiter = " "
    marks = (delimiter, "," if has_commas else ".")
    layout = Layout.of(marks, [""] * (columns + count), lines, range(columns))
    table = read_table(text, layout)
    notes += table.notes
    return table.rows, lambda start, stop: table.read(table.numeric, start, stop)


def _text_by_channel(data: Path, lines: int, columns: int, has_commas: bool, count: int) -> Samples:
    """A line is a whole channel, and may be gigabytes long."""
    scratch, ends, rest, is_start = Scratch(), [], b"", True
    with data.open("rb") as file:
        for piece in iter(lambda: file.readline(_TEXT_BYTES), b""):
            is_end = piece.endswith(b"\n") or not file.peek(1)
            if lines:
                lines -= is_end
                continue
            cells = (rest + piece).replace(b",", b"." if has_commas else b" ").split()
            rest = cells.pop() if cells and not is_end and not piece[-1:].isspace() else b""
            if is_start and cells and columns:
                cells = _without_name(cells[columns:])
            scratch.append(np.array(cells, np.float64))
            if (is_start := is_end) and scratch.size > sum(ends[-1:]):
                ends.append(scratch.size)
    if len(ends) != count or len(set(np.diff([0, *ends]))) != 1:
        raise ValueError(f"{data.name} does not hold {counted(count, 'line')} of the same length")

    def read(start: int, stop: int) -> np.ndarray:
        return np.array([scratch.read(row * ends[0] + start, stop - start) for row in range(count)])

    return ends[0], read


def _without_name(cells: list[bytes]) -> list[bytes]:
    """A name with spaces takes more than the one column that the header allows it."""
    words = [n for n, cell in enumerate(cells[:4]) if not re.match(rb"(?i)[-+.\d]|nan|inf", cell)]
    return cells[words[-1] + 1 :] if words else cells


def _marks(
    path: Path, root: Path, settings: Settings, notes: list[str]
) -> Iterator[tuple[str, int, int, str]]:
    """Each marker's label, sample, length in samples and date."""
    if not (named := settings.get("common infos/markerfile")):
        return
    file = _part(path, root, named)
    if not file.is_file() or not file.stat().st_size:
        notes.append(f"its marker file {file.name} is missing or empty, so it has no markers")
        return
    text = _text_of(file, "marker file", MAX_DOCUMENT_BYTES, notes)
    if not _TITLE.match(text):
        notes.append(f"its marker file {file.name} lacks the first line, with the format's version")
    for line in re.findall(r"(?mi)^\s*Mk\d+\s*=[ \t]*(.*?)\s*$", text):
        kind, description, position, length, _, date = [*line.split(","), *[""] * 5][:6]
        if re.fullmatch(r"\s*-?\d{1,18}\s*", position):
            label = f"{kind}/{description}".replace(r"\1", ",")
            yield label, int(position) - 1, int(length) if length.isdecimal() else 0, date.strip()
        else:
            notes.append(f'the marker "{line[:40]}" has no position, and was left out')


def _pauses(marks: list[tuple[str, int, int, str]], rate_hz: float) -> Iterator[Pause]:
    """Each segment carries the time of day at which it began."""
    before: tuple[int, datetime] | None = None
    for label, sample, length, date in marks:
        if not label.startswith("New Segment/"):
            if splice := splice_at(label, sample, length, rate_hz):
                yield splice
            continue
        began = None
        with suppress(ValueError):
            began = datetime.strptime(date, "%Y%m%d%H%M%S%f")
        if began and before:
            yield sample, (began - before[1]).total_seconds() - (sample - before[0]) / rate_hz
        else:
            yield sample, None
        before = (sample, began) if began else None
