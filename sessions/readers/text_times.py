"""The times and the rate of a table's rows."""

import re
from collections.abc import Callable

import numpy as np

from ...signals.arrays import Times
from ..limits import check_rate
from ..regularity import regular_timing, round_rate
from ..xdf.clock import unix_seconds
from .text_layout import Kind
from .text_table import Column, Table
from .timeline import Timeline

RowTimes = Callable[[int, int], Times]

_TIME = re.compile(
    r"(?i)(?:(?:lsl|unix|elapsed|rel\w*|original|date)[ _]?)?"
    r"(?:t|times?|time[ _]?stamps?|zeit|temps|tiempo|tempo|tijd"
    r"|(?P<bare>(?:milli)?seconds|secs?|ms))"
    r"(?:[ _/]+(?:in )?(?P<unit>\w+))?"
)
_RATE = re.compile(
    r"(?i)\b(?:sampl\w{0,5}[ _]?(?:rate|freq\w{0,6})|s?rate|fs|sfreq|abtastrate)"
    r"(?: ?[(\[](k?)Hz[)\]])?[\s:=,;\"]{1,8}(\d+(?:[.,]\d+)?(?:e[+-]?\d{1,3})?) ?(k?)"
)
_SECONDS = {
    **dict.fromkeys(("s", "sec", "second"), 1.0),
    **dict.fromkeys(("ms", "msec", "milli", "millisecond"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "micro", "microsecond"), 1e-6),
    "ns": 1e-9,
    "min": 60.0,
}
_USUAL_RATES_HZ = (100, 125, 128, 160, 200, 250, 256, 500, 512, 1000, 1024, 2000, 2048, 4000, 4096)
_SLOWEST_UNLABELLED_HZ = 20.5
_JUDGED_ROWS = 2**19
_GIVE_RATE = "Give the sampling rate (--rate HZ)"


class TimingError(ValueError):
    """With the reason and the way out."""


def seconds_per(unit: str) -> float | None:
    return _SECONDS.get(unit.lower()) or _SECONDS.get(unit.lower().removesuffix("s"))


def clock_columns(table: Table) -> list[Column]:
    """The best first."""
    clocks = [c for c in table.numeric if c.kind == Kind.CLOCK or _TIME.fullmatch(c.name)]
    return sorted(clocks, key=lambda column: column.kind == Kind.CLOCK)


def is_unix_time(table: Table, column: Column) -> bool:
    stamps = unix_seconds(table.read([column], 0, min(table.rows, 1000))[0])
    return bool(((stamps > 1e9) & (stamps < 5e9)).all() and 0 < stamps[-1] - stamps[0] < 1e5)


def declared_rate_hz(preamble: str) -> float | None:
    if not (found := _RATE.search(preamble)):
        return None
    digits = found[2].replace(",", "" if re.fullmatch(r"\d+,000", found[2]) else ".")
    return float(digits) * (1000 if found[1] or found[3] else 1)


def row_times(
    table: Table, clock: Column | None, declared_hz: float | None, given_hz: float | None = None
) -> tuple[RowTimes, float]:
    rate_hz = given_hz or declared_hz
    if clock is None or table.rows < 2:
        if not rate_hz:
            raise TimingError(
                f'it has no column called "time" and states no rate. {_GIVE_RATE}, '
                "or name that column"
            )
        check_rate(rate_hz)
        return Timeline.steady(rate_hz).times, rate_hz
    unwrapped = _stamps(table, clock)
    stamps = unwrapped(0, min(table.rows, _JUDGED_ROWS))
    known = _scale(clock, stamps)
    stamps = stamps * (scale := known or 1.0)
    steps = np.diff(stamps)
    if (steps > 0).sum() <= (steps < 0).sum() or np.median(steps) < 0:
        raise TimingError(
            f'"{clock.name}" does not rise. Sort the rows by time, or remove that column'
        )
    shown_hz = shown_rate_hz(stamps)
    if not known and rate_hz:
        # Seconds, milliseconds, microseconds or a count of samples.
        wanted = shown_hz / rate_hz
        scale = min((1, 1e-3, 1e-6, 1 / rate_hz), key=lambda scale: abs(np.log(wanted / scale)))
        shown_hz /= scale
    elif not known and shown_hz < _SLOWEST_UNLABELLED_HZ:
        raise TimingError(
            f'"{clock.name}" rises by {1 / shown_hz:.4g} a row, which may be seconds, milliseconds '
            f'or samples. {_GIVE_RATE}, or put the unit in the header, as in "time (ms)"'
        )
    if given_hz and abs(shown_hz / given_hz - 1) > 0.05:
        raise TimingError(
            f'"{clock.name}" shows {shown_hz:.4g} Hz, but {given_hz:g} Hz was given. '
            "Leave the rate out, or remove that column"
        )
    rate_hz = rate_hz or _likely_rate_hz(stamps, shown_hz)
    return lambda start, stop: unwrapped(start, stop) * scale, rate_hz


def shown_rate_hz(stamps: Times) -> float:
    steps = np.diff(stamps)
    steady = steps[np.abs(steps) <= max(0.25, 3 * np.median(steps[steps > 0]))]
    if steady.sum() < 1e-9:
        raise TimingError("its times hardly rise. Save them with more decimals")
    return len(steady) / float(steady.sum())


def _stamps(table: Table, clock: Column) -> RowTimes:
    """Past midnight, or past the hour where a spreadsheet has kept only minutes and seconds."""
    done, last, highest = 0, np.nan, 0.0
    jumps: list[tuple[int, float]] = []
    for piece in table.pieces(clock):
        if not (usable := np.abs(piece) < 1e19).all():
            raise TimingError(
                f"sample {done + np.argmin(usable) + 1} has no time. Fill it in, or remove the row"
            )
        if clock.kind == Kind.CLOCK:
            steps = np.diff(piece, prepend=last)
            jumps += [
                (done + int(n), float(steps[n])) for n in np.flatnonzero(np.abs(steps) > 1800)
            ]
        done, last, highest = done + len(piece), piece[-1], max(highest, piece.max())
    period_s = 86_400 if highest >= 3600 else 3600
    rows = np.array([row for row, _ in jumps], np.intp)
    added_s = np.cumsum([0.0, *(-period_s * round(step / period_s) for _, step in jumps)])

    def stamps(start: int, stop: int) -> Times:
        laps = np.searchsorted(rows, np.arange(start, stop), "right")
        return table.read([clock], start, stop)[0] + added_s[laps]

    return stamps


def _scale(clock: Column, stamps: Times) -> float | None:
    """What makes seconds of the stamps, if the file tells."""
    if clock.kind == Kind.CLOCK:
        return 1.0
    named = _TIME.fullmatch(clock.name)
    if scale := seconds_per(clock.unit or (named and (named["unit"] or named["bare"])) or ""):
        return scale
    return next((s for s in (1.0, 1e-3, 1e-6, 1e-9) if 1e9 < stamps[0] * s < 5e9), None)


def _likely_rate_hz(stamps: Times, shown_hz: float) -> float:
    """The rate that the device would have declared."""
    check_rate(shown_hz)
    true_hz = regular_timing(stamps, shown_hz).true_rate_hz or shown_hz
    usual = min(_USUAL_RATES_HZ, key=lambda rate_hz: abs(rate_hz - true_hz))
    return float(usual) if abs(usual / true_hz - 1) < 0.005 else round_rate(true_hz)
