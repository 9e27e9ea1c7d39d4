"""The arguments that say how movements are found in the EMG."""

from ...signals.onset_settings import MOVEMENT_LENGTHS_S, THRESHOLDS
from .arguments import Add, number


def add_sensitivity(add: Add) -> None:
    add(
        "--emg-threshold",
        type=number(float, *THRESHOLDS),
        metavar="X",
        help="a movement is this many times the resting EMG (default: automatic)",
    )
    add(
        "--movement-length",
        type=number(float, *MOVEMENT_LENGTHS_S),
        metavar="S",
        help="about how long a movement lasts: 0.1 for a finger tap, 5 for a long hold",
    )
