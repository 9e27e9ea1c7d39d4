"""The chosen movements and channels of a session, and their epochs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module

import numpy as np

from ..paradigms.marker_words import class_in_words
from ..signals import eyes
from ..signals.arrays import Floats, Mask, Times
from ..signals.channels import find_label
from ..signals.epochs import Span, Stretch, cut, epoch_times, zero_phase
from ..signals.erds import quiet_from_s
from ..signals.errors import InputError, counted, listed
from ..signals.filters import band
from ..signals.progress import Progress, silent
from ..signals.scalp import common_average, large_laplacian, nearest
from .chart import Chart, Group, seconds
from .choice import MOST_CHANNELS, REFERENCES, VIEWS, Choice
from .material import Material, Move

_LEAST_FOR_AVERAGE = 4
_LEAST_EPOCH_S, _LEAST_BASELINE_S = 0.5, 0.1


@dataclass(frozen=True)
class Epochs:
    values: Floats
    """(epochs, channels, samples)"""
    times: Times
    moves: list[Move]
    notes: list[str]


@dataclass(frozen=True)
class Selection:
    material: Material
    choice: Choice
    progress: Progress = silent

    def chart(self) -> Chart:
        module, function = VIEWS[self.choice.view].function.split(":")
        chart = getattr(import_module(f".{module}", __package__), function)(self)
        return self._marked_as_cleaned(chart) if self.choice.without_eyes else chart

    def windows(self, span_s: Span, baseline_s: Span) -> tuple[Span, Span]:
        """The epoch and its baseline: those that were chosen, or else these."""
        span_s, baseline_s = self.choice.span_s or span_s, self.choice.baseline_s or baseline_s
        (start, stop), (first, last) = span_s, baseline_s
        if not (start < 0 <= stop and stop - start >= _LEAST_EPOCH_S):
            raise InputError(
                f"The epoch is {seconds(span_s)}. It must start before 0 s, stop at 0 s or later, "
                f"and last at least {_LEAST_EPOCH_S:g} s."
            )
        if not (start <= first and last <= stop and last - first > _LEAST_BASELINE_S - 1e-9):
            raise InputError(
                f"The baseline is {seconds(baseline_s)}. It must lie within the epoch, "
                f"{seconds(span_s)}, and last at least {_LEAST_BASELINE_S:g} s."
            )
        return span_s, baseline_s

    @cached_property
    def moves(self) -> list[Move]:
        label, condition = self.choice.label, self.choice.condition
        if not self.material.moves:
            raise InputError(
                "No movement was found. Check the EMG channel, or add onsets in Traces."
            )
        moves = [
            move
            for move in self.material.moves
            if label in (None, move.label) and condition in (None, move.condition)
        ]
        if not moves:
            raise InputError("No movement has this class and condition. Choose others.")
        return moves

    @cached_property
    def channels(self) -> list[str]:
        known, chosen = self.material.channels, self.choice.channels
        if chosen is None:
            return usual_channels(known)
        if not 1 <= len(chosen) <= MOST_CHANNELS:
            raise InputError(f"Choose 1 to {MOST_CHANNELS} channels.")
        rows = [find_label(name, known) for name in chosen]
        if None in rows:
            raise InputError(
                f'There is no usable EEG channel "{chosen[rows.index(None)]}". '
                f"There are {listed(known, 16)}."
            )
        return [known[row] for row in dict.fromkeys(rows) if row is not None]

    @property
    def cued(self) -> bool:
        return all(self.material.runs[move.run].cued for move in self.moves)

    @property
    def zero(self) -> str:
        some = any(self.material.runs[move.run].cued for move in self.moves)
        return "cue" if self.cued else "onset or cue" if some else "onset"

    @property
    def time_label(self) -> str:
        return f"Time from {self.zero} (s)"

    @property
    def quiet_from(self) -> float:
        return quiet_from_s([move.rest_s for move in self.moves])

    @property
    def reference(self) -> str:
        """A key of `REFERENCES`. An average of very few channels would take the signal away."""
        few = len(self.material.channels) < _LEAST_FOR_AVERAGE
        usual = "recorded" if few else VIEWS[self.choice.view].reference or "recorded"
        return self.choice.reference or usual

    @property
    def reference_words(self) -> str:
        if self.reference != "recorded":
            return f"{self._reference_name} reference"
        names = dict.fromkeys(run.reference or "not named" for run in self.material.runs.values())
        return f"reference as recorded ({listed(names)})"

    @property
    def _reference_name(self) -> str:
        name = REFERENCES[self.reference]
        return name[0].lower() + name[1:]

    @property
    def cautions(self) -> list[str]:
        session = self.material.session
        protocols = (session.run(number).protocol for number in {move.run for move in self.moves})
        beeps = any(own and own.content.get("paradigm") == "sit-stand-cued" for own in protocols)
        return [
            "In cued sit/stand, the time before the onset holds the response to the beep."
        ] * beeps

    def caption(self, moves: Sequence[Move], *details: str) -> str:
        """What a figure shows, in a line."""
        kinds = listed(map(class_in_words, sorted({move.label for move in moves})), 4)
        conditions = listed(dict.fromkeys(move.condition for move in moves), 3)
        who = self.material.session.manifest.participant
        what = f"{counted(len(moves), 'movement')} ({kinds})"
        return "; ".join([f"Participant {who}, {conditions}", what, *details])

    def groups(self, moves: Sequence[Move]) -> list[tuple[Group, Mask]]:
        """One for each class in each condition, with its members."""
        classes, conditions = self.material.classes, self.material.conditions
        keys = [(classes.index(m.label), conditions.index(m.condition)) for m in moves]
        several = len({condition for _, condition in keys}) > 1
        groups = []
        for kind, condition in sorted(set(keys)):
            members = np.array([key == (kind, condition) for key in keys])
            name = ", ".join([class_in_words(classes[kind]), *[conditions[condition]] * several])
            group = Group(name, classes[kind], conditions[condition], kind + 1, condition * several)
            groups.append((group, members))
        return groups

    def epochs(
        self,
        span_s: Span,
        channels: Sequence[str],
        low_pass_hz: float | None = None,
        rested_s: float = 0.0,
        least: int = 1,
    ) -> Epochs:
        """Those of movements with `rested_s` of rest before them, and no gap within."""
        rate_hz = self.material.rate_hz
        rows = [self.material.channels.index(name) for name in channels]
        spatial, sections = self._spatial()[rows], band(None, low_pass_hz, rate_hz)
        if self.choice.without_eyes:
            self.progress(0.0, "Finding the eye components")
            spatial = spatial @ self.material.eyes.matrix
        rested = [move for move in self.moves if move.rest_s >= rested_s or not rested_s]
        times = epoch_times(span_s, rate_hz)
        epochs, kept = np.empty((len(rested), len(rows), len(times))), []
        for number in dict.fromkeys(move.run for move in rested):
            moves = [move for move in rested if move.run == number]
            onsets, stretches = [move.onset for move in moves], self.material.runs[number].eeg
            found, whole = cut(stretches, onsets, span_s, rate_hz)
            room = epochs[len(kept) : len(kept) + len(found)]
            if len(sections) and found:
                # A channel at a time, because a filter needs more than the epochs.
                for place, weights in enumerate(spatial):
                    mixed = (_mixed(weights, stretch) for stretch in stretches)
                    smooth = [zero_phase(stretch, sections, rate_hz) for stretch in mixed]
                    room[:, place] = np.vstack(cut(smooth, onsets, span_s, rate_hz)[0])
            else:
                for place, epoch in enumerate(found):
                    room[place] = spatial @ epoch
            kept += [move for move, is_whole in zip(moves, whole, strict=True) if is_whole]
        marked = any(run.corrections.bad_stretches() for run in self.material.runs.values())
        needs = f"unbroken EEG{', with no bad stretch,' * marked} from {seconds(span_s)}"
        notes = [
            f"Left out: {counted(count, 'movement')} without {what}."
            for count, what in [
                (len(self.moves) - len(rested), f"{rested_s:g} s of rest before"),
                (len(rested) - len(kept), needs),
            ]
            if count
        ]
        if len(kept) < least:
            raise InputError(
                f"This needs {counted(least, 'movement')} with {needs}, and there are {len(kept)}. "
                f"{' '.join([*notes, 'Choose all classes and conditions, or record more.'])}"
            )
        return Epochs(epochs[: len(kept)], times, kept, notes)

    def _marked_as_cleaned(self, chart: Chart) -> Chart:
        found = self.material.eyes
        each = (f"r = {r:.2f}, largest at {name}" for name, r in found.removed)
        what = counted(len(found.removed), "eye component")
        note = (
            f"ICA removed {what}."
            if found.removed
            else "ICA found no component that follows the eyes."
        )
        method = (
            f"MNE's FastICA was fitted to the whole session at {eyes.FIT_HZ[0]:g}–"
            f"{eyes.FIT_HZ[1]:g} Hz. Of {found.components} components, those that correlate with "
            f"{found.witnesses} by {eyes.LEAST_R:g} or more were removed "
            f"({'; '.join(each) or 'none'})."
        )
        cleaning = f"{what} removed by ICA, offline only"
        return replace(
            chart,
            caption=f"{chart.caption}; {cleaning}",
            method=f"{chart.method} {method}",
            headings=[*chart.headings, "cleaning"],
            rows=lambda: [[*row, cleaning] for row in chart.rows()],
            notes=[f"{note} This is offline only: no decoder or verdict has it.", *chart.notes],
        )

    def _spatial(self) -> Floats:
        names = self.material.channels
        if self.reference == "recorded":
            return np.eye(len(names))
        matrix = large_laplacian(names) if self.reference == "laplacian" else None
        if len(names) < 2 or (matrix is not None and np.array_equal(matrix, np.eye(len(names)))):
            raise InputError(
                f"The {self._reference_name} needs more channels, with 10-10 names. "
                "Use the reference as recorded."
            )
        return common_average(len(names)) if matrix is None else matrix


def _mixed(weights: Floats, stretch: Stretch) -> Stretch:
    values = np.zeros((1, len(stretch.times)))
    for row in np.flatnonzero(weights):
        values += weights[row] * stretch.values[row]
    return Stretch(values, stretch.times)


def usual_channels(known: Sequence[str]) -> list[str]:
    return list(nearest(("C3", "Cz", "C4"), known).values()) or list(known[:3])
