"""Premotor for MNE and scikit-learn users. Later versions keep these names working.

MNE objects and estimators use volts. Bad input raises `InputError`. Nothing needs a display.
"""

from ..signals.errors import InputError
from .decoders import Decoder, Result, Trigger, calibrate, evaluate, load_decoder
from .estimators import Estimator, estimator
from .sessions import Movement, Run, Session, from_mne, open_session

__all__ = [
    "Decoder",
    "Estimator",
    "InputError",
    "Movement",
    "Result",
    "Run",
    "Session",
    "Trigger",
    "calibrate",
    "estimator",
    "evaluate",
    "from_mne",
    "load_decoder",
    "open_session",
]
