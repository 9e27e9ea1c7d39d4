"""Whether adapting a decoder helps, and how the drift watch behaves.

python benchmarks/next_visit.py real|simulated|watch|gains|speed
"""

import os
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from premotor.models.adaptation import Earlier, Visit, recentre, update
from premotor.models.calibration import calibrate
from premotor.models.evaluation import evaluate
from premotor.models.judging.scoring import Score
from premotor.models.options import Options
from premotor.models.runs import LabelledRun
from premotor.models.stored.decoder import Decoder
from premotor.models.stored.drift import DriftWatch
from premotor.paradigms.protocol import load_protocol
from premotor.sessions.importing import import_files
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.labelled_runs import labelled_runs

DATA = Path(os.environ.get("PREMOTOR_TEST_DATA", "../shared/data"))
GAIN_SD = 0.25
"""Of the logarithm of each channel's gain."""
WATCHED = {
    "dorsiflexion": ("slow-lda", "matched-filter", "mrcp-svm"),
    "sit-stand-self-paced": ("slow-lda", "lfda-gmm-state"),
    "sit-stand-cued": ("slow-lda", "lfda-gmm"),
    "reach": ("riemann", "ar-svm"),
    "center-out": ("direction-lda",),
}
SHORTER = {"reach": {"blocks": 1}, "center-out": {"blocks": 1}}

Scores = dict[tuple[str, str, str], list[Score]]


def real_run(folder: Path) -> LabelledRun:
    file = DATA / "dorsiflexion" / "dorsiflexion.vhdr"
    return labelled_runs(import_files([file], folder / "real", ["TA"], {}, None), None)[0][0]


def simulated_run(folder: Path, name: str, seed: int, baseline: bool = False) -> LabelledRun:
    folder = folder / f"{name}-{seed}"
    session, _ = add_simulated_run(
        folder, load_protocol(name).changed(**SHORTER.get(name, {})), seed
    )
    if baseline:
        session, _ = add_simulated_run(folder, load_protocol("baseline"), 100 + seed)
    return labelled_runs(session, None)[0][0]


def piece(run: LabelledRun, first: int, stop: int) -> LabelledRun:
    """These movements, cut out in the middle of the rests beside them."""
    moves = run.movements
    cuts = [-np.inf, *((a.end + b.onset) / 2 for a, b in pairwise(moves)), np.inf]
    part = slice(*np.searchsorted(run.times, [cuts[first], cuts[stop]]))
    eeg, eog = run.eeg[:, part], None if run.eog is None else run.eog[:, part]
    return replace(run, eeg=eeg, eog=eog, times=run.times[part], movements=moves[first:stop])


def with_gains(run: LabelledRun, seed: int, sd: float) -> LabelledRun:
    factors = np.exp(np.random.default_rng(seed).normal(0, sd, (len(run.channels), 1)))
    baseline = run.baseline and with_gains(run.baseline, seed, sd)
    return replace(run, eeg=factors * run.eeg, baseline=baseline)


def calibrated(run: LabelledRun, method: str) -> Decoder:
    settings = (("k_step", 125.0),) if method.startswith("lfda") else ()
    return calibrate([run], Options(method, settings=settings), "", "").decoder


def adapted(decoder: Decoder, old: LabelledRun, new: LabelledRun) -> Iterator[tuple[str, Decoder]]:
    visit = Visit([new], "", "", "")
    rest = replace(new.baseline or new, simulated=new.simulated)
    yield "as it was", decoder
    yield "re-centred", recentre(decoder, replace(visit, runs=[rest])).decoder
    yield "updated", update(decoder, visit, [Earlier(decoder.trained_on, [old])]).decoder
    yield "updated, without the earlier", update(decoder, visit, []).decoder


def compare(
    scores: Scores,
    decoder: Decoder,
    old: LabelledRun,
    new: LabelledRun,
    test: LabelledRun,
    seed: int,
) -> None:
    for case, sd in (("same", 0.0), ("changed", GAIN_SD)):
        for name, each in adapted(decoder, old, with_gains(new, seed, sd)):
            score = evaluate(each, [with_gains(test, seed, sd)]).score
            scores[decoder.method, case, name].append(score)


def show(scores: Scores) -> None:
    for key, each in scores.items():
        hits, movements = sum(s.hits for s in each), sum(s.movements for s in each)
        false, minutes = sum(s.false for s in each), sum(s.minutes for s in each)
        print(
            *key, f"{hits} of {movements}", f"{false / minutes:.1f} a minute", sep=" | ", flush=True
        )


def real(folder: Path) -> None:
    """Calibrate on one half; adapt on 8 movements of the other, and test on its remainder."""
    run = real_run(folder)
    for method in ("slow-lda", "matched-filter"):
        scores: Scores = defaultdict(list)
        for seed, spans in enumerate([[(0, 20), (20, 28), (28, 39)], [(19, 39), (0, 8), (8, 19)]]):
            old, new, test = (piece(run, *span) for span in spans)
            compare(scores, calibrated(old, method), old, new, test, seed)
        show(scores)


def simulated(folder: Path) -> None:
    """Calibrate on 30 movements. Each later visit has a baseline, 10 to adapt on and 20 to test."""
    old = simulated_run(folder, "dorsiflexion", 11)
    visits = {seed: simulated_run(folder, "dorsiflexion", seed, True) for seed in (12, 13, 14)}
    for method in ("slow-lda", "matched-filter", "riemann"):
        decoder, scores = calibrated(old, method), defaultdict(list)
        for seed, run in visits.items():
            compare(
                scores, decoder, old, piece(run, 0, 10), piece(run, 10, len(run.movements)), seed
            )
        show(scores)


def watched(
    decoder: Decoder, run: LabelledRun, step_s: float
) -> Iterator[tuple[float, DriftWatch]]:
    chain, watch, size = decoder.chain(), DriftWatch(decoder), round(step_s * run.rate_hz)
    eeg = run.eeg[run.rows(decoder.channels)]
    for start in range(0, len(run.times), size):
        chunk, times = eeg[:, start : start + size], run.times[start : start + size]
        watch.push(chunk, times, chain.push(chunk, times))
        yield float(times[-1]), watch


def alarms(name: str, decoder: Decoder, run: LabelledRun) -> None:
    """On the run as it is, and then with one channel at twenty times its amplitude."""
    states = [(bool(w.bad_channels), bool(w.warning)) for _, w in watched(decoder, run, 2.0)]
    bad, warned = 2 * np.sum(states, axis=0)
    short = round(20 * run.rate_hz)
    eeg, times = run.eeg[:, :short].copy(), run.times[:short]
    loose = eeg[run.rows(decoder.channels)[len(decoder.channels) // 2], short // 2 :]
    loose += 19 * (loose - loose[0])
    states = watched(decoder, replace(run, eeg=eeg, times=times), 0.05)
    noticed = next((at for at, watch in states if watch.bad_channels), np.inf) - times[short // 2]
    print(
        f"{name} | {decoder.method} | {run.recorded_s / 60:.1f} min | bad channel {bad} s | "
        f"warning {warned} s | loose electrode after {noticed:.2f} s",
        flush=True,
    )


def watch(folder: Path) -> None:
    """Always on signal that the decoder was not calibrated on."""
    run = real_run(folder)
    halves = piece(run, 0, 20), piece(run, 20, 39)
    for method in ("slow-lda", "matched-filter", "riemann"):
        for old, new in (halves, halves[::-1]):
            alarms("real", calibrated(old, method), new)
    for name, methods in WATCHED.items():
        old, new = (simulated_run(folder, name, seed) for seed in (11, 12))
        for method in methods:
            alarms(f"simulated {name}", calibrated(old, method), new)


def gains(folder: Path) -> None:
    """How often changed gains bring a warning, and how often they do harm."""
    run = real_run(folder)
    for method in ("slow-lda", "matched-filter"):
        decoder, outcomes = calibrated(piece(run, 0, 20), method), Counter()
        for seed in range(10):
            new = with_gains(piece(run, 20, 39), seed, GAIN_SD)
            warned = any(watch.warning for _, watch in watched(decoder, new, 2.0))
            harmed = evaluate(decoder, [new]).score.false_per_minute > 2
            outcomes[f"over 2 false a minute: {harmed}, warned: {warned}"] += 1
        print(method, dict(outcomes), flush=True)


def speed(folder: Path) -> None:
    """The CPU time of each call, with 64 channels of noise at 2048 Hz."""
    run, rate_hz, rng = real_run(folder), 2048.0, np.random.default_rng(0)
    small = calibrated(piece(run, 0, 12), "slow-lda")
    levels = ((10.0,) * 64,) * 2
    signature = replace(small.signature, usual=levels, high=levels)
    decoder = replace(
        small, channels=tuple(map(str, range(64))), rate_hz=rate_hz, signature=signature
    )
    one = small.chain().push(run.eeg[:, :1], run.times[:1])
    one = replace(one, probabilities=np.full((2, 1), 0.5))
    none = replace(one, times=one.times[:0], probabilities=one.probabilities[:, :0])
    for size in (1, 8, 32, 128):
        watch, chunks, costs = DriftWatch(decoder), rng.normal(size=(64, 64, size)), []
        for start in range(0, round(120 * rate_hz), size):
            times, chunk = (start + np.arange(size)) / rate_hz, chunks[start // size % 64]
            decisions = one if start % 102 < size else none
            began = time.thread_time()
            watch.push(chunk, times, decisions)
            costs.append(time.thread_time() - began)
        print(
            f"{size} samples a chunk: {100 * sum(costs) / 120:.2f} % of real time; slowest calls "
            f"{np.round(1000 * np.sort(costs)[-3:], 2)} ms",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        parts = {
            "real": real,
            "simulated": simulated,
            "watch": watch,
            "gains": gains,
            "speed": speed,
        }
        parts[sys.argv[1]](Path(scratch))
