"""ADInstruments LabChart text: one block for each time that sampling was started."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice, pairwise

import numpy as np

from ...signals.channels import standard_unit
from ..limits import check_rate
from ..recording import Event
from .draft import Draft
from .roles import Lead
from .text_columns import table_signals
from .text_layout import Kind, Layout, split
from .text_lines import Line, TextFile, dialect, sections
from .text_numbers import decimal_number, is_clock, is_number
from .text_table import Table, read_table
from .text_times import seconds_per
from .timeline import Timeline

_SETTING = re.compile(r'\s*"?([A-Za-z]+)="?[\t ,;]?(.*)')
_COMMENT = re.compile(r'[\t ,;"]*#(?=[*\d])')


def is_labchart(text: TextFile) -> bool:
    return text.find("Interval=", 30) is not None and text.find("ChannelTitle=|Range=") is not None


def read_labchart(text: TextFile, rate_hz: float | None) -> list[Draft]:
    drafts, settings = [], dict[str, str]()
    lines = (line for line in text.lines(text.find("Interval=") or 0) if line[1].strip('\t ,;"'))
    for block in sections(lines, lambda line: line.lstrip(' "').startswith("Interval=")):
        opening = list(islice(block, 200))
        found = [_SETTING.match(line) for _, line in opening]
        settings |= {setting[1]: setting[2] for setting in found if setting}
        if rows := [line for line, setting in zip(opening, found, strict=True) if not setting]:
            drafts += _block(text, settings, rows, block)
    return drafts


def _block(
    text: TextFile, settings: dict[str, str], opening: list[Line], rest: Iterator[Line]
) -> list[Draft]:
    bare = [_COMMENT.split(line)[0] for _, line in opening]
    marks = dialect(bare)
    between = "\t" if any("\t" in setting for setting in settings.values()) else marks[0]
    titles, ranges, units = (
        text.cells(settings.get(key, "").rstrip(between), between if between != " " else "\t")
        for key in ("ChannelTitle", "Range", "UnitName")
    )
    count = max(len(titles), len(ranges))
    rows = [split(line.rstrip(marks[0]), marks[0]) for line in bare]
    # The time, and the date, are there only if they were asked for.
    leading = max(0, max(map(len, rows)) - count)
    layout = Layout.of(marks, [""] * (leading + count), 0)
    for place, cell in enumerate(rows[0][:leading]):
        if not is_number(cell):
            layout.kinds[place] = Kind.CLOCK if is_clock(cell) else Kind.TEXT
    comments: list[tuple[int, str]] = []
    table = read_table(text, layout, _uncommented(chain(opening, rest), comments), ragged=True)
    leads = [
        Lead(_at(titles, n) or f"Channel {n + 1}", _unit(_at(units, n), _at(ranges, n)))
        for n in range(count)
    ]
    described = list(zip(table.columns[leading:], leads, strict=True))
    timeline = Timeline.steady(_rate_hz(settings["Interval"]))
    signals = table_signals(table, described, timeline.rate_hz, timeline.times)
    markers = [Event(timeline.time_of(row), text.readable(said)) for row, said in comments]
    whole = Draft(signals, markers, table.notes, manufacturer="ADInstruments")
    edges = [0, *_restarts(table, len(table.numeric) - count), table.rows]
    if len(edges) == 2:
        return [whole]
    return [_part(whole, start, stop, timeline.rate_hz) for start, stop in pairwise(edges)]


def _uncommented(lines: Iterable[Line], comments: list[tuple[int, str]]) -> Iterator[Line]:
    """A comment follows its row as "#* text", or "#2 text" if it is on one channel."""
    for row, (number, line) in enumerate(lines):
        if "#" in line:
            line, *said = _COMMENT.split(line)
            texts = (re.sub(r"^(\*|\d+)", "", one).strip('\t ,;"') for one in said)
            comments += [(row, text or "comment") for text in texts]
        yield number, line


def _rate_hz(interval: str) -> float:
    found = re.match(r'[\s"]*(\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?) ?([^\s,;"]*)', interval)
    unit = found[2].replace("\udcb5", "µ") if found else ""
    if not found or not (step_s := decimal_number(found[1]) * (seconds_per(unit or "s") or 0)):
        raise ValueError(f'"Interval= {interval.strip()}" is not the time between two samples')
    check_rate(1 / step_s)
    return float(f"{1 / step_s:.9g}")


def _unit(name: str, span: str) -> str:
    """A channel without a conversion has "*" for its unit, and is in that of its range."""
    return standard_unit(
        name if name.strip("*") else re.sub(r"^[-+\d.,*]*(?:[eE][-+]\d+)?", "", span)
    )


def _at(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _restarts(table: Table, clocks: int) -> list[int]:
    """Blocks may follow each other with no header between them, and then the time shows it."""
    rows, done, last, usual = [], 0, np.nan, None
    for piece in table.pieces(table.numeric[clocks - 1]) if clocks > 0 else ():
        steps = np.diff(piece, prepend=last)
        if usual is None:
            usual = float(np.median(steps[steps > 0])) if (steps > 0).any() else np.inf
        midnight = np.abs(steps + 86_400) < 1
        rows += (done + np.flatnonzero((steps < 0) & ~midnight | (steps > 20 * usual))).tolist()
        done, last = done + len(piece), piece[-1]
    if len(rows) > max(1, table.rows / 20):
        raise ValueError("its times do not rise. Export it again with the time in seconds")
    return rows


def _part(whole: Draft, start: int, stop: int, rate_hz: float) -> Draft:
    signals, start_s = [], start / rate_hz
    for signal in whole.signals:
        first, end = (round(row * signal.rate_hz / rate_hz) for row in (start, stop))
        signals.append(
            replace(
                signal,
                samples=min(end, signal.samples) - first,
                values=lambda a, b, of=signal, at=first: of.values(at + a, at + b),
                times=lambda a, b, of=signal, at=first: of.times(at + a, at + b) - start_s,
            )
        )
    inside = (m for m in whole.markers if start <= round(m.time * rate_hz) < stop)
    return replace(
        whole, signals=signals, markers=[Event(m.time - start_s, m.label) for m in inside]
    )
