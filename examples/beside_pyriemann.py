"""Premotor's `riemann` in scikit-learn, beside a plain pyRiemann pipeline on the same folds.

python examples/beside_pyriemann.py RUN.edf...    (PhysioNet's eegmmidb: T0 is rest)
"""

import sys

import mne
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline

from premotor import api

mne.set_log_level("error")
raw = mne.concatenate_raws([mne.io.read_raw(file, preload=True) for file in sys.argv[1:]])
events, codes = mne.events_from_annotations(raw, regexp="T")
epochs = mne.Epochs(raw, events, tmin=0.5, tmax=2.5, baseline=None, preload=True)
moving = epochs.events[:, 2] != codes["T0"]

# Premotor's estimator filters the epochs and picks the channels itself.
ours = api.estimator("riemann", rate_hz=raw.info["sfreq"], channels=raw.ch_names)
plain = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))
motor = [name for name in raw.ch_names if name.upper().startswith(("FC", "C"))]
filtered = epochs.copy().pick(motor).filter(8, 30, method="iir")
for name, model, X in (("premotor", ours, epochs), ("pyriemann", plain, filtered)):
    accuracy = cross_val_score(model, X.get_data(), moving, cv=KFold(5)).mean()
    print(f"{name}: {accuracy:.2f}")
