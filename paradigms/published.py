"""The streams that the participant screen publishes, and the live decoder's that it reads."""

import re

from ..sessions.header import Header, Origin, marker_header
from ..signals.channels import Channel, Role
from ..signals.stimuli import LONGEST_BLANK_S

MARKERS = marker_header("Premotor markers", Origin.SCREEN)
CURSOR = Header(
    "Premotor cursor",
    "Position",
    0.0,
    "float32",
    tuple(Channel(axis, Role.OTHER, "target distances") for axis in "xy"),
    origin=Origin.SCREEN,
)

NOTES = marker_header("Premotor notes", Origin.OPERATOR)
PROBABILITIES = "Premotor probabilities"
TRIGGERS = "Premotor triggers"
DECODER_LOG = "Premotor decoder log"
OUTPUT = "Premotor output"
STIMULUS_MARKER = "stimulus/"
"""In the log; then "sent" or "sham", and the seconds that are blanked."""
THRESHOLD_MARKER = "rule/threshold/"
HYBRID_PREFIX = "hybrid/"
"""Before the class of a trigger that EMG has confirmed."""


def blank_length_s(marker: str) -> float | None:
    """Of a stimulus marker; None for any other. Some formats put a type before each marker."""
    found = re.search(rf"(?:^|/){STIMULUS_MARKER}(?:sent|sham)/(\d{{1,9}}(?:\.\d+)?)$", marker)
    return min(float(found[1]), LONGEST_BLANK_S) if found else None
