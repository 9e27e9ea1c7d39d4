"""A study's statistics. The participant is the unit: several sessions of one count once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...signals.averages import mean_and_margin
from ...signals.rank_tests import Groups, RankTest, independent_tests, paired_tests
from ..comparing import ACCURACY, AREA, CAUGHT, FALSE, LATENCY, OF_SCORES, Comparison
from ..grand_averages import Average, Kind


@dataclass(frozen=True)
class Scale:
    key: str
    """Its name in tables and JSON."""
    label: str
    factor: float
    """From the tables' unit to that of the label."""
    decimals: int
    limits: tuple[float, float] = (-math.inf, math.inf)

    def shown(self, value: float | None) -> str:
        if value is None or math.isnan(value):
            return "–"
        return f"{self.factor * value:z.{self.decimals}f}".replace("-", "−")


SCALES = {
    ACCURACY: Scale("balanced_accuracy", "Balanced accuracy (%)", 100, 0, (0, 1)),
    CAUGHT: Scale("true_positive_rate", "Movements caught (%)", 100, 0, (0, 1)),
    FALSE: Scale("false_per_minute", "False alarms a minute", 1, 1, (0, math.inf)),
    LATENCY: Scale("median_latency", "Latency (ms)", 1000, 0),
    AREA: Scale("mrcp_area_uv_s", "MRCP area (µV·s)", 1, 1),
}


@dataclass(frozen=True)
class Mean:
    measure: str
    decoder: str | None
    level: str
    count: int
    mean: float
    sd: float | None
    low: float | None
    """With `high`, the 95 % t interval, cut to what is possible. None for one participant."""
    high: float | None


@dataclass(frozen=True)
class Test:
    measure: str
    decoder: str | None
    """None for the area, and where decoders are compared."""
    level: str | None
    """None where levels are compared."""
    result: RankTest


@dataclass(frozen=True)
class Summary:
    comparison: Comparison

    @cached_property
    def simulated(self) -> bool:
        return any(entry.simulated for entry in self.comparison.entries)

    @cached_property
    def decoders(self) -> list[str]:
        entries = self.comparison.entries
        return list(dict.fromkeys(s.decoder for entry in entries for s in entry.scores if s.score))

    @cached_property
    def levels(self) -> list[str]:
        return list(self.comparison.table(AREA))

    def caption(self, level: str) -> str:
        """A study of one condition and one visit has nothing to compare, but a name."""
        return level if len(self.levels) > 1 else self.comparison.conditions[0]

    @cached_property
    def means(self) -> list[Mean]:
        found = []
        for measure, decoder in self._columns():
            for level, values in self.comparison.table(measure, decoder).items():
                if len(known := np.array(list(filter(math.isfinite, values)))):
                    mean, margin = map(float, mean_and_margin(known))
                    ends = np.clip([mean - margin, mean + margin], *SCALES[measure].limits).tolist()
                    spread = [float(known.std(ddof=1)), *ends] if len(known) > 1 else [None] * 3
                    found.append(
                        Mean(measure, decoder, self.caption(level), len(known), mean, *spread)
                    )
        return found

    @cached_property
    def tests(self) -> list[Test]:
        tables = {column: self.comparison.table(*column) for column in self._columns()}
        between_levels = [
            Test(*column, None, result)
            for column, table in tables.items()
            for result in _across_participants(table)
        ]
        return between_levels + [
            Test(measure, None, self.caption(level), result)
            for measure in OF_SCORES
            for level in self.levels
            for result in paired_tests(
                _filled({name: tables[measure, name][level] for name in self.decoders})
            )
        ]

    def averages(self, kind: Kind) -> dict[str, dict[str, list[Average]]]:
        """By level and participant."""
        found: dict[str, dict[str, list[Average]]] = {}
        for entry in self.comparison.entries:
            if own := [average for average in entry.averages if average.kind == kind]:
                level = self.caption(self.comparison.level(entry))
                found.setdefault(level, {}).setdefault(entry.participant, []).extend(own)
        return found

    def _columns(self) -> Iterator[tuple[str, str | None]]:
        yield from ((measure, decoder) for decoder in self.decoders for measure in OF_SCORES)
        yield AREA, None


def _filled(groups: Groups) -> Groups:
    return {name: values for name, values in groups.items() if np.isfinite(values).any()}


def _across_participants(groups: Groups) -> list[RankTest]:
    """Paired, unless each participant is in one group only, as with patients and controls."""
    groups = _filled(groups)
    if groups and np.isfinite(list(groups.values())).sum(axis=0).max() > 1:
        return paired_tests(groups)
    return independent_tests({k: list(filter(math.isfinite, own)) for k, own in groups.items()})
