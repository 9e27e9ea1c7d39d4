"""Movements from all EMG channels together, whichever streams they arrive on."""

import re
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from .arrays import Signal, Times
from .bursts import BurstDetector
from .channels import Channel, Role, rows_with
from .onset_settings import AUTOMATIC, OnsetSettings
from .onsets import Activity, Movement, OnsetDetector
from .stimuli import Blank, DeadEmg, blanked
from .stored_bursts import StoredBursts

Detector = OnsetDetector | BurstDetector | StoredBursts
RestingLevels = Mapping[str, float]
"""Each muscle's envelope in a baseline run, by channel name."""


class Muscles:
    def __init__(
        self,
        resting: RestingLevels | None = None,
        settings: OnsetSettings = AUTOMATIC,
        stored: bool = False,
    ) -> None:
        """A `stored` run is read in both directions, and has its movements only after `finish`."""
        self._resting, self._settings, self._stored = resting or {}, settings, stored
        self._streams: dict[Hashable, tuple[list[int], Detector]] = {}
        self._dead: dict[Hashable, DeadEmg] = {}
        self.blanks: list[Blank] = []
        self._joined: tuple[object, list[Movement]] = None, []

    @property
    def names(self) -> list[str]:
        return [name for _, detector in self._streams.values() for name in detector.muscles]

    @property
    def used(self) -> list[OnsetSettings]:
        """What was made of the settings in each stream of a stored run."""
        detectors = (detector for _, detector in self._streams.values())
        return [each.settings for each in detectors if isinstance(each, StoredBursts)]

    @property
    def dropouts(self) -> list[Blank]:
        """Of a stored run."""
        return [dropout for dead in self._dead.values() for dropout in dead.dropouts]

    def blank(self, blanks: Sequence[Blank]) -> None:
        """Do not read the EMG there. They come in order, and may repeat those already given."""
        latest = self.blanks[-1].start if self.blanks else -np.inf
        self.blanks += blanks[bisect_right(blanks, latest, key=lambda blank: blank.start) :]

    def add_stream(self, key: Hashable, channels: Sequence[Channel], rate_hz: float) -> None:
        """Watch the stream's EMG channels, if it has any."""
        if rows := rows_with(Role.EMG, channels):
            names = [channels[row].name for row in rows]
            floor = np.array([self._resting.get(name, 0.0) for name in names])
            if self._settings.detector == "first":
                self._streams[key] = rows, OnsetDetector(names, rate_hz, floor)
            else:
                kind = StoredBursts if self._stored else BurstDetector
                self._streams[key] = rows, kind(names, rate_hz, floor, self._settings)
                if self._stored:
                    self._dead[key] = DeadEmg()

    def push(self, key: Hashable, chunk: Signal, times: Times) -> Activity | None:
        """`chunk` has all the stream's channels. None if it has no EMG, or is stored."""
        if key not in self._streams:
            return None
        rows, detector = self._streams[key]
        emg = chunk[rows]
        if len(times) and (dead := self._dead.get(key)):
            dead.push(emg, times)
        if self.blanks:
            emg = blanked(emg, times, self.blanks)
            if not isinstance(detector, OnsetDetector):
                detector.stimulated = True
        return detector.push(emg, times)

    def finish(self) -> None:
        for _, detector in self._streams.values():
            detector.finish()

    def movements(self) -> list[Movement]:
        """With those that a stimulus may have evoked: see `stimuli.parted`."""
        found = [detector.movements for _, detector in self._streams.values()]
        # Only a detector's last one can change. Joining all at every frame would slow a long run.
        if (state := [(len(each), each[-1:]) for each in found]) != self._joined[0]:
            self._joined = state, joined_movements(m for each in found for m in each)
        return list(self._joined[1])


def joined_movements(bursts: Iterable[Movement]) -> list[Movement]:
    """In time order; bursts that overlap on different streams are one movement."""
    merged: list[Movement] = []
    for burst in sorted(bursts, key=lambda burst: burst.onset):
        if not merged or (merged[-1].offset is not None and burst.onset >= merged[-1].offset):
            merged.append(burst)
            continue
        first = merged[-1]
        leader = max(first, burst, key=lambda one: one.strength)
        offset = None if None in (first.offset, burst.offset) else max(first.end, burst.end)
        merged[-1] = replace(first, offset=offset, muscle=leader.muscle, strength=leader.strength)
    return merged


def side_of(muscle: str) -> str | None:
    """ "left" or "right" for names such as `Biceps L`, `R_TA`, `leftBiceps` or `LBic`."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", muscle)
    sides = {"l": "left", "left": "left", "r": "right", "right": "right"}
    return next((sides[word.lower()] for word in words if word.lower() in sides), None)


def is_calf(muscle: str) -> bool:
    return bool(re.search(r"gas|sol|calf|(?<![a-z])(gm|gl|mg|lg)(?![a-z])", muscle.lower()))
