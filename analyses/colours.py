"""Light and dark colours. The classes' are from Okabe and Ito's colour-blind set."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    tint: str
    line: str
    edge: str
    text: str
    muted: str
    accent: str
    good: str
    warning: str
    bad: str
    eeg: str
    emg: str
    onset: str
    """Nothing else has this colour."""
    hit: str
    late: str
    false: str
    classes: tuple[str, ...]
    """Rest first."""
    primary: str = "#0072b2"
    stop: str = "#b3400a"

    def of_class(self, index: int) -> str:
        return self.classes[index % len(self.classes)]


LIGHT = Colours(
    window="#f2f4f7",
    surface="#ffffff",
    tint="#e3f0f9",
    line="#dde1e7",
    edge="#aab2bd",
    text="#1c232b",
    muted="#5b6673",
    accent="#0068a3",
    good="#00785a",
    warning="#946200",
    bad="#b3400a",
    eeg="#23405c",
    emg="#c25400",
    onset="#7a3db8",
    hit="#00875f",
    late="#c98a00",
    false="#c8102e",
    classes=("#8a939e", "#0072b2", "#e69f00", "#cc79a7", "#56b4e9"),
)
DARK = Colours(
    window="#15191e",
    surface="#1e242b",
    tint="#243a4c",
    line="#313943",
    edge="#5a6572",
    text="#e6eaee",
    muted="#9ba6b2",
    accent="#56b4e9",
    good="#3ccfa0",
    warning="#f0b429",
    bad="#ff8a57",
    eeg="#b7d0e6",
    emg="#f59a4e",
    onset="#c9a0f5",
    hit="#3ccfa0",
    late="#f0d442",
    false="#ff6b6b",
    classes=("#8a939e", "#56b4e9", "#e69f00", "#cc79a7", "#f0e442"),
)
