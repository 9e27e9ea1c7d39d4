"""The papers' channels and rates."""

from dataclasses import dataclass

_BIOSEMI_64 = """Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8
    FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8 T7 C5 C3 C1 Cz C2 C4 C6 T8
    TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P9 P7 P5 P3 P1 Pz P2 P4 P6 P8 P10
    PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"""
_ACTICAP_64 = """Fp1 Fp2 AF7 AF3 AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8
    FT9 FT7 FC5 FC3 FC1 FC2 FC4 FC6 FT8 FT10 T7 C5 C3 C1 Cz C2 C4 C6 T8
    TP9 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 TP10 P7 P5 P3 P1 Pz P2 P4 P6 P8
    PO9 PO7 PO3 POz PO4 PO8 PO10 O1 Oz O2"""
_TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2 A1 A2"


@dataclass(frozen=True)
class Montage:
    eeg: tuple[str, ...]
    eeg_rate_hz: float
    muscles: tuple[str, ...]
    emg_rate_hz: float
    sensor: str | None = None
    """What else is measured: a key of `sensors.SENSORS`."""


def _both_sides(*muscles: str) -> tuple[str, ...]:
    return tuple(f"{muscle} {side}" for side in "LR" for muscle in muscles)


_SIT_STAND = Montage(
    tuple(_ACTICAP_64.split()), 1000.0, _both_sides("TA", "Gastroc", "BF", "VL"), 1000.0, "imu"
)
_DORSIFLEXION = Montage(
    ("F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"), 1200.0, ("TA",), 1200.0, "force"
)
MOVES_UNASKED = ("dorsiflexion",)
"""With these electrodes on, the participant moves now and then even if no protocol runs."""
MONTAGES = {
    "baseline": _SIT_STAND,
    "dorsiflexion": _DORSIFLEXION,
    "dorsiflexion-timed": _DORSIFLEXION,
    "sit-stand-cued": _SIT_STAND,
    "sit-stand-self-paced": _SIT_STAND,
    "sit-stand-timed": _SIT_STAND,
    "reach": Montage(tuple(_TEN_TWENTY.split()), 2048.0, _both_sides("Biceps", "Triceps"), 2048.0),
    # Lew et al. recorded at 2048 Hz and used the data at 256 Hz.
    "center-out": Montage(
        tuple(_BIOSEMI_64.split()), 256.0, ("Biceps", "Triceps"), 1000.0, "manipulandum"
    ),
}
