"""The decoders and onset rules on the public recordings in PREMOTOR_TEST_DATA.

python benchmarks/real_recordings.py
"""

import os
import tempfile
from pathlib import Path

import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline

from premotor.models.calibration import calibrate, compare_variants
from premotor.models.judging.plain_words import COMPARISON_HEADINGS, comparison_cells
from premotor.models.judging.scoring import Score
from premotor.models.options import Options, checked
from premotor.models.training.task import Task
from premotor.sessions.importing import import_files
from premotor.signals.filters import SosFilter, band
from premotor.signals.published_onsets import EMG_RULES
from premotor.visits.labelled_runs import labelled_runs
from premotor.visits.movements import Source, find_movements

DATA = Path(os.environ.get("PREMOTOR_TEST_DATA", "../shared/data"))
DETECTORS = (
    "auto", "fusion", "slow-lda", "matched-filter", "mrcp-svm", "riemann", "ar-svm", "lfda-gmm",
)  # fmt: skip


def show(name: str, score: Score | None) -> None:
    print(name, *(comparison_cells(score) if score else ["no score"]), sep=" | ", flush=True)


def dorsiflexion(folder: Path) -> None:
    source = DATA / "dorsiflexion"
    session = import_files([source / "dorsiflexion.vhdr"], folder / "real", ["TA"], {}, None)
    reference = np.loadtxt(source / "reference-onsets.tsv", skiprows=1, usecols=0)
    for name in ("adaptive", *EMG_RULES):
        found = find_movements(session, 1, session.load(1), Source(name)).movements
        errors = np.abs(np.array([m.onset for m in found])[:, None] - reference).min(axis=0)
        print(f"{name}: {len(found)} of {len(reference)}, median error {np.median(errors):.3f} s")

    runs = labelled_runs(session, None)[0]
    print("Decoder", *COMPARISON_HEADINGS, sep=" | ")
    for name in DETECTORS:
        evaluation = calibrate(runs, Options(name, as_published=True), "", "")
        show(name, evaluation.score)
        if published := evaluation.published:
            print("  as published:", "; ".join(f"{f.name} {f.text}" for f in published.figures))
    for row in compare_variants(runs, Options("matched-filter")):
        show(f"matched-filter, {row.name}", row.score)
    for setting in (("asr", "off"), ("steep_high_pass", "on")):
        options = Options("lfda-gmm", settings=(setting,))
        show(f"lfda-gmm, {'='.join(setting)}", calibrate(runs, options, "", "").score)


def plain_pipeline(task: Task) -> list[float]:
    """pyRiemann's accuracy on five equal folds, and on Premotor's with their purged borders."""
    epochs, y = [], []
    for run in task.runs:
        eeg = SosFilter(band(8, 30, run.rate_hz, order=4)).push(
            run.eeg[run.rows(task.setup.channels)]
        )
        for cue in sorted([*run.rests, *run.outline().onsets]):
            first = np.searchsorted(run.times, cue + 0.5 - 1e-6)
            epochs.append(eeg[:, first : first + round(2 * run.rate_hz)])
            y.append(cue not in run.rests)
    X, y = Covariances("oas").transform(np.array(epochs)), np.array(y)
    examples = task.whole()[1].everything()
    ours = [[np.flatnonzero(p.within[examples.rows()]) for p in fold] for fold in examples.folds()]
    pipeline = make_pipeline(TangentSpace(), LogisticRegression(max_iter=1000))
    return [np.mean(cross_val_predict(pipeline, X, y, cv=cv) == y) for cv in (KFold(5), ours)]


def eegmmidb(folder: Path) -> None:
    events, accuracies = {"T0": "rest", "T1": "move", "T2": "move"}, []
    for person in sorted({file.name[:4] for file in (DATA / "eegmmidb").glob("*.edf")}):
        files = sorted((DATA / "eegmmidb").glob(f"{person}*.edf"))
        runs = labelled_runs(import_files(files, folder / person, [], events, None), None)[0]
        options = Options("riemann", window_s=(0.5, 2.5))
        score = calibrate(runs, options, "", "").score
        show(f"riemann, {person}", score)
        accuracies.append([score.accuracy.balanced, *plain_pipeline(checked(runs, options).task())])
    ours, plain, same_folds = 100 * np.mean(accuracies, axis=0)
    print(
        f"Mean balanced accuracy: {ours:.1f} %. Plain pyRiemann: {plain:.1f} %, and "
        f"{same_folds:.1f} % on the same folds."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        dorsiflexion(Path(scratch))
        eegmmidb(Path(scratch))
