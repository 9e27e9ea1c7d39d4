"""The forward test: calibrate, then score the saved decoder on movements that came later.

python benchmarks/forward.py [people] [real] [eegmmidb] [keys] [classes] [--first N] [--people N]

A cell is: caught, false alarms a minute, late triggers a movement, median latency.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import people
from lpp_lda import LPP_LDA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import KFold, cross_val_score
from threadpoolctl import threadpool_limits

from premotor import api
from premotor.models.calibration import calibrate
from premotor.models.chain.setup import Arrays, Setup
from premotor.models.evaluation import evaluate
from premotor.models.judging.scoring import Criterion, Score, Verdict
from premotor.models.judging.trace import Trace
from premotor.models.methods import METHODS, SLOW_LDA
from premotor.models.methods.method import Method
from premotor.models.methods.parts import linear
from premotor.models.methods.parts.slow_potentials import SlowPotentials
from premotor.models.options import Options, checked
from premotor.models.runs import LabelledRun
from premotor.models.timeline import Examples, around_onsets
from premotor.models.training.crossval import fit
from premotor.signals.filters import band
from premotor.simulation.person import Person

FIRST_PERSON = 101
"""The people up to 24 were used in development."""
FIRST_MOVEMENTS = (15, 20, 26)


class PlainBand(SlowPotentials):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._filter = setup.filter(band(0.05, 3, setup.rate_hz))


def plain_lda(setup: Setup, examples: Examples) -> Arrays:
    X, y = examples.labelled(6000)
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto").fit(X, y > 0)
    return {"weights": linear.packed(lda.coef_, lda.intercept_)}


PLAIN = replace(
    SLOW_LDA,
    name="plain baseline",
    features=PlainBand,
    epochs=lambda run, settings: around_onsets(run, -0.3, 0.0),
    train=plain_lda,
    dwell=2,
)


def cell(scores: Sequence[Score]) -> str:
    movements, hits, false, late, minutes = (
        sum(getattr(score, name) for score in scores)
        for name in ("movements", "hits", "false", "late", "minutes")
    )
    latencies = np.concatenate([score.latencies_s for score in scores])
    latency = f"{1000 * np.median(latencies):+.0f} ms" if len(latencies) else "–"
    return (
        f"{100 * hits / movements:.0f} %, {false / minutes:.1f}, {late / movements:.2f}, {latency}"
    )


def later(method: Method, earlier: LabelledRun, fresh: LabelledRun) -> Score:
    """What `calibrate` and `evaluate` give, also for a peer that is no decoder of Premotor's."""
    task = checked([earlier], Options()).task(method)
    setup, timeline = task.whole()
    fitted = fit(task, setup, timeline.everything())
    timeline = replace(task, runs=(fresh,), outlines=(fresh.outline(),)).timeline(setup)
    trace = Trace.of(timeline, fitted.readout.probabilities(timeline.features), task.classes)
    return trace.scored(fitted.threshold, Criterion(), task.question)[0]


def virtual_people(arguments: argparse.Namespace) -> None:
    pairs: dict[str, list[tuple[Score, Score]]] = {}
    for number in range(arguments.first, arguments.first + arguments.people):
        earlier, fresh = people.two_runs(number)
        decoder = calibrate([earlier], Options(arguments.decoder), "", "").decoder
        pairs.setdefault(people.paradigm_of(number), []).append(
            (decoder.score, evaluate(decoder, [fresh]).score)
        )
    print("Simulated | Calibration | Fresh run | Which, fresh run")
    for paradigm, own in pairs.items():
        which = [after.which.balanced for _, after in own if after.which]
        cells = map(cell, zip(*own, strict=True))
        print(paradigm, *cells, f"{100 * np.mean(which):.0f} %" if which else "–", sep=" | ")
    everyone = [pair for own in pairs.values() for pair in own]
    usable = [after for before, after in everyone if before.verdict == Verdict.USABLE]
    kept = sum(not after.shortfalls for after in usable)
    print(f"{len(usable)} of {len(everyone)} were usable; {kept} met the criterion again:")
    print(" ", cell(usable), dict(Counter(s.value for after in usable for s in after.shortfalls)))
    print("Sources:", dict(Counter(before.source.cause.value for before, _ in everyone)))


def real(arguments: argparse.Namespace) -> None:
    run = people.dorsiflexion()
    splits = [people.split(run, first) for first in FIRST_MOVEMENTS]
    print("Trained on the first", *FIRST_MOVEMENTS, sep=" | ")
    for method in (METHODS["fusion"], SLOW_LDA, PLAIN, LPP_LDA):
        print(method.name, *(cell([later(method, *pair)]) for pair in splits), sep=" | ")


def eegmmidb(arguments: argparse.Namespace) -> None:
    for name, (*earlier, fresh) in people.eegmmidb().items():
        decoder = calibrate(earlier, Options(), "", "").decoder
        scores = decoder.score, evaluate(decoder, [fresh]).score
        cells = (
            f"{s.verdict}, {s.source.cause}, {100 * s.accuracy.balanced:.0f} %" for s in scores
        )
        print(name, decoder.method, *cells, sep=" | ", flush=True)


def keys(arguments: argparse.Namespace) -> None:
    data = np.load(people.DATA / "key-presses" / "train.npz")
    for name in METHODS:
        try:
            estimator = api.estimator(name, float(data["rate_hz"]), data["channels"].tolist())
            scores = cross_val_score(
                estimator, data["epochs"], data["hand"], cv=KFold(5), error_score="raise"
            )
            print(f"Key presses, {name}: {100 * scores.mean():.0f} %", flush=True)
        except api.InputError as error:
            print(f"Key presses, {name}: {error}")


def classes(arguments: argparse.Namespace) -> None:
    """`lfda-gmm` beside shrinkage LDA on the same features, with the effect made ever larger."""
    print("Effect | lfda-gmm on its training run | On a fresh run | Shrinkage LDA there")
    for effect in (1, 2, 3):
        rows = []
        for seed in range(arguments.first, arguments.first + 3):
            earlier, fresh = (
                people.performed("sit-stand-self-paced", Person(), 2 * seed + n, effect)
                for n in (0, 1)
            )
            task = checked([earlier], Options("lfda-gmm")).task()
            setup, timeline = task.whole()
            cases, method = timeline.everything().cases(600), task.method
            trained = setup.learned(method.tune(setup, timeline.everything()))
            trained = trained.learned(method.train(trained, timeline.everything()))
            new = replace(task, runs=(fresh,), outlines=(fresh.outline(),)).timeline(setup)
            tested = new.everything().cases()
            lda = LinearDiscriminantAnalysis("lsqr", "auto", [1 / 3] * 3).fit(cases.X, cases.y)
            said = [
                METHODS["lfda-gmm"].classifier.scores(trained, c.X).argmax(1)
                for c in (cases, tested)
            ]
            truths = cases.y, tested.y, tested.y
            rows.append(list(map(balanced_accuracy_score, truths, [*said, lda.predict(tested.X)])))
        print(
            effect, *(f"{100 * value:.0f} %" for value in np.mean(rows, 0)), sep=" | ", flush=True
        )


def main() -> None:
    parts = {
        "people": virtual_people,
        "real": real,
        "eegmmidb": eegmmidb,
        "keys": keys,
        "classes": classes,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--first", type=int, default=FIRST_PERSON)
    parser.add_argument("--people", type=int, default=60)
    parser.add_argument("--decoder", default="auto")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for name in arguments.parts:
            parts[name](arguments)


if __name__ == "__main__":
    main()
