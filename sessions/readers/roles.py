"""Each channel's role: from the format, the unit, the label and, failing those, the signal."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...signals.arrays import Floats
from ...signals.channels import (
    Channel,
    Role,
    is_voltage,
    microvolt_scales,
    names_electrode,
    names_muscle,
    role_by_label,
)
from ...signals.errors import listed
from ...signals.likeness import Look, look_of

_UNSCALED = re.compile(r"(?i)|counts?|adc|raw|bits?|lsb|a\.?u\.?|n/?a|none|unknown|[-?*]|\d+")
_SPARE_INPUT = re.compile(r"(?i)(right |left )?aux|erg\d|analog")
_EAR = re.compile("(?i)[AM][12]")
_CAP_CHANNELS = 17
"""From this many numbered channels on, a few that show muscle are electrodes over one."""
_SEEN_VALUES = 2**22
_ROLE_BY_LOOK = {
    Look.BRAIN: Role.EEG,
    Look.BURSTS: Role.EMG,
    Look.MUSCLE: Role.EMG,
    Look.COUNTER: Role.COUNTER,
    Look.CLOCK: Role.TIME,
    Look.CODES: Role.TRIGGER,
}
_ASSUMED = {
    Role.EEG: "EEG",
    Role.EMG: "EMG",
    Role.COUNTER: "a counter",
    Role.TIME: "time",
    Role.TRIGGER: "trigger codes",
    Role.OTHER: "neither EEG nor EMG",
}


@dataclass(frozen=True)
class Lead:
    """A channel as its file describes it."""

    name: str
    unit: str = ""
    role: Role | None = None
    """Only if the format settles it."""


def as_microvolts(unit: str) -> tuple[str, float]:
    """µV and the factor to it; any other unit than a voltage stays."""
    factor = microvolt_scales([Channel("", Role.EEG, unit)]).item()
    return "µV" if is_voltage(unit) else unit, factor


def placed_role(name: str) -> Role | None:
    """For a channel with a place on the head, which it may keep when it is renamed for a muscle."""
    return None if role_by_label(name) or names_muscle(name) else Role.EEG


def described_role(lead: Lead, usual: Role | None, names: Sequence[str] = ()) -> Role | None:
    """`usual` is what the format is made for; `names` are those of the channels beside it."""
    if role := lead.role or role_by_label(lead.name, lead.unit):
        return role
    if not is_voltage(lead.unit) and not _UNSCALED.fullmatch(lead.unit):
        return Role.OTHER
    if "eeg" in lead.name.lower():
        return Role.EEG
    if names_muscle(lead.name):
        return Role.EMG
    if plate := re.fullmatch(r"(?i)(.*[FM])[xyz](\W?\d*)", lead.name):
        axes = {f"{plate[1]}{axis}{plate[2]}".lower() for axis in "xy"}
        if axes <= {name.lower() for name in names}:
            return Role.FORCE
    if usual not in (Role.EEG, None) or not names_electrode(lead.name):
        return None
    # Alone, A1 and M1 are likelier an analogue input and a muscle than the ears.
    is_scalp = (names_electrode(name) and not _EAR.fullmatch(name) for name in (lead.name, *names))
    return Role.EEG if any(is_scalp) else None


def settle_roles(
    leads: Sequence[Lead], usual: Role | None, rate_hz: float, windows: Callable[[], Floats]
) -> tuple[list[Role], dict[Role, list[str]]]:
    """The roles, and the names for which each was assumed.

    `windows` gives (channels, windows, samples). If `usual` is neither EEG nor None, the format
    is not made for EEG, and only a label that says "EEG" gives that role.
    """
    names = [lead.name for lead in leads]
    open_names = [lead.name for lead in leads if lead.role is None]
    described = [described_role(lead, usual, open_names) for lead in leads]
    if None not in described and Role.TRIGGER not in described:
        return [role for role in described if role], {}
    seen = windows()
    looks = {
        row: look_of(seen[row], rate_hz, _microvolts(leads[row].unit))
        for row, role in enumerate(described)
        if role is None
    }
    guessed = _by_looks(looks, names, usual, described.count(Role.EEG))
    assumed: dict[Role, list[str]] = {}
    for row, role in guessed.items():
        # An input that nothing was plugged into is not worth a word.
        if role != Role.OTHER or not (looks[row] == Look.FLAT or _SPARE_INPUT.match(names[row])):
            assumed.setdefault(role, []).append(names[row])
    roles = [role or guessed[row] for row, role in enumerate(described)]
    for row, role in enumerate(roles):
        if role == Role.TRIGGER and not _holds_codes(seen[row]):
            roles[row] = Role.OTHER
    return roles, assumed


def assumption_note(assumed: dict[Role, list[str]]) -> str:
    parts = [f"{listed(names, most=6)} to be {_ASSUMED[role]}" for role, names in assumed.items()]
    return (
        f"it does not say what every channel is. From the signals, Premotor assumed "
        f"{'; '.join(parts)}. If that is wrong, set the roles (--eeg, --emg)"
    )


def sample_windows(
    read: Callable[[int, int], Floats], samples: int, channels: int, rate_hz: float
) -> Floats:
    """(channels, windows, samples): seconds spread over the recording, and all of a short one."""
    length = min(samples, max(64, min(round(rate_hz), 16_384)))
    count = max(1, min(samples // length, 240, _SEEN_VALUES // (length * channels)))
    starts = np.linspace(0, samples - length, count).astype(np.intp).tolist()
    return np.stack([read(start, start + length) for start in starts], axis=1, dtype=np.float64)


def _by_looks(
    looks: dict[int, Look], names: Sequence[str], usual: Role | None, named_eeg: int
) -> dict[int, Role]:
    roles = {row: _ROLE_BY_LOOK.get(look, Role.OTHER) for row, look in looks.items()}
    families = {row: re.sub(r"\d+|^[A-H](?=\d)", "", names[row]) for row in looks}
    sizes = Counter(families.values())
    brains = Counter(families[row] for row, look in looks.items() if look == Look.BRAIN)
    unclear = Counter(families[row] for row, look in looks.items() if look == Look.NOISE)
    flat = Counter(families[row] for row, look in looks.items() if look == Look.FLAT)
    largest = max(brains.values(), default=0)
    for row, look in looks.items():
        family = families[row]
        is_stray = named_eeg > len(looks) or sizes[family] < _CAP_CHANNELS <= largest
        like_eeg = brains[family] + unclear[family] * (usual == Role.EEG)
        is_cap = 2 * like_eeg > sizes[family] - flat[family]
        if usual == Role.EMG and look == Look.NOISE:
            roles[row] = Role.EMG
        elif is_stray or usual not in (Role.EEG, None) or _SPARE_INPUT.match(names[row]):
            # An input that is named unlike the electrodes of a cap is none of them.
            roles[row] = Role.OTHER if look == Look.BRAIN else roles[row]
        elif look in (Look.BURSTS, Look.MUSCLE):
            roles[row] = Role.EEG if is_cap and sizes[family] >= _CAP_CHANNELS else Role.EMG
        elif look == Look.NOISE and (is_cap or usual == Role.EEG):
            roles[row] = Role.EEG
        elif look in (Look.FLAT, Look.OTHER) and usual == Role.EEG:
            # A loose or saturated electrode, which the checks of signal quality leave out.
            roles[row] = Role.EEG if is_cap or sizes[family] > 1 > named_eeg else Role.OTHER
    return roles


def _holds_codes(windows: Floats) -> bool:
    """An analogue pulse, or an open input that flickers, is a signal and has no codes."""
    values = windows[np.isfinite(windows)]
    if len(values) < 64:
        return True
    is_whole = (np.abs(values - np.round(values)) < 1e-4).mean() > 0.9
    return bool(is_whole and (np.diff(values) != 0).mean() < 0.3)


def _microvolts(unit: str) -> float | None:
    return as_microvolts(unit)[1] if is_voltage(unit) else None
