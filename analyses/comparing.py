"""Sessions side by side: one participant over days, or conditions over participants."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from ..models.judging.scoring import Score
from ..signals.errors import InputError, counted, listed
from ..signals.progress import Progress
from ..signals.rank_tests import RankTest, bonferroni, independent_tests, paired_tests
from .choice import Cohort
from .measuring import QUICK, Entry, Measured, Measures, Member, attempt
from .sharing import on_this_computer

AREA, ACCURACY = "MRCP area", "accuracy"
CAUGHT, FALSE, LATENCY = "movements caught", "false alarms", "latency"
OF_SCORES: dict[str, Callable[[Score], float | None]] = {
    ACCURACY: lambda score: score.accuracy.balanced if score.accuracy else None,
    CAUGHT: lambda score: score.hit_rate,
    FALSE: lambda score: score.false_per_minute,
    LATENCY: lambda score: None if score.cued else score.median_latency_s,
}


def value_of(entry: Entry, measure: str, decoder: str | None = None) -> float:
    """NaN where there is none."""
    if measure == AREA:
        return entry.area_uv_s
    value = OF_SCORES[measure](score) if (score := entry.score(decoder)) else None
    return math.nan if value is None else value


@dataclass(frozen=True)
class Finding:
    measure: str
    scope: str
    test: RankTest


@dataclass(frozen=True)
class Correlation:
    name: str
    count: int
    r_squared: float
    slope: float
    intercept: float
    p_value: float


@dataclass(frozen=True)
class Comparison:
    measures: Measures
    entries: list[Entry]
    failed: dict[Member, str]
    warnings: list[str]

    @cached_property
    def participants(self) -> list[str]:
        return list(dict.fromkeys(entry.participant for entry in self.entries))

    @cached_property
    def conditions(self) -> list[str]:
        return list(dict.fromkeys(entry.condition for entry in self.entries))

    def level(self, entry: Entry) -> str:
        """What is compared across participants: conditions or, if there is one, visits."""
        return entry.condition if len(self.conditions) > 1 else entry.visit

    def table(self, measure: str, decoder: str | None = None) -> dict[str, list[float]]:
        """For each level, each participant's mean over sessions; NaN where there is none."""
        values: dict[str, dict[str, list[float]]] = {}
        for entry in self.entries:
            own = values.setdefault(self.level(entry), {}).setdefault(entry.participant, [])
            own += filter(math.isfinite, [value_of(entry, measure, decoder)])
        return {
            level: [float(np.mean(own.get(who) or math.nan)) for who in self.participants]
            for level, own in values.items()
        }

    def findings(self) -> list[Finding]:
        paired = [
            Finding(measure, "across participants", test)
            for measure in (ACCURACY, AREA)
            for test in paired_tests(self.table(measure))
        ]
        families = {s: t for s, groups in self._trials() if (t := independent_tests(groups))}
        return paired + [
            Finding(AREA, scope, test)
            for scope, tests in families.items()
            for test in bonferroni(tests, len(families))
        ]

    def correlations(self, decoder: str | None = None) -> list[Correlation]:
        points = {
            "Accuracy against MRCP area": [
                [value_of(e, m, decoder) for e in self.entries] for m in (AREA, ACCURACY)
            ]
        }
        if len(self.conditions) == 2:
            tables = (self.table(measure, decoder) for measure in (AREA, ACCURACY))
            changes = [np.diff(list(table.values()), axis=0)[0] for table in tables]
            points["Change in accuracy against change in area"] = changes
        found = []
        for name, pairs in points.items():
            both = np.array(pairs)
            x, y = both[:, np.isfinite(both).all(axis=0)]
            if len(x) >= 3 and np.ptp(x) and np.ptp(y):
                line: Any = stats.linregress(x, y)
                figures = map(float, (line.rvalue**2, line.slope, line.intercept, line.pvalue))
                found.append(Correlation(name, len(x), *figures))
        return found

    def _trials(self) -> Iterator[tuple[str, dict[str, list[float]]]]:
        """Each scope's single movements, in the groups to test against each other."""

        def grouped(entries: Sequence[Entry], key: str) -> dict[str, list[float]]:
            groups: dict[str, list[float]] = {}
            for entry in entries:
                groups.setdefault(getattr(entry, key), []).extend(entry.areas_uv_s)
            return groups

        for who in self.participants:
            own = [entry for entry in self.entries if entry.participant == who]
            yield f"movements of {who}", grouped(own, "condition")
            for condition in self.conditions:
                days = [entry for entry in own if entry.condition == condition]
                yield f"movements of {who}, {condition}", grouped(days, "session")
        if len(self.entries) == len(self.participants):
            yield "movements of all", grouped(self.entries, "participant")


def compare(cohort: Cohort, progress: Progress) -> Comparison:
    """A session that cannot be used is listed with its reason, and the others go on."""
    _check(cohort)
    folders = cohort.folders
    members = list(map(Member, _names(folders), folders, cohort.conditions or [""] * len(folders)))
    measures = Measures((cohort.decoder or QUICK,) * cohort.accuracy, cohort.channels)
    progress(0.0, f"Analysing {counted(len(folders), 'session')}")
    results = {}
    for place, result in on_this_computer([partial(attempt, each, measures) for each in members]):
        results[members[place]] = result
        done = len(results)
        progress(done / len(folders), f"Analysed {done} of {len(folders)} sessions")
    comparison = gathered({member: results[member] for member in members}, measures)
    return with_cautions(replace(comparison, entries=with_visits(comparison.entries)))


def gathered(results: Mapping[Member, Measured | str], measures: Measures) -> Comparison:
    entries, failed, warnings = [], {}, []
    for member, result in results.items():
        if isinstance(result, str):
            failed[member] = result
            warnings.append(f"{member.name} is left out. {result}")
            continue
        entries += result.entries
        notes = list(result.notes)
        for entry in result.entries:
            for each in entry.scores:
                whose = f" of {each.decoder}" * measures.whole
                notes += each.warnings * measures.whole
                if each.problem:
                    notes.append(f"No accuracy{whose} for {entry.condition}. {each.problem}")
        warnings += [f"{member.name}: {note}" for note in dict.fromkeys(notes)]
    if not entries:
        raise InputError(f"No session could be analysed. {warnings[0]}")
    return Comparison(measures, entries, failed, warnings)


def _check(cohort: Cohort) -> None:
    if not cohort.folders:
        raise InputError("Choose the sessions to compare.")
    if cohort.conditions and len(cohort.conditions) != len(cohort.folders):
        raise InputError(
            f"There are {counted(len(cohort.folders), 'session')} and "
            f"{counted(len(cohort.conditions), 'condition')}. Give one for each session."
        )
    folder, times = Counter(folder.resolve() for folder in cohort.folders).most_common(1)[0]
    if times > 1:
        raise InputError(f'"{folder}" is listed {times} times. List each session once.')
    if cohort.decoder:
        from ..models.methods import find_method

        find_method(cohort.decoder)


def _names(folders: Sequence[Path]) -> list[str]:
    """As few of the last parts of each path as tell them apart."""
    parts = [folder.resolve().parts for folder in folders]
    depth = 1
    while len({own[-depth:] for own in parts}) < len(parts):
        depth += 1
    return ["/".join(own[-depth:]) for own in parts]


def with_visits(entries: Sequence[Entry]) -> list[Entry]:
    """In the order in which the sessions were made, numbered for each participant."""
    visits: dict[str, list[str]] = {}
    numbered = []
    for entry in sorted(entries, key=lambda entry: entry.created):
        own = visits.setdefault(entry.participant, [])
        own += [entry.session] * (entry.session not in own)
        numbered.append(replace(entry, visit=f"visit {own.index(entry.session) + 1}"))
    return numbered


def with_cautions(comparison: Comparison) -> Comparison:
    return replace(comparison, warnings=[*comparison.warnings, *_cautions(comparison)])


def _cautions(comparison: Comparison) -> Iterator[str]:
    entries = comparison.entries
    if len({entry.simulated for entry in entries}) > 1:
        yield "Simulated and real sessions are mixed, so the tests say nothing about real people."
    if len({e.session for e in entries if e.participant == "unknown"}) > 1:
        yield "Sessions with no participant code count as one person. Import with --participant."
    copies: dict[tuple[float, ...], dict[str, None]] = {}
    tasks: dict[str, set[str]] = {}
    for entry in entries:
        copies.setdefault(entry.areas_uv_s, {})[entry.session] = None
        for each in entry.scores:
            if accuracy := each.score and each.score.accuracy:
                # A study keeps its decoders apart.
                among = each.decoder if comparison.measures.whole else ""
                task = f"{each.decoder} on {len(accuracy.classes)} classes"
                tasks.setdefault(among, set()).add(task)
    for names in (names for areas, names in copies.items() if areas and len(names) > 1):
        yield f"{listed(names)} hold the same EEG, which so counts more than once."
    for own in (own for own in tasks.values() if len(own) > 1):
        yield f"The accuracies are not of one task: {listed(sorted(own))}."
    if 1 < len(comparison.participants) < 6 and len(comparison.table(AREA)) > 1:
        yield "With fewer than 6 participants no paired test of two groups can reach p < 0.05."
