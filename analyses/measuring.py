"""What a comparison or a study takes from one session. It runs in any process, on any computer."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np

from ..models.judging.scoring import Score
from ..models.runs import LabelledRun
from ..sessions.choices import Choices
from ..sessions.documents import explained
from ..sessions.fault_log import log_fault
from ..sessions.session import Session
from ..sessions.writers.new_files import without_places
from ..signals.averages import area
from ..signals.epochs import Span
from ..signals.errors import InputError, listed
from ..signals.progress import silent
from ..visits.labelled_runs import load_run
from ..visits.movements import USUAL, Source
from .choice import Choice
from .grand_averages import Average, averages_of
from .material import Material, load_material
from .mrcp import grand_median, potentials
from .selection import Selection

if TYPE_CHECKING:
    from ..models.stored.decoder import Decoder

QUICK, ALL = "quick", "all"
"""In place of a decoder's name: the quickest that suits the session, and all that suit it."""


@dataclass(frozen=True)
class Member:
    """A session or, if `bids`, the folder of one visit in a BIDS dataset."""

    name: str
    folder: Path
    condition: str = ""
    """In place of its protocols or tasks."""
    bids: bool = False


@dataclass(frozen=True)
class Measures:
    """What is asked of every session."""

    decoders: tuple[str, ...] = ()
    channels: tuple[str, ...] | None = None
    source: Source = USUAL
    window_s: Span | None = None
    choices: Choices = field(default_factory=Choices)
    """For importing from BIDS."""
    whole: bool = False
    """Also the averages and the trained decoders, and a condition with no area is no failure."""


@dataclass(frozen=True)
class Scored:
    asked: str
    """The decoder's name as it was given, which may be `auto`."""
    decoder: str
    score: Score | None
    problem: str = ""
    warnings: tuple[str, ...] = ()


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
    scores: tuple[Scored, ...] = ()
    averages: tuple[Average, ...] = ()
    visit: str = "visit 1"

    def scored(self, decoder: str | None = None) -> Scored | None:
        """By default, the first."""
        return next((each for each in self.scores if decoder in (None, each.decoder)), None)

    def score(self, decoder: str | None = None) -> Score | None:
        return scored.score if (scored := self.scored(decoder)) else None


@dataclass(frozen=True)
class Measured:
    entries: tuple[Entry, ...]
    notes: tuple[str, ...]
    decoders: tuple[tuple[str, "Decoder"], ...] = ()
    """Each with its condition."""


def attempt(member: Member, measures: Measures, scratch: Path | None = None) -> Measured | str:
    """Or why the session cannot be used. A BIDS visit is imported into `scratch`, for a while."""
    try:
        with _opened(member, measures, scratch) as (session, tasks):
            # An import has understood the markers already.
            source = replace(measures.source, events=()) if member.bids else measures.source
            return _measured(load_material(session, silent, source, tasks), member, measures)
    except InputError as error:
        return without_places(str(error)) if member.bids else str(error)
    except MemoryError:
        return "It does not fit in memory. Run fewer jobs at once."
    except Exception as error:  # noqa: BLE001 (whatever it was, the other sessions go on)
        return log_fault(error)


@contextmanager
def _opened(
    member: Member, measures: Measures, scratch: Path | None
) -> Iterator[tuple[Session, dict[int, str]]]:
    """The session, and the conditions of those runs that have a BIDS task but no protocol."""
    if not member.bids:
        yield Session(member.folder), {}
        return
    from ..sessions.importing import import_files
    from ..sessions.readers.bids import recordings
    from ..sessions.readers.bids_files import entities

    folder = member.folder
    with explained(f'read "{folder}"'):
        found = recordings(folder.parent if folder.name.startswith("ses-") else folder) or []
    if not (files := [file for file in found if file.is_relative_to(folder)]):
        raise InputError("It has no EEG recording. Check that the data files have been downloaded.")
    with TemporaryDirectory(prefix="premotor-", dir=scratch, ignore_cleanup_errors=True) as name:
        labels, place = dict(measures.source.events), Path(name, member.name.replace("/", "_"))
        session = import_files(files, place, event_labels=labels, choices=measures.choices)
        runs = (each for each in enumerate(session.runs, 1) if not each[1].protocol)
        tasks = {n: entities(Path(run.imported_from or "")).get("task") for n, run in runs}
        yield session, {number: task for number, task in tasks.items() if task}


def _measured(material: Material, member: Member, measures: Measures) -> Measured:
    session, entries, notes, trained = material.session, [], list(material.warnings), []
    if not material.moves and measures.whole:
        raise InputError(_without_movements(material))
    for chosen in [None] if member.condition or not material.conditions else material.conditions:
        selection = Selection(material, Choice("area", None, chosen, measures.channels))
        shown, condition = selection.channels, chosen or member.condition
        try:
            epochs = potentials(selection, shown if measures.channels else [*material.channels])
            areas = area(epochs.values, epochs.times)
        except InputError as error:
            if not measures.whole:
                raise
            areas = np.empty((0, 1))
            notes.append(f"No MRCP for {condition}. {error}")
        scores, averages = [], ()
        for scored, decoder in _calibrated(selection, measures):
            scores.append(scored)
            trained += [(condition, decoder)] if decoder and measures.whole else []
        if measures.whole:
            averages, absent = averages_of(selection)
            notes += [f"No ERD/ERS for {condition}. {absent}"] * bool(absent)
            notes += selection.cautions
        entries.append(
            Entry(
                session=member.name,
                participant=session.manifest.participant,
                created="" if member.bids else session.manifest.created,
                condition=condition,
                simulated=session.simulated,
                areas_uv_s=tuple(np.median(areas, axis=1).tolist()),
                area_uv_s=grand_median(areas) if len(areas) else math.nan,
                scores=tuple(scores),
                averages=averages,
            )
        )
    return Measured(tuple(entries), tuple(notes), tuple(trained))


def _without_movements(material: Material) -> str:
    events = load_run(material.session, next(iter(material.runs))).events()
    markers = listed(sorted({event.label for event in events}))
    way_out = f"To take them from markers, add --event CODE=LABEL: there are {markers}."
    return f"No movement was found. {way_out if markers else 'Check the EMG channel.'}"


def _calibrated(
    selection: Selection, measures: Measures
) -> Iterator[tuple[Scored, "Decoder | None"]]:
    if not measures.decoders:
        return
    # Only here, because each session's process would load scikit-learn for the areas too.
    from ..models.calibration import calibrate
    from ..models.options import Options
    from .decoding import chosen_runs

    session, runs = selection.material.session, chosen_runs(selection)
    for asked in measures.decoders:
        for name in _meant(asked, runs, measures.window_s):
            options = Options(name, window_s=measures.window_s)
            try:
                done = calibrate(runs, options, session.name, session.manifest.participant)
            except InputError as error:
                yield Scored(asked, name, None, str(error)), None
            else:
                yield (
                    Scored(asked, done.decoder.method, done.score, "", done.warnings),
                    done.decoder,
                )


def _meant(asked: str, runs: list[LabelledRun], window_s: Span | None) -> list[str]:
    from ..models.ablation import quick_method
    from ..models.methods import AUTO
    from ..models.options import Options, suitability

    if asked != ALL:
        return [quick_method(runs) if asked == QUICK else asked]
    try:
        return [
            each.name for each in suitability(runs, Options(window_s=window_s)) if each.compared
        ]
    except InputError:
        return [AUTO]  # Its calibration tells why none is possible.
