"""What the reviewer asks to see. Light enough for the window to import."""

from dataclasses import dataclass
from pathlib import Path

MOST_CHANNELS = 9
USUAL_LOW_PASS_HZ = 10.0
"""For drawing the MRCP: up to 50 Hz, several classes' curves hide each other."""
TEST_HEADINGS = ("Measure", "Of", "Test", "Between", "n", "p, corrected")
REFERENCES = {
    "recorded": "as recorded",
    "average": "common average",
    "laplacian": "large Laplacian",
}


@dataclass(frozen=True)
class View:
    title: str
    function: str
    """The module of this package, and the function in it that makes the chart."""
    channels: bool = False
    """It shows the chosen channels, not all."""
    reference: str | None = None
    """Its default, if it has the choice."""
    low_pass: bool = False
    decoding: bool = False
    """It trains decoders, which takes long."""


VIEWS = {
    "mrcp": View("MRCP averages", "mrcp:averages", True, "recorded", True),
    "trials": View("MRCP single trials", "mrcp:single_trials", True, "recorded", True),
    "area": View("MRCP area", "mrcp:areas", True, "recorded"),
    "scalp": View("MRCP on the scalp", "mrcp:scalp_maps", False, "recorded"),
    "snr": View("SNR and templates", "snr:signal_to_noise", True, "recorded"),
    "erds": View("ERD/ERS maps", "erds:maps", True, "average"),
    "erds-table": View("ERD/ERS table", "erds:table", True, "average"),
    "spectra": View("Spectra", "spectra:densities", True, "average"),
    "bands": View("Delta and alpha change", "spectra:scalp_change", False, "average"),
    "emg": View("EMG envelopes", "behaviour:envelopes"),
    "timing": View("Timing and rejected trials", "behaviour:timing"),
    "cursor": View("Cursor paths", "behaviour:cursor_paths"),
    "regions": View("Decoding by region", "decoding:by_region", decoding=True),
    "frequencies": View("Decoding by band", "decoding:by_band", decoding=True),
    "asr": View("Decoding with ASR", "decoding:by_cleaning", decoding=True),
}


@dataclass(frozen=True)
class Choice:
    view: str
    label: str | None = None
    """The class; None for all, as for the condition."""
    condition: str | None = None
    channels: tuple[str, ...] | None = None
    """None for those nearest to C3, Cz and C4."""
    reference: str | None = None
    low_pass_hz: float | None = None


@dataclass(frozen=True)
class Cohort:
    """The sessions to compare."""

    folders: tuple[Path, ...]
    conditions: tuple[str, ...] = ()
    """One for each session, in place of its protocols; an empty one changes nothing."""
    channels: tuple[str, ...] | None = None
    """Those of the MRCP area; None for all."""
    decoder: str | None = None
    """None for the quickest that suits."""
    accuracy: bool = True
