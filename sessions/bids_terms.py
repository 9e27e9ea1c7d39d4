"""The names that Premotor's BIDS writer and reader share."""

from typing import Annotated

from msgspec import Meta, Struct

from ..signals.channels import Channel
from .edits import Seconds
from .session import RunProtocol

DESCRIPTION = "dataset_description.json"
OWN_KEY = "Premotor"
OWN_VERSION = 1

MOVEMENT, SET_ASIDE = "movement/", "set-aside/"
BLANKED = "BAD_stimulus"
GAP, BAD_STRETCH, MISSING, PADDING = "BAD_gap", "BAD_stretch", "BAD_missing", "BAD_ACQ_SKIP"
"""MNE leaves out the epochs that touch an annotation whose name starts with BAD."""
EXPORT_ORIGIN = "export"
"""Of the marker stream in which an import keeps such events, which no one recorded."""
EEG_TIME = "eeg_time"
MARKED_BAD = "marked as bad"
SIMULATED = "Simulated data: not from a real person."

Count = Annotated[int, Meta(ge=0, le=2**53)]


class OwnTable(Struct, frozen=True, rename="pascal"):
    """A stream with no regular rate."""

    file: str
    """From the dataset's root."""
    channels: tuple[Channel, ...]
    type: str = ""
    name: str = ""
    origin: str = ""


class OwnFacts(Struct, frozen=True, rename="pascal", omit_defaults=True):
    """What BIDS has no field for, under `OWN_KEY` in a recording's sidecar."""

    version: int
    session: str
    """The same for all runs of one session."""
    clock_samples: Annotated[tuple[Count, ...], Meta(min_length=1)]
    clock_times: tuple[Seconds, ...]
    """The points of the stream's `SampleClock`."""
    simulated: bool = False
    type: str = ""
    name: str = ""
    origin: str = ""
    full_names: dict[str, str] = {}
    """Of the channels whose names the data file could not hold."""
    missing: tuple[tuple[Count, Count, tuple[str, ...]], ...] = ()
    """Start, stop and channels of the missing samples that the data file had to fill."""

    # Only with the run's first recording:
    protocol: RunProtocol | None = None
    event_labels: dict[str, str] = {}
    movement_source: str | None = None
    tables: tuple[OwnTable, ...] = ()
