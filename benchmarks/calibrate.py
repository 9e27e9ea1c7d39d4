"""Calibration at the papers' sizes, on simulated sessions: time, memory and what it finds.

python benchmarks/calibrate.py [search] [whole] [rates] [--seed N]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from premotor.models.judging.scoring import SIGNIFICANCE, Criterion
from premotor.models.methods.parts import lfda, linear
from premotor.models.options import Options, checked
from premotor.models.timeline import thinned
from premotor.models.training.crossval import study
from premotor.paradigms.protocol import load_protocol
from premotor.sessions.session import Session
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.labelled_runs import labelled_runs

DECODERS = {
    "dorsiflexion": ["fusion", "slow-lda", "matched-filter", "mrcp-svm", "auto"],
    "sit-stand-self-paced": ["fusion", "lfda-gmm", "auto"],
    "sit-stand-cued": ["lfda-gmm", "lfda-gmm-state", "auto"],
    "reach": ["fusion", "ar-svm", "riemann", "auto"],
    "center-out": ["direction-lda"],
}
MOST_SEARCH_S, MOST_WHOLE_S, MOST_BYTES = 30, 60, 2e9
RATE_SEEDS = 6


def simulated(folder: Path, protocol: str, seed: int) -> Path:
    session = folder / f"{protocol}-{seed}"
    if not session.exists():
        add_simulated_run(session, load_protocol(protocol), seed)
    return session


def search(folder: Path, seed: int) -> bool:
    """The full grid against fitting each point afresh; then the default grid against the full."""
    sessions = (simulated(folder, "sit-stand-self-paced", seed + more) for more in range(3))
    materials = [labelled_runs(Session(session), None)[0] for session in sessions]
    options = Options("lfda-gmm", settings=(("asr", "off"),))
    X, y = checked(materials[0], options).task().whole()[1].everything().labelled()
    X = linear.standardised(X)[0]
    # The paper's 200 training and 200 test samples of each class; ten movements give 300.
    rows = np.array([thinned(np.flatnonzero(y == label), 300) for label in np.unique(y)])
    train, test = ((X[part.ravel()], y[part.ravel()]) for part in (rows[:, :200], rows[:, 100:]))
    grid = range(4, 251, 4)

    start = time.perf_counter()
    lfda.search(train, test, grid, grid)
    ours_s = time.perf_counter() - start
    start, sample = time.perf_counter(), grid[::4]
    for k, r in zip(sample, reversed(sample), strict=True):
        axes = lfda.Lfda(*train).axes(k)[:, :r]
        for label in np.unique(y):
            mixture = GaussianMixture(reg_covar=lfda.FLOOR).fit(train[0][train[1] == label] @ axes)
            mixture.score_samples(test[0] @ axes)
    plain_s = (time.perf_counter() - start) / len(sample) * len(grid) ** 2
    print(
        f"Search of {len(grid)} x {len(grid)} points on {train[0].shape}: {ours_s:.1f} s. Each "
        f"point afresh, scaled up from {len(sample)}: {plain_s:.0f} s ({plain_s / ours_s:.0f} x)."
    )
    for step in (16, 4):
        scores = []
        for runs in materials:
            stepped = Options("lfda-gmm", settings=(*options.settings, ("k_step", step)))
            task = checked(runs, stepped).task()
            result = study(task).scored(options.criterion)[0]
            scores.append(f"{result.accuracy.balanced:.3f}")
        print(f"Held-out accuracy with k in steps of {step}: {', '.join(scores)}", flush=True)
    return ours_s <= MOST_SEARCH_S


def whole(folder: Path, seed: int) -> bool:
    """The command, from its start to its exit."""
    within = True
    print("protocol, decoder: verdict, caught, false/min, accuracy, p; wall, CPU, memory")
    for protocol, decoders in DECODERS.items():
        command = [sys.executable, "-m", "premotor.app"]
        session = folder / protocol
        # In a process of its own: a child's peak memory counts what its parent held.
        words = ["simulate", protocol, "--out", session, "--seed", str(seed)]
        subprocess.run(command + words, check=True, capture_output=True)
        for decoder in decoders:
            words = ["calibrate", session, "--decoder", decoder, "--json"]
            words += ["--out", folder / f"{protocol}-{decoder}.json"]
            start = time.perf_counter()
            with tempfile.TemporaryFile() as out:
                child = subprocess.Popen(command + words, stdout=out, stderr=subprocess.DEVNULL)
                _, child.returncode, used = os.wait4(child.pid, 0)
                wall_s, peak = time.perf_counter() - start, used.ru_maxrss * 1024
                out.seek(0)
                facts = json.load(out)
            chosen = f" ({facts['decoder']})" if decoder == "auto" else ""
            print(
                f"{protocol}, {decoder}{chosen}: {facts['verdict']}, "
                f"{facts['true_positive_rate']:.2f}, {facts['false_per_minute']:.1f}, "
                f"{facts['balanced_accuracy']:.2f}, {facts['p_value']:.2g}; {wall_s:.0f} s, "
                f"{used.ru_utime + used.ru_stime:.0f} s, {peak / 1e9:.2f} GB",
                flush=True,
            )
            within &= wall_s <= MOST_WHOLE_S and peak <= MOST_BYTES
    return within


def rates(folder: Path, seed: int) -> bool:
    """How often the weakest decoders find the effect."""
    for protocol, decoder in (("dorsiflexion", "mrcp-svm"), ("sit-stand-cued", "lfda-gmm")):
        found = 0
        for more in range(RATE_SEEDS):
            runs = labelled_runs(Session(simulated(folder, protocol, seed + more)), None)[0]
            task = checked(runs, Options(decoder)).task()
            result = study(task).scored(Criterion())[0]
            found += result.p_value < SIGNIFICANCE
        print(f"{decoder} on {protocol}: p < 0.05 for {found} of {RATE_SEEDS} seeds", flush=True)
    return True


def main() -> int:
    parts = {"whole": whole, "search": search, "rates": rates}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seed", type=int, default=11)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        met = [
            run(Path(folder), arguments.seed) for n, run in parts.items() if n in arguments.parts
        ]
    print("All within their limits." if all(met) else "A limit was exceeded.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
