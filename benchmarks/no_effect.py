"""How often a decoder claims something in simulated EEG that holds no effect.

python benchmarks/no_effect.py [--seeds N] [--decoder NAME]... [PROTOCOL...]

At effect 0 the EEG does not depend on the behaviour. So each protocol is performed once, and each
seed gives those movements new EEG from the virtual brain, at a low rate, which is much faster.
"""

import argparse
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from premotor.models.calibration import calibrate
from premotor.models.judging.scoring import SIGNIFICANCE, Verdict
from premotor.models.options import Options
from premotor.models.runs import LabelledRun
from premotor.paradigms.protocol import load_protocol
from premotor.simulation.behaviour import Behaviour
from premotor.simulation.eeg import Brain
from premotor.simulation.montages import MONTAGES
from premotor.simulation.person import Person
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.labelled_runs import labelled_runs

RATE_HZ = 200.0
STUDIES = {
    "dorsiflexion": ({}, ["auto"]),
    "sit-stand-self-paced": ({}, ["lfda-gmm", "lfda-gmm-state"]),
    "reach": ({"blocks": 1}, ["ar-svm"]),
    "center-out": ({"blocks": 1}, ["direction-lda"]),
}


def with_new_eeg(run: LabelledRun, protocol: str, seed: int) -> LabelledRun:
    rng = np.random.default_rng(seed)
    times = np.arange(0, run.times[-1], 1 / RATE_HZ)
    brain = Brain(replace(MONTAGES[protocol], eeg_rate_hz=RATE_HZ), 0.0, rng, Person())
    eeg, eog = np.split(brain.render(times, Behaviour(rng, False)), [len(run.channels)])
    return replace(run, rate_hz=RATE_HZ, times=times, eeg=eeg, eog=eog, motion=None)


def study(protocol: str, seeds: int, decoders: list[str] | None) -> None:
    changes, usual = STUDIES[protocol]
    with tempfile.TemporaryDirectory() as folder:
        performed = load_protocol(protocol).changed(**changes)
        session, _ = add_simulated_run(Path(folder) / "session", performed, seed=0, effect=0.0)
        run = labelled_runs(session, None)[0][0]
    scores = defaultdict(list)
    for seed in range(seeds):
        runs = [with_new_eeg(run, protocol, 1000 + seed)]
        for name in decoders or usual:
            evaluation = calibrate(runs, Options(name, compare=name == "auto"), "", "")
            tried = {row.name: row.score for row in evaluation.comparison}
            for each, score in (tried | {name: evaluation.score}).items():
                scores[each].append(score)
    for name, all_scores in scores.items():
        print(
            f"{name} on {protocol}, {len(all_scores)} seeds: "
            f"{sum(score.p_value < SIGNIFICANCE for score in all_scores)} with p < 0.05, "
            f"{sum(score.verdict == Verdict.USABLE for score in all_scores)} usable",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("protocols", nargs="*", default=list(STUDIES))
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--decoder", action="append")
    arguments = parser.parse_args()
    for name in arguments.protocols:
        study(name, arguments.seeds, arguments.decoder)
