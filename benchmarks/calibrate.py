"""Calibration at the papers' sizes, on simulated sessions: time, memory and what it finds.

python benchmarks/calibrate.py [speed] [scale] [whole] [search] [--seed N]

`speed` sets `auto` beside the first release, which it takes from git, on that release's sessions.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

from premotor.models.methods.parts import lfda, linear
from premotor.models.options import Options, checked
from premotor.models.timeline import thinned
from premotor.models.training.crossval import study
from premotor.sessions.session import Session
from premotor.visits.labelled_runs import labelled_runs

FIRST_RELEASE = "9090575"
DECODERS = {
    "dorsiflexion": ["auto", "matched-filter", "mrcp-svm"],
    "sit-stand-self-paced": ["auto", "lfda-gmm"],
    "sit-stand-cued": ["auto", "lfda-gmm", "lfda-gmm-state"],
    "reach": ["auto", "ar-svm"],
    "center-out": ["auto"],
}


@dataclass(frozen=True)
class Ran:
    facts: dict[str, Any]
    wall_s: float
    cpu_s: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.wall_s:.1f} s ({self.cpu_s:.1f} s of CPU), {self.megabytes:.0f} MB"


def command(*words: object, source: Path | None = None) -> Ran:
    """From its start to its exit. `source` holds another `premotor` to run."""
    environment = os.environ | ({"PYTHONPATH": str(source)} if source else {})
    line = [sys.executable, "-m", "premotor.app", *map(str, words), "--json"]
    with tempfile.TemporaryFile() as out:
        start = time.perf_counter()
        child = subprocess.Popen(line, stdout=out, stderr=subprocess.DEVNULL, env=environment)
        _, child.returncode, used = os.wait4(child.pid, 0)
        wall_s = time.perf_counter() - start
        out.seek(0)
        return Ran(json.load(out), wall_s, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)


def simulated(folder: Path, protocol: str, seed: int, source: Path | None = None) -> Path:
    session = folder / f"{protocol}-{seed}{'-released' * bool(source)}"
    if not session.exists():
        command("simulate", protocol, "--out", session, "--seed", seed, source=source)
    return session


def calibrated(session: Path, *words: str, source: Path | None = None) -> Ran:
    with tempfile.TemporaryDirectory() as folder:
        return command("calibrate", session, "--out", f"{folder}/d.json", *words, source=source)


def speed(folder: Path, seed: int) -> None:
    archive = ["git", "-C", Path(__file__).parents[1], "archive", FIRST_RELEASE]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(archive))) as files:
        files.extractall(folder / "release" / "premotor", filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "release"], check=True)
    print("Protocol | First release | Now | Times as fast")
    for protocol in DECODERS:
        session = simulated(folder, protocol, seed, folder / "release")
        before, now = calibrated(session, source=folder / "release"), calibrated(session)
        print(protocol, before, now, f"{before.wall_s / now.wall_s:.1f}", sep=" | ", flush=True)


def scale(folder: Path, seed: int) -> None:
    """One run of sit/stand on 64 channels, and ten."""
    session = folder / "ten"
    for more in range(10):
        command("simulate", "sit-stand-self-paced", "--out", session, "--seed", seed + more)
    one, ten = calibrated(session, "--run", "1"), calibrated(session)
    for each in (one, ten):
        print(f"{each.facts['movements']} movements: {each}")
    print(f"{ten.wall_s / one.wall_s:.1f} times as long")


def whole(folder: Path, seed: int) -> None:
    print("Protocol | Decoder | Verdict | Source | Caught | False a minute | Accuracy | Which")
    for protocol, decoders in DECODERS.items():
        for decoder in decoders:
            ran = calibrated(simulated(folder, protocol, seed), "--decoder", decoder)
            words = (ran.facts[key] for key in ("decoder", "verdict", "source"))
            keys = "true_positive_rate", "false_per_minute", "balanced_accuracy", "which_accuracy"
            figures = ("–" if ran.facts[key] is None else f"{ran.facts[key]:.2f}" for key in keys)
            print(protocol, *words, *figures, ran, sep=" | ", flush=True)


def search(folder: Path, seed: int) -> None:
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


def main() -> None:
    parts = {"speed": speed, "scale": scale, "whole": whole, "search": search}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seed", type=int, default=11)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        for name in arguments.parts:
            parts[name](Path(folder), arguments.seed)


if __name__ == "__main__":
    main()
