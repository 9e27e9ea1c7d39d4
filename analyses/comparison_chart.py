"""A comparison as a figure, a table and plain facts."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..signals.errors import counted, listed
from . import drawing
from .chart import Chart, seconds
from .colours import Colours
from .comparing import ACCURACY, AREA, Comparison, value_of
from .measuring import Entry
from .mrcp import SPAN_S

_LABELS = {AREA: "MRCP area (µV·s)", ACCURACY: "Balanced accuracy (%)"}
_SCALES = {AREA: 1, ACCURACY: 100}
_MARKERS = "osD^vP<X>*"


def entry_facts(entry: Entry) -> dict[str, Any]:
    scored, score = entry.scored(), entry.score()
    accuracy = score and score.accuracy
    return {
        "session": entry.session,
        "participant": entry.participant,
        "date": entry.created[:10],
        "condition": entry.condition,
        "simulated": entry.simulated,
        "movements": len(entry.areas_uv_s),
        "mrcp_area_uv_s": entry.area_uv_s,
        "decoder": score and scored and scored.decoder,
        "verdict": score and score.verdict.value,
        "balanced_accuracy": accuracy and accuracy.balanced,
        "chance_level": accuracy and accuracy.chance_level,
        "true_positive_rate": score and score.hit_rate,
        "false_per_minute": score and score.false_per_minute,
    }


def finding_cells(comparison: Comparison) -> list[tuple[str, ...]]:
    """One for each of `TEST_HEADINGS`."""
    tests = [
        (f.measure, f.scope, t.name, listed(t.groups, 4), str(t.count), f"{t.p_corrected:.2g}")
        for f in comparison.findings()
        for t in [f.test]
    ]
    return tests + [
        (
            "both",
            c.name,
            "Regression, uncorrected",
            f"R² = {c.r_squared:.2f}",
            str(c.count),
            f"{c.p_value:.2g}",
        )
        for c in comparison.correlations()
    ]


def comparison_chart(comparison: Comparison) -> Chart:
    entries, people = comparison.entries, comparison.participants
    scored = any(math.isfinite(value_of(entry, ACCURACY)) for entry in entries)
    paired = len(people) > 1 and len(comparison.table(AREA)) > 1
    facts: dict[str, Any] = {
        "sessions": list(map(entry_facts, entries)),
        "tests": [
            {"measure": finding.measure, "scope": finding.scope, "test": own.pop("name")} | own
            for finding in comparison.findings()
            for own in [asdict(finding.test)]
        ],
        "correlations": list(map(asdict, comparison.correlations())),
    }

    def draw(figure: Figure, colours: Colours) -> None:
        plots = figure.subplots(1, 3 if scored else 1, squeeze=False)[0]
        for axes, measure in zip(plots, (AREA, ACCURACY), strict=False):
            (_by_level if paired else _by_entry)(axes, comparison, measure, colours)
            axes.set_ylabel(_LABELS[measure])
        if scored:
            _against_area(plots[2], comparison, colours)
            for axes in plots[1:]:
                axes.set_ylim(0, 103)
        if 1 < len(people) <= len(_MARKERS):
            looks = [{"color": colours.eeg, "ls": "", "marker": marker} for marker in _MARKERS]
            drawing.legend(figure, list(zip(people, looks, strict=False)))

    records = [
        {"row": "session", "data": "simulated" if own["simulated"] else "real"}
        | {key: value for key, value in own.items() if key != "simulated"}
        for own in facts["sessions"]
    ]
    kind = {"data": "simulated" if any(entry.simulated for entry in entries) else "real"}
    records += [
        {"row": "test"} | kind | t | {"groups": listed(t["groups"], 99)} for t in facts["tests"]
    ]
    records += [{"row": "regression"} | kind | own for own in facts["correlations"]]
    headings = list(dict.fromkeys(key for record in records for key in record))
    channels = listed(comparison.measures.channels or ["all channels"])
    decoders = listed(dict.fromkeys(s.decoder for e in entries for s in e.scores if s.score))
    sessions = counted(len({entry.session for entry in entries}), "session")
    return Chart(
        "Sessions compared",
        f"{sessions} of {counted(len(people), 'participant')}; area from {seconds(SPAN_S)}, median "
        f"over {channels}" + f"; held-out accuracy of {decoders}" * scored,
        "Tests are two-sided, and Bonferroni-corrected for pairs and for scopes.",
        any(entry.simulated for entry in entries),
        headings,
        lambda: [[record.get(key) for key in headings] for record in records],
        draw,
        comparison.warnings,
        facts,
    )


def _marker(comparison: Comparison, participant: str) -> str:
    return _MARKERS[comparison.participants.index(participant) % len(_MARKERS)]


def _by_level(axes: Axes, comparison: Comparison, measure: str, colours: Colours) -> None:
    table = comparison.table(measure)
    for who, values in zip(comparison.participants, np.array([*table.values()]).T, strict=True):
        marker = _marker(comparison, who)
        axes.plot(_SCALES[measure] * values, marker=marker, color=colours.eeg, lw=0.8, alpha=0.8)
    drawing.name_ticks(axes, list(table), 30)
    axes.set_title("Each participant")


def _by_entry(axes: Axes, comparison: Comparison, measure: str, colours: Colours) -> None:
    names = []
    for place, entry in enumerate(comparison.entries):
        marker = _marker(comparison, entry.participant)
        names.append(entry.session + f", {entry.condition}" * (len(comparison.conditions) > 1))
        if measure == AREA:
            drawing.dots(axes, place, entry.areas_uv_s, colours.eeg, colours, 0.6, marker)
        elif accuracy := (score := entry.score()) and score.accuracy:
            low, high = accuracy.interval
            axes.vlines(place, 100 * low, 100 * high, colours.eeg)
            axes.plot(place, 100 * accuracy.balanced, marker, color=colours.eeg)
            axes.hlines(
                100 * accuracy.chance_level, place - 0.4, place + 0.4, colours.muted, "dashed"
            )
    drawing.name_ticks(axes, names, 30)
    axes.set_title("Each movement" if measure == AREA else "95 % interval; chance dashed")


def _against_area(axes: Axes, comparison: Comparison, colours: Colours) -> None:
    for entry in comparison.entries:
        marker = _marker(comparison, entry.participant)
        axes.plot(entry.area_uv_s, 100 * value_of(entry, ACCURACY), marker, color=colours.eeg)
    axes.set(xlabel=_LABELS[AREA], ylabel=_LABELS[ACCURACY], title="Accuracy against area")
    for line in comparison.correlations()[:1]:
        ends = np.array(axes.get_xlim())
        axes.plot(ends, 100 * (line.intercept + line.slope * ends), color=colours.muted, lw=0.8)
        axes.set_title(f"R² = {line.r_squared:.2f}, p = {line.p_value:.2g}")
