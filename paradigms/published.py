"""The streams that the participant screen publishes, and the live decoder's that it reads."""

from ..sessions.header import Header, Origin, marker_header
from ..signals.channels import Channel, Role

MARKERS = marker_header("Premotor markers", Origin.SCREEN)
CURSOR = Header(
    "Premotor cursor",
    "Position",
    0.0,
    "float32",
    tuple(Channel(axis, Role.OTHER, "target distances") for axis in "xy"),
    origin=Origin.SCREEN,
)

PROBABILITIES = "Premotor probabilities"
TRIGGERS = "Premotor triggers"
DECODER_LOG = "Premotor decoder log"
OUTPUT = "Premotor output"
STIMULUS_MARKER = "stimulus/"
"""In the log; then "sent" or "sham", and the seconds that are blanked."""
THRESHOLD_MARKER = "rule/threshold/"
HYBRID_PREFIX = "hybrid/"
"""Before the class of a trigger that EMG has confirmed."""
