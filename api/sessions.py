"""Sessions and their runs, to and from MNE."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import mne

from ..sessions import session as stored
from ..visits import mne_objects
from ..visits.movements import find_movements

Place = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Movement:
    onset: float
    """Seconds from the run's first EEG sample."""
    offset: float | None
    label: str


class Run:
    def __init__(self, session: stored.Session, number: int) -> None:
        self._session = session
        self.number: int = number
        """From 1, as in the window and on the command line."""

    def movements(self) -> tuple[Movement, ...]:
        """With the corrections that were made in Review."""
        found = find_movements(self._session, self.number, self._session.load(self.number))
        return tuple(
            Movement(onset=m.onset, offset=m.offset, label=m.label) for m in found.movements
        )

    def to_mne(self, stream: str | None = None) -> mne.io.BaseRaw:
        """The unfiltered EEG, with the other streams' EMG, EOG and force at its samples.

        `stream`, such as "emg", gives that stream alone and at its own rate.
        """
        return mne_objects.raw_of(self._session, self.number, stream)

    def __repr__(self) -> str:
        return f"<Run {self.number} of {self._session.name}>"


class Session:
    def __init__(self, folder: Place) -> None:
        self.folder: Path = Path(folder)
        self._stored = stored.Session(self.folder)
        self.participant: str = self._stored.manifest.participant
        self.simulated: bool = self._stored.simulated
        numbers = range(1, len(self._stored.runs) + 1)
        self.runs: tuple[Run, ...] = tuple(Run(self._stored, number) for number in numbers)

    def epochs(
        self,
        tmin: float = -2.0,
        tmax: float = 1.0,
        *,
        runs: Sequence[int] | None = None,
        baseline: tuple[float | None, float | None] | None = None,
    ) -> mne.BaseEpochs:
        """Unfiltered, around the corrected onsets, and named by the movements' labels.

        Those that touch a bad stretch, a gap or an end of the run are dropped.
        """
        return mne_objects.epochs_of(self._stored, (tmin, tmax), list(runs or ()) or None, baseline)

    def __repr__(self) -> str:
        return f"<Session of {self.participant} at {self.folder}, runs: {len(self.runs)}>"


def open_session(folder: Place) -> Session:
    return Session(folder)


def from_mne(
    raw: mne.io.BaseRaw,
    folder: Place,
    emg: Sequence[str] = (),
    *,
    events: Mapping[str, str] | None = None,
    participant: str | None = None,
) -> Session:
    """Add `raw` as a run to the session in `folder`, which is made if need be.

    `emg` names muscles that `raw` does not type as such. `events` takes the movements from these
    annotations instead of the EMG, each with its label; the label "rest" marks rest.
    """
    mne_objects.import_raw(
        raw, Path(folder), [emg] if isinstance(emg, str) else emg, events, participant
    )
    return Session(folder)
