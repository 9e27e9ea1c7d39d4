"""The public Python API. Later versions keep it working; every other module may change."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..models.stored.decoder import load_decoder
from ..sessions.session import Session
from ..signals.arrays import Floats
from ..signals.errors import InputError
from ..visits.labelled_runs import eeg_run
from ..visits.movements import find_movements
from .cli import build_parser, perform

__all__ = ["Decoded", "Decoder", "InputError", "Run", "command", "read_run"]


def command(*arguments: str | float | os.PathLike[str]) -> dict[str, Any]:
    """Run a command as it would be typed, and return what `--json` would print."""
    result = perform(build_parser().parse_args(list(map(str, arguments))))
    return {} if result is None else json.loads(result.as_json())


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    channels: tuple[str, ...]
    rate_hz: float
    eeg: Floats
    """(channels, samples), unfiltered, in µV."""
    times: Floats
    """Seconds from the first EEG sample."""
    movements: tuple[tuple[float, str], ...]
    """The onset and label of each, with the corrections made in Review."""


def read_run(session: str | os.PathLike[str], number: int = 1) -> Run:
    opened = Session(Path(session))
    recording = opened.load(opened.numbers([number])[0])
    run = eeg_run(number, recording)
    return Run(
        channels=run.channels,
        rate_hz=run.rate_hz,
        eeg=run.eeg,
        times=run.times,
        movements=tuple(
            (movement.onset, movement.label)
            for movement in find_movements(opened, number, recording).movements
        ),
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class Decoded:
    times: Floats
    probabilities: Floats
    """(classes, decisions); NaN while the filters settle."""
    triggers: tuple[tuple[float, str], ...]
    """The time and class of each."""


class Decoder:
    """A stored decoder's causal chain. It has none of the live outputs' safeguards."""

    def __init__(self, file: str | os.PathLike[str]) -> None:
        stored = load_decoder(Path(file))
        self.channels: tuple[str, ...] = stored.channels
        self.rate_hz: float = stored.rate_hz
        self.classes: tuple[str, ...] = stored.classes
        self._chain = stored.chain()

    def push(self, eeg: ArrayLike, times: ArrayLike) -> Decoded:
        """The next samples of `channels`, in that order and in µV, in pieces of any length."""
        chunk, stamps = np.asarray(eeg, np.float64), np.asarray(times, np.float64)
        if stamps.ndim != 1 or chunk.shape != (len(self.channels), len(stamps)):
            raise InputError(
                f"This decoder needs EEG of shape ({len(self.channels)}, samples) and a time for "
                f"each sample, but the shapes are {chunk.shape} and {stamps.shape}."
            )
        made = self._chain.push(chunk, stamps)
        triggers = tuple((each.time, each.label) for each in made.triggers(self.classes))
        return Decoded(times=made.times, probabilities=made.probabilities, triggers=triggers)
