"""The chosen movements and channels of a session, and their epochs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module

import numpy as np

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
        return getattr(import_module(f".{module}", __package__), function)(self)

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
        return f"{REFERENCES[self.reference]} reference".replace("as recorded", "recording")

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
        kinds = listed(sorted({move.label for move in moves}), 4)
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
            name = ", ".join(dict.fromkeys([classes[kind], *[conditions[condition]] * several]))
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
        rested = [move for move in self.moves if move.rest_s >= rested_s or not rested_s]
        epochs, kept = [], []
        for number in dict.fromkeys(move.run for move in rested):
            stretches = [
                zero_phase(Stretch(spatial @ stretch.values, stretch.times), sections, rate_hz)
                for stretch in self.material.runs[number].eeg
            ]
            moves = [move for move in rested if move.run == number]
            found, whole = cut(stretches, [move.onset for move in moves], span_s, rate_hz)
            epochs += [epoch.copy() for epoch in found]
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
        return Epochs(np.array(epochs), epoch_times(span_s, rate_hz), kept, notes)

    def _spatial(self) -> Floats:
        names = self.material.channels
        if self.reference == "recorded":
            return np.eye(len(names))
        matrix = large_laplacian(names) if self.reference == "laplacian" else None
        if len(names) < 2 or (matrix is not None and np.array_equal(matrix, np.eye(len(names)))):
            raise InputError(
                f"The {REFERENCES[self.reference]} needs more channels, with 10-10 names. "
                "Use the reference as recorded."
            )
        return common_average(len(names)) if matrix is None else matrix


def usual_channels(known: Sequence[str]) -> list[str]:
    return list(nearest(("C3", "Cz", "C4"), known).values()) or list(known[:3])
