"""What the reviewer asks to see. Light enough for the window to import."""

from dataclasses import dataclass, field
from pathlib import Path

MOST_CHANNELS = 9
USUAL_LOW_PASS_HZ = 10.0
"""For drawing the MRCP: up to 50 Hz, several classes' curves hide each other."""
TEST_HEADINGS = ("Measure", "Of", "Test", "Between", "n", "p, corrected")
REFERENCES = {
    "recorded": "As recorded",
    "average": "Common average",
    "laplacian": "Large Laplacian",
}
QUESTIONS = {
    "mrcp": "Is there a slow wave?",
    "snr": "Is there a slow wave?",
    "erds": "Do rhythms change?",
    "spectra": "Do rhythms change?",
    "behaviour": "How did they move?",
    "decoding": "What can be decoded?",
}
"""What the views of each module answer."""
Span = tuple[float, float]


@dataclass(frozen=True)
class View:
    title: str
    function: str
    """The module of this package, and the function in it that makes the chart."""
    help: str
    channels: bool = False
    """It shows the chosen channels, not all."""
    reference: str | None = None
    """Its default, if it has the choice."""
    low_pass: bool = False
    decoding: bool = False
    """It trains decoders, which takes long."""

    @property
    def topic(self) -> str:
        return self.function.partition(":")[0]

    @property
    def has_windows(self) -> bool:
        """Its epoch and baseline can be set."""
        return self.topic in ("mrcp", "erds")


VIEWS = {
    "mrcp": View(
        "MRCP averages",
        "mrcp:averages",
        "The slow wave around the movement, averaged for each class.",
        True,
        "recorded",
        True,
    ),
    "trials": View(
        "MRCP single trials",
        "mrcp:single_trials",
        "Each movement as a row of colour, to spot outliers and drifts.",
        True,
        "recorded",
        True,
    ),
    "area": View(
        "MRCP area", "mrcp:areas", "The size of the slow wave in each movement.", True, "recorded"
    ),
    "scalp": View(
        "MRCP on the scalp",
        "mrcp:scalp_maps",
        "Where on the head the slow wave is, step by step.",
        False,
        "recorded",
    ),
    "snr": View(
        "SNR and templates",
        "snr:signal_to_noise",
        "Which channel, or mix of channels, shows the slow wave best.",
        True,
        "recorded",
    ),
    "erds": View(
        "ERD/ERS maps",
        "erds:maps",
        "When each rhythm fades or grows around the movement.",
        True,
        "average",
    ),
    "erds-table": View(
        "ERD/ERS table",
        "erds:table",
        "The change of the alpha and beta rhythms, second by second.",
        True,
        "average",
    ),
    "spectra": View(
        "Spectra",
        "spectra:densities",
        "The power at each frequency at rest, before and during the movement.",
        True,
        "average",
    ),
    "bands": View(
        "Delta and alpha change",
        "spectra:scalp_change",
        "Where on the head the delta and alpha power change.",
        False,
        "average",
    ),
    "emg": View("EMG envelopes", "behaviour:envelopes", "When and how strongly each muscle works."),
    "timing": View(
        "Timing and rejected trials",
        "behaviour:timing",
        "Reaction times, rests, and the trials that were left out.",
    ),
    "cursor": View("Cursor paths", "behaviour:cursor_paths", "The path of each reach."),
    "regions": View(
        "Decoding by region",
        "decoding:by_region",
        "How well each part of the head decodes alone.",
        decoding=True,
    ),
    "frequencies": View(
        "Decoding by band",
        "decoding:by_band",
        "How well each band of frequencies decodes alone.",
        decoding=True,
    ),
    "asr": View(
        "Decoding with ASR",
        "decoding:by_cleaning",
        "Whether removing large artifacts changes the decoding.",
        decoding=True,
    ),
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
    span_s: Span | None = None
    """The epoch. None for the view's own, as for the baseline."""
    baseline_s: Span | None = None
    masked: bool = True
    """ERD/ERS shows only what is significant."""
    without_eyes: bool = False


@dataclass(frozen=True)
class Contents:
    """What a session gives to choose from."""

    classes: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    channels: list[str] = field(default_factory=list)
    usual_channels: list[str] = field(default_factory=list)
    unsuited: dict[str, str] = field(default_factory=dict)
    """Views, each with the end of a sentence on why."""
    references: dict[str, str] = field(default_factory=dict)
    """Each view's default."""
    no_eyes: str | None = None
    """Why eye components cannot be removed."""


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
