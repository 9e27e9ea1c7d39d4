"""The data of the forward test: virtual people, and the public recordings in PREMOTOR_TEST_DATA.

A virtual person's EEG is the virtual participant's, at 250 Hz, with the true onsets.
"""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from premotor.models.runs import LabelledRun
from premotor.sessions.importing import import_files
from premotor.signals.onsets import Movement
from premotor.simulation.behaviour import Behaviour
from premotor.simulation.eeg import Brain
from premotor.simulation.montages import MONTAGES
from premotor.simulation.person import Person
from premotor.visits.labelled_runs import labelled_runs

DATA = Path(os.environ.get("PREMOTOR_TEST_DATA", "../shared/data"))
RATE_HZ = 250.0
MOVEMENTS = {"dorsiflexion": 30, "sit-stand-self-paced": 20, "reach": 24}
"""One block of each protocol."""
_LEAD_S, _ARROW_S, _PAUSE_S = 12.0, 12.0, 6.0


def paradigm_of(number: int) -> str:
    return list(MOVEMENTS)[number % len(MOVEMENTS)]


def performed(paradigm: str, person: Person, seed: int, effect: float = 1.0) -> LabelledRun:
    rng, noise = np.random.default_rng(seed).spawn(2)
    behaviour, now, cues = Behaviour(rng, False, slip_rate=0.0), _LEAD_S, []
    for side in rng.permutation(np.arange(MOVEMENTS[paradigm]) % 2):
        marker = {"dorsiflexion": "move/dorsiflexion", "reach": f"arrow/{('left', 'right')[side]}"}
        behaviour.hear(marker.get(paradigm, "move/transition"), now, now)
        cues.append(now)
        now = now + _ARROW_S + _PAUSE_S if paradigm == "reach" else behaviour.acts[-1].end + 0.3
    montage = replace(MONTAGES[paradigm], eeg_rate_hz=RATE_HZ)
    brain, times = Brain(montage, effect, noise, person), np.arange(0, now + 3, 1 / RATE_HZ)
    blocks = [brain.render(block, behaviour) for block in np.array_split(times, len(cues))]
    eeg, eog = np.split(np.hstack(blocks), [len(montage.eeg)])
    movements = tuple(Movement(act.onset, act.end, act.label) for act in behaviour.acts)
    run = LabelledRun(1, montage.eeg, RATE_HZ, eeg, times, movements, simulated=True)
    return replace(run, paradigm=paradigm, cues=tuple(cues), eog=eog)


def two_runs(number: int) -> tuple[LabelledRun, LabelledRun]:
    """A person's calibration, and a fresh run."""
    person, paradigm = Person.numbered(number), paradigm_of(number)
    return performed(paradigm, person, 2 * number), performed(paradigm, person, 2 * number + 1)


def imported(files: list[Path], emg: list[str], events: dict[str, str]) -> list[LabelledRun]:
    with tempfile.TemporaryDirectory() as folder:
        return labelled_runs(import_files(files, Path(folder) / "s", emg, events), None)[0]


def dorsiflexion() -> LabelledRun:
    return imported([DATA / "dorsiflexion" / "dorsiflexion.vhdr"], ["TA"], {})[0]


def split(run: LabelledRun, first: int) -> tuple[LabelledRun, LabelledRun]:
    """The first so many movements, and the others, which begin just after them."""
    early = run.times < run.movements[first - 1].end + 1.5
    # As in a real visit, the filters have settled before the first new movement.
    late = run.times > run.movements[first - 1].onset - 5
    before, after = run.movements[:first], run.movements[first:]
    return (
        replace(run, eeg=run.eeg[:, early], times=run.times[early], movements=before),
        replace(
            run, eeg=run.eeg[:, late], times=run.times[late], movements=after, set_aside=before
        ),
    )


def eegmmidb() -> dict[str, list[LabelledRun]]:
    files, events = (
        sorted((DATA / "eegmmidb").glob("*.edf")),
        {"T0": "rest", "T1": "move", "T2": "move"},
    )
    people = dict.fromkeys(file.name[:4] for file in files)
    return {name: imported([f for f in files if f.name[:4] == name], [], events) for name in people}
