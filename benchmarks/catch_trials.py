"""Whether catch trials tell intention from a response to the screen, on virtual people.

python benchmarks/catch_trials.py [--people N] [--first N] [--protocol NAME]

Nobody has any EMG. The EEG is the virtual participant's, at 200 Hz.
"""

import argparse
from collections import Counter
from dataclasses import replace
from statistics import median

import numpy as np

from premotor.models.calibration import calibrate
from premotor.models.options import Options
from premotor.models.runs import LabelledRun
from premotor.paradigms.protocol import load_protocol
from premotor.paradigms.runner import Runner
from premotor.paradigms.senses import Senses
from premotor.paradigms.trials import assign, read_trials
from premotor.sessions.recording import Event
from premotor.simulation.behaviour import Behaviour
from premotor.simulation.eeg import Brain
from premotor.simulation.montages import MONTAGES
from premotor.simulation.person import Person
from premotor.simulation.traits import Condition, with_traits
from premotor.visits.trial_movements import catch_moments, timed_attempts

RATE_HZ = 200.0
KINDS = {"Tries": [], "Tries, `expectant`": ["expectant"], "`only-watches`": ["only-watches"]}


def performed(name: str, person: Person, seed: int) -> LabelledRun:
    rng, noise = np.random.default_rng(seed).spawn(2)
    behaviour = Behaviour(rng, False, shape=Condition(person).shape, tries=person.tries)
    runner, markers, now = Runner(load_protocol(name), seed, Senses()), [], 0.0
    while not runner.finished:
        for cue in runner.advance(now):
            markers.append(Event(cue.due, cue.marker))
            behaviour.hear(cue.marker, cue.due, now)
        now = runner.deadline
    montage = replace(MONTAGES[name], eeg_rate_hz=RATE_HZ)
    brain, times = Brain(montage, 1.0, noise, person), np.arange(0, now, 1 / RATE_HZ)
    blocks = [brain.render(block, behaviour) for block in np.array_split(times, 40)]
    eeg, eog = np.split(np.hstack(blocks), [len(montage.eeg)])
    trials = read_trials(markers)
    attempts, _ = assign(timed_attempts(trials), trials)
    run = LabelledRun(1, montage.eeg, RATE_HZ, eeg, times, tuple(attempts), simulated=True)
    return replace(run, eog=eog, timed=True, catches=tuple(catch_moments(trials, attempts, [])))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=12)
    parser.add_argument("--first", type=int, default=101)
    parser.add_argument("--protocol", default="dorsiflexion-timed")
    arguments = parser.parse_args()
    for kind, traits in KINDS.items():
        scores = []
        for number in range(arguments.first, arguments.first + arguments.people):
            person = with_traits(Person.numbered(number), ["no-emg", *traits])
            run = performed(arguments.protocol, person, number)
            scores.append(calibrate([run], Options(), "", "").score)
        print(
            f"{kind} | {dict(Counter(score.verdict.value for score in scores))} | "
            f"{dict(Counter(str(score.follows) for score in scores))} | "
            f"median caught {median(score.hit_rate for score in scores):.0%}, "
            f"catch trials fired in {median(s.catch.fired / s.catch.trials for s in scores):.0%}",
            flush=True,
        )
