"""`fusion` beside its peers, on the real recording in PREMOTOR_TEST_DATA and on simulated people.

python benchmarks/fusion.py [peers] [variants] [learning] [--seeds N]

Each cell is: caught, false alarms a minute, median latency. Simulated participants are pooled.
"""

import argparse
import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from lpp_lda import LPP_LDA
from threadpoolctl import threadpool_limits

from premotor.models.chain.decisions import moving
from premotor.models.chain.setup import Settings
from premotor.models.judging.scoring import Criterion, matched
from premotor.models.methods import FUSION, MATCHED_FILTER, SLOW_LDA
from premotor.models.methods.method import Method
from premotor.models.options import Options, checked
from premotor.models.runs import LabelledRun
from premotor.models.training.crossval import fit, score_parts, study
from premotor.models.training.task import Task
from premotor.paradigms.protocol import load_protocol
from premotor.sessions.importing import import_files
from premotor.signals.streaming import Resampler
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.labelled_runs import labelled_runs

DATA = Path(os.environ.get("PREMOTOR_TEST_DATA", "../shared/data"))
FIRST_SEED = 100
"""Seeds 0 to 5 were used in development."""
SIZES = (10, 15, 20, 30)

Groups = dict[str, list[LabelledRun]]


@dataclass(frozen=True)
class Count:
    movements: int
    false: int
    minutes: float
    latencies_s: Sequence[float]


def cell(counts: Sequence[Count]) -> str:
    latencies = np.concatenate([count.latencies_s for count in counts])
    caught = len(latencies) / sum(count.movements for count in counts)
    false = sum(count.false for count in counts) / sum(count.minutes for count in counts)
    latency = f"{1000 * np.median(latencies):+.0f} ms" if len(latencies) else "–"
    return f"{100 * caught:.0f} %, {false:.1f}, {latency}"


def task_of(run: LabelledRun, method: Method, settings: Settings, budget: float = 1.0) -> Task:
    return Task.of(method, [run], checked([run], Options()).channels, settings, None, budget)


def held_out(task: Task) -> Count:
    score = score_parts(task, study(task).parts(task.question), Criterion())[0]
    return Count(score.movements, score.false, score.minutes, score.latencies_s)


def trained_on(task: Task, size: int) -> Count:
    """The same folds, but classifier and threshold from the first `size` training movements."""
    setup, timeline = task.whole()
    above = np.zeros(len(timeline.run), bool)
    for training, tested in timeline.everything().folds():
        fitted = fit(task, setup, training.only(training.movements[:size]))
        probabilities = fitted.readout.probabilities(timeline.features, tested.within)
        above |= moving(probabilities) > fitted.threshold
    run = task.outlines[0]
    matches = matched(run, timeline.per_run(timeline.fire(above))[0])
    return Count(len(run.movements), matches.false, run.recorded_s / 60, matches.hit_latencies_s)


def row(groups: Groups, name: str, method: Method, settings: Settings, budget: float = 1.0) -> None:
    cells = [
        cell([held_out(task_of(run, method, settings, budget)) for run in runs])
        for runs in groups.values()
    ]
    print(name, *cells, sep=" | ", flush=True)


def peers(groups: Groups) -> None:
    print("Decoder", *groups, sep=" | ")
    for method in (FUSION, LPP_LDA, SLOW_LDA, MATCHED_FILTER):
        row(groups, method.name, method, {})
    row(groups, "fusion, 1.5 false a minute", FUSION, {}, budget=1.5)
    row(groups, "lpp-lda, with fusion's epoch", LPP_LDA, {"epoch_end_s": 0.2})


def variants(groups: Groups) -> None:
    print("fusion", *groups, sep=" | ")
    for variant in FUSION.variants:
        row(groups, variant.name, FUSION, variant.settings)


def learning(groups: Groups) -> None:
    print("Trained on", *SIZES, sep=" | ")
    for group in ("Real", "Simulated"):
        for method in (FUSION, LPP_LDA, SLOW_LDA):
            tasks = [task_of(run, method, {}) for run in groups[group]]
            cells = [cell([trained_on(task, size) for task in tasks]) for size in SIZES]
            print(f"{group}, {method.name}", *cells, sep=" | ", flush=True)


def halves(run: LabelledRun) -> list[LabelledRun]:
    middle = (len(run.movements) + 1) // 2
    early = run.times < (run.movements[middle - 1].end + run.movements[middle].onset) / 2
    return [
        replace(run, eeg=run.eeg[:, part], times=run.times[part], movements=movements)
        for part, movements in ((early, run.movements[:middle]), (~early, run.movements[middle:]))
    ]


def simulated(folder: Path, seed: int) -> LabelledRun:
    """As many movements as the real recording has, and its rate."""
    protocol = load_protocol("dorsiflexion").changed(trials_per_block=39)
    run = labelled_runs(add_simulated_run(folder / str(seed), protocol, seed)[0], None)[0][0]
    due, eeg = Resampler(run.rate_hz, 250.0).push(run.eeg)
    return replace(run, rate_hz=250.0, eeg=eeg, times=run.times[due], eog=None)


def main() -> None:
    parts = {"peers": peers, "variants": variants, "learning": learning}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seeds", type=int, default=6)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        folder = Path(scratch)
        if wanted := [part for name, part in parts.items() if name in arguments.parts]:
            file = DATA / "dorsiflexion" / "dorsiflexion.vhdr"
            real = labelled_runs(import_files([file], folder / "real", ["TA"], {}, None), None)[0]
            first, second = halves(real[0])
            people = [simulated(folder, FIRST_SEED + more) for more in range(arguments.seeds)]
            groups = {"Real": real, "First half": [first], "Second half": [second]}
            for part in wanted:
                part(groups | {"Simulated": people})


if __name__ == "__main__":
    main()
