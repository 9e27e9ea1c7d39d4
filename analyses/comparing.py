"""Sessions side by side: one participant over days, or conditions over participants."""

import math
import multiprocessing
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, cpu_count, delayed
from scipy import stats

from ..models.judging.scoring import Score
from ..sessions.fault_log import log_fault
from ..sessions.session import Session
from ..signals.averages import area
from ..signals.errors import InputError, counted, listed
from ..signals.progress import Progress
from ..signals.rank_tests import RankTest, bonferroni, independent_tests, paired_tests
from .choice import Choice, Cohort
from .material import load_material
from .mrcp import grand_median, potentials
from .selection import Selection

AREA, ACCURACY = "MRCP area", "accuracy"
_MOST_AT_ONCE = 4
"""Each holds a whole run in memory."""


@dataclass(frozen=True)
class Entry:
    """One condition of one session."""

    session: str
    participant: str
    created: str
    condition: str
    simulated: bool
    areas_uv_s: tuple[float, ...]
    """Of each movement: the median over the channels."""
    area_uv_s: float
    decoder: str | None
    score: Score | None
    visit: int = 1

    @property
    def accuracy(self) -> float:
        return self.score.accuracy.balanced if self.score and self.score.accuracy else math.nan

    def value(self, measure: str) -> float:
        return self.area_uv_s if measure == AREA else self.accuracy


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
    cohort: Cohort
    entries: list[Entry]
    failed: dict[Path, str]
    warnings: list[str]

    @property
    def participants(self) -> list[str]:
        return list(dict.fromkeys(entry.participant for entry in self.entries))

    @property
    def conditions(self) -> list[str]:
        return list(dict.fromkeys(entry.condition for entry in self.entries))

    def level(self, entry: Entry) -> str:
        """What is compared across participants: conditions or, if there is one, visits."""
        return entry.condition if len(self.conditions) > 1 else f"visit {entry.visit}"

    def table(self, measure: str) -> dict[str, list[float]]:
        """For each level, each participant's mean over sessions; NaN where there is none."""
        values: dict[str, dict[str, list[float]]] = {}
        for entry in self.entries:
            own = values.setdefault(self.level(entry), {}).setdefault(entry.participant, [])
            own += [entry.value(measure)] * math.isfinite(entry.value(measure))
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

    def correlations(self) -> list[Correlation]:
        points = {
            "Accuracy against MRCP area": [
                [e.value(m) for e in self.entries] for m in (AREA, ACCURACY)
            ]
        }
        if len(self.conditions) == 2:
            changes = [np.diff(list(self.table(m).values()), axis=0)[0] for m in (AREA, ACCURACY)]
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
    folders, entries, failed, warnings = cohort.folders, [], {}, []
    # The window's workers are daemons, which may start no processes. Filters release the GIL.
    backend = "threading" if multiprocessing.current_process().daemon else "loky"
    jobs = min(len(folders), cpu_count(), _MOST_AT_ONCE)
    progress(0.0, f"Analysing {counted(len(folders), 'session')}")
    names, conditions = _names(folders), cohort.conditions or [""] * len(folders)
    work = (delayed(_attempt)(cohort, *own) for own in zip(folders, names, conditions, strict=True))
    results: Any = Parallel(jobs, backend, return_as="generator")(work)
    for done, (result, notes) in enumerate(results):
        progress((done + 1) / len(folders), f"Analysed {done + 1} of {len(folders)} sessions")
        warnings += [f"{names[done]}: {note}" for note in notes]
        if isinstance(result, str):
            failed[folders[done]] = result
            warnings.append(f"{names[done]} is left out. {result}")
        else:
            entries += result
    if not entries:
        raise InputError(f"No session could be analysed. {warnings[0]}")
    comparison = Comparison(cohort, _with_visits(entries), failed, warnings)
    return replace(comparison, warnings=[*warnings, *_cautions(comparison)])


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


def _attempt(
    cohort: Cohort, folder: Path, name: str, condition: str
) -> tuple[list[Entry] | str, list[str]]:
    try:
        return _entries(cohort, folder, name, condition)
    except InputError as error:
        return str(error), []
    except Exception as error:  # noqa: BLE001 (whatever it was, the other sessions go on)
        return log_fault(error), []


def _entries(cohort: Cohort, folder: Path, name: str, given: str) -> tuple[list[Entry], list[str]]:
    session = Session(folder)
    material = load_material(session, lambda fraction, text: None)
    entries, notes = [], list(material.warnings)
    for condition in [None] if given or not material.conditions else material.conditions:
        selection = Selection(material, Choice("area", None, condition, cohort.channels))
        epochs = potentials(
            selection, selection.channels if cohort.channels else [*material.channels]
        )
        areas, decoder, score = area(epochs.values, epochs.times), None, None
        if cohort.accuracy:
            try:
                decoder, score = _scored(selection, cohort.decoder)
            except InputError as error:
                notes.append(f"No accuracy for {condition or given}. {error}")
        entries.append(
            Entry(
                session=name,
                participant=session.manifest.participant,
                created=session.manifest.created,
                condition=condition or given,
                simulated=session.simulated,
                areas_uv_s=tuple(np.median(areas, axis=1).tolist()),
                area_uv_s=grand_median(areas),
                decoder=decoder,
                score=score,
            )
        )
    return entries, notes


def _scored(selection: Selection, decoder: str | None) -> tuple[str, Score]:
    # Only here, because each session's process would load scikit-learn for the areas too.
    from ..models.ablation import quick_method
    from ..models.calibration import calibrate
    from ..models.options import Options
    from .decoding import chosen_runs

    runs = chosen_runs(selection)
    decoder = decoder or quick_method(runs)
    return decoder, calibrate(runs, Options(decoder), "", "").score


def _with_visits(entries: Sequence[Entry]) -> list[Entry]:
    """In the order in which the sessions were made, numbered for each participant."""
    visits: dict[str, list[str]] = {}
    numbered = []
    for entry in sorted(entries, key=lambda entry: entry.created):
        own = visits.setdefault(entry.participant, [])
        own += [entry.session] * (entry.session not in own)
        numbered.append(replace(entry, visit=own.index(entry.session) + 1))
    return numbered


def _cautions(comparison: Comparison) -> Iterator[str]:
    entries = comparison.entries
    if len({entry.simulated for entry in entries}) > 1:
        yield "Simulated and real sessions are mixed, so the tests say nothing about real people."
    if len({e.session for e in entries if e.participant == "unknown"}) > 1:
        yield "Sessions with no participant code count as one person. Import with --participant."
    scored = [(e.decoder, e.score.accuracy) for e in entries if e.score and e.score.accuracy]
    if len(tasks := {f"{name} on {len(own.classes)} classes" for name, own in scored}) > 1:
        yield f"The accuracies are not of one task: {listed(sorted(tasks))}."
    if 1 < len(comparison.participants) < 6 and len(comparison.table(AREA)) > 1:
        yield "With fewer than 6 participants no paired test of two groups can reach p < 0.05."
