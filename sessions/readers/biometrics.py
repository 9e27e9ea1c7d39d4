"""Biometrics DataLOG and DataLITE text: a line on each channel, then the samples without times."""

import re
from functools import partial

from ...signals.channels import Role, standard_unit
from ..limits import check_rate
from .draft import Draft, DraftSignal
from .roles import Lead
from .text_layout import Layout
from .text_lines import TextFile, dialect
from .text_table import Column, read_table
from .timeline import Timeline

_CHANNEL = r"Channel ?(\w+): ?['\u2018](.*)['\u2019],\W*(\d+) values"
_DIGITAL = r"(Digital.*?):\W*(\d+) values"
_USUAL_RATE_HZ = 1000.0


def is_biometrics(text: TextFile) -> bool:
    return text.find(_CHANNEL, 20) is not None


def read_biometrics(text: TextFile, rate_hz: float | None) -> list[Draft]:
    start = text.find(_CHANNEL) or 0
    rows = (n for n, line in enumerate(text.opening) if re.match(r'[\s"]*[-+]?[.,]?\d', line))
    first = next((n for n in rows if n > start), len(text.opening))
    header = [text.readable(line) for line in text.opening[start:first]]
    leads = [lead for line in header if (lead := _lead(line))]
    layout = Layout.of(dialect(text.opening[first:]), [lead.name for lead in leads], first)
    table = read_table(text, layout, ragged=True)
    # Only a channel that was brought to the others' rate tells that rate.
    if stated := re.search(r"from [\d.]+ to (\d+) samples per second", "\n".join(header)):
        rate_hz = float(stated[1])
    elif rate_hz is None:
        rate_hz = _USUAL_RATE_HZ
        table.notes.append(
            f"it states no rate, and {rate_hz:g} Hz is assumed, as is usual for Biometrics' EMG; "
            "if that is wrong, give the rate (--rate HZ)"
        )
    check_rate(rate_hz)
    groups: dict[int, list[tuple[Column, Lead]]] = {}
    for column, lead in zip(table.columns, leads, strict=True):
        # A slower channel that was not brought to that rate ends early.
        groups.setdefault(table.rows if column.end > 0.9 * table.rows else column.end, []).append(
            (column, lead)
        )
    signals = []
    for samples, group in groups.items():
        if samples:
            own_hz = rate_hz if samples == table.rows else _slower(rate_hz, samples / table.rows)
            values = partial(table.read, [column for column, _ in group])
            times = Timeline.steady(own_hz).times
            signals.append(DraftSignal([lead for _, lead in group], own_hz, samples, values, times))
    return [Draft(signals, [], table.notes, Role.EMG, "Biometrics")]


def _lead(line: str) -> Lead | None:
    if found := re.search(_CHANNEL, line, re.IGNORECASE):
        unit = re.search(r'(?i)engineering units:\s*([^,;\t"]*)', line[found.end() :])
        name = found[2].strip() or f"Channel {found[1]}"
        return Lead(name, standard_unit(unit[1].rstrip(" .")) if unit else "counts")
    if found := re.search(_DIGITAL, line, re.IGNORECASE):
        return Lead(re.sub(r" ?\(.*", "", found[1]), "", Role.TRIGGER)
    return None


def _slower(rate_hz: float, share: float) -> float:
    return float(f"{rate_hz * share:.3g}")
