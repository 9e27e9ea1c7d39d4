"""Channels: their roles, units and the many spellings of their labels."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from .arrays import Floats, Signal


class Role(StrEnum):
    EEG = "eeg"
    EMG = "emg"
    EOG = "eog"
    FORCE = "force"
    """A force, moment or pressure."""
    MOTION = "motion"
    """An accelerometer, gyroscope, magnetometer or position."""
    ANGLE = "angle"
    COUNTER = "counter"
    """Counts samples, packets or frames."""
    TIME = "time"
    TRIGGER = "trigger"
    """Its levels are the experimenter's codes."""
    OTHER = "other"

    @property
    def caption(self) -> str:
        return self.name if self in VOLTAGE_ROLES else self.name.capitalize()


VOLTAGE_ROLES = (Role.EEG, Role.EMG, Role.EOG)


@dataclass(frozen=True)
class Channel:
    name: str
    role: Role
    unit: str
    minus: int | None = None
    """For a bipolar pair: the row of the same stream that is subtracted from this one."""


_MICROVOLTS_PER_UNIT = {"nV": 1e-3, "µV": 1.0, "mV": 1e3, "V": 1e6}
_UNIT_SPELLINGS = {
    "nv": "nV",
    "nanovolt": "nV",
    "uv": "µV",
    "µv".casefold(): "µV",
    "microvolt": "µV",
    "microv": "µV",
    "mcv": "µV",
    "muv": "µV",
    "mv": "mV",
    "millivolt": "mV",
    "milliv": "mV",
    "v": "V",
    "volt": "V",
    # MNE-LSL gives the power of ten.
    "-6": "µV",
    "-3": "mV",
    "0": "V",
}
_OLD_LABELS = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_ROLE_BY_WORDS = {
    role: re.compile(rf"\b({words})\b")
    for role, words in {
        Role.OTHER: r"e[ck]g\w*|batt\w*|resp\w*|ppg|eda|gsr|temp(erature)?|spo 2|pulse|pleth"
        r"|impedance|quality|[ce]q|rssi|valid\w*|interpolated|photo\w*|audio|marker (index|type)",
        Role.COUNTER: r"\w*counter|cnt|n ?seq|seq(uence)?|(sub ?)?frames?|^(samples?|index)$"
        r"|(sample|packet|package) ?(index|num(ber)?|no|count|id)|packet",
        Role.TIME: r"time ?stamps?|time|unix ?time",
        Role.TRIGGER: r"status|trig(ger)?s?|trg|stim|sti|\w*markers?|events?|ttl|digital|^di$",
        Role.ANGLE: r"angles?|gonio\w*|roll|pitch|yaw|euler",
        Role.MOTION: r"acc([xyz]|el\w*)?|gyr[oxyz]?|gyro\w+|mag([xyz]|n|neto\w+)?|imu|mot"
        r"|quat\w*|[xyz] dir|orientation",
        Role.FORCE: r"torque|moments?|load ?cell|dynamometer|grf|fsr",
    }.items()
}
_ROLE_BY_UNIT = {
    role: re.compile(units, re.IGNORECASE)
    for role, units in {
        Role.FORCE: r"(k?n|newtons?|n[ .*·-]?m?m|m?m[ .*·]n)(/kg)?|kgf?|lbf?|lbs|k?pa",
        Role.MOTION: r"m?g|[mc]?m(/s(ec)?(\^?2|²|/s)?)?|(deg(rees?)?|°|rad)/s(ec)?|dps|[uµ]t"
        r"|(milli)?met(er|re)s?",
        Role.ANGLE: r"deg(rees?)?|°|rad(ians?)?",
        Role.TIME: r"(?-i:[mµu]?s)|secs?|(milli|micro)?seconds?",
    }.items()
}
_ROLE_BY_TYPE = {
    **{role.value: role for role in Role},
    **dict.fromkeys(("heog", "veog"), Role.EOG),
    **dict.fromkeys(("acc", "accel", "accelerometer", "gyro", "gyroscope"), Role.MOTION),
    **dict.fromkeys(("imu", "magn", "mocap", "pos", "position"), Role.MOTION),
    **dict.fromkeys(("stim", "trig", "trg", "triggers", "marker", "markers"), Role.TRIGGER),
}
_MUSCLE = re.compile(
    r"\b(?:tib(?:ial\w*|ant)?|gastro\w*|gemel\w+|sol(?:eus|eo)?|vast(?:us|o|e)|(?:rect|bic|tric)"
    r"(?:us|o|eps)?|quad(?:riceps|s)?|hamstrings?|semi ?(?:tend|memb)\w*|glut\w*|peron\w+"
    r"|fibularis|a[bd]ductor|flexor|extensor|delt(?:oid\w*)?|trap(?:ezius)?|pect(?:oralis)?"
    r"|latissimus|erector|brachi\w+|masseter|sartorius|gracilis|muscle|thenar"
    r"|[lr]?(?:ta|sol|vl|vm|rf|bf|mg|lg|gm|gl|gas)|st|tfl|fdi|apb|adm|fcr|fcu|ecr|ecu|fds|edc)\b"
)
_ELECTRODE = re.compile(
    r"(?:N|FP|AFP|AFF?|FFC|FFT|FCC|FTT|FC|FT|F|CCP|CPP|CP|CB|C|TTP|TPP|TP|T|PPO|POO|PO|P|OI|O|I)"
    r"(?:Z|10|[1-9])H?|[AM][12]"
)
_SPARE_INPUT = re.compile(r"(right |left )?aux", re.IGNORECASE)


def standard_unit(spelling: str) -> str:
    """One spelling for each voltage unit; other units stay as they are."""
    key = "".join(spelling.split()).casefold().removesuffix("s")
    return _UNIT_SPELLINGS.get(key, spelling.strip())


def _microvolts(unit: str) -> float | None:
    found = re.fullmatch(r"(?:(\d+\.?\d*(?:e[+-]?\d\d?)?) )?([nµm]?V)", unit)
    return float(found[1] or 1) * _MICROVOLTS_PER_UNIT[found[2]] if found else None


def is_voltage(unit: str) -> bool:
    """Also with a factor, as in "0.1 µV" for the counts of a converter."""
    return _microvolts(unit) is not None


def microvolt_scales(channels: Iterable[Channel]) -> Floats:
    """(channels, 1) factors to µV. A channel with no known voltage unit keeps its numbers."""
    scales = [
        (_microvolts(channel.unit) or 1.0) if channel.role in VOLTAGE_ROLES else 1.0
        for channel in channels
    ]
    return np.array(scales, dtype=np.float64).reshape(-1, 1)


def in_microvolts(raw: np.ndarray, channels: Sequence[Channel], rows: Sequence[int]) -> Signal:
    """Some rows of a stream's raw (channels, samples): voltages in µV, and pairs subtracted."""
    with np.errstate(invalid="ignore", over="ignore"):  # A damaged file holds any bits.
        signal = np.ascontiguousarray(raw[list(rows)] * microvolt_scales(channels[r] for r in rows))
        for place, row in enumerate(rows):
            channel = channels[row]
            if channel.minus is not None:
                # The second electrode has the role "other", which alone would leave it unscaled.
                second = replace(channel, unit=channels[channel.minus].unit or channel.unit)
                signal[place] -= raw[channel.minus] * microvolt_scales([second])[0]
    return signal


def label_key(label: str) -> str:
    """What `C3..`, `EEG C3-REF` and `c3` have in common; T3-T6 take their modern names."""
    key = re.sub(r"^(EEG|EMG|EOG)[ _:-]+(?=[A-Z])|-(REF|LE|AVG)$", "", label.strip(" .").upper())
    return _OLD_LABELS.get(key, key)


def find_label(label: str, names: Sequence[str]) -> int | None:
    """The index of `label` in `names`: spelled exactly, or else in any usual spelling."""
    if label in names:
        return names.index(label)
    keys = [label_key(name) for name in names]
    return keys.index(label_key(label)) if label_key(label) in keys else None


def role_by_label(label: str, unit: str = "") -> Role | None:
    """What the unit or the label says that a channel is, if it is not EEG."""
    for role, units in _ROLE_BY_UNIT.items():
        if units.fullmatch(unit):
            return role
    words = _words(label)
    named = next((role for role, rule in _ROLE_BY_WORDS.items() if rule.search(words)), None)
    # "EMG 1 ACC X" is the accelerometer in an EMG sensor.
    if named not in (Role.MOTION, Role.COUNTER, Role.TIME, Role.TRIGGER):
        for role in (Role.EMG, Role.EOG, Role.FORCE):
            if role.value in label.lower():
                return role
    return named


def names_muscle(label: str) -> bool:
    return bool(_MUSCLE.search(_words(label)))


def names_electrode(label: str) -> bool:
    """A site of the 10-05 system, alone or against another."""
    return bool(_ELECTRODE.fullmatch(re.split(r"[-:_/ ]", label_key(label))[0]))


def guess_role(label: str, channel_type: str, stream_type: str, unit: str = "") -> Role:
    """Trust the unit and the label first: many amplifiers type every channel as EEG."""
    if role := role_by_label(label, unit):
        return role
    declared = _ROLE_BY_TYPE.get((channel_type or stream_type).strip().lower(), Role.OTHER)
    return Role.OTHER if declared == Role.EEG and _SPARE_INPUT.match(label) else declared


def with_unique_names(channels: Iterable[Channel]) -> tuple[Channel, ...]:
    """Number repeated labels, so that a name always means one channel."""
    unique: dict[str, Channel] = {}
    copies: dict[str, int] = {}
    for channel in channels:
        name = channel.name
        while name in unique:
            copies[channel.name] = copies.get(channel.name, 1) + 1
            name = f"{channel.name}-{copies[channel.name]}"
        unique[name] = replace(channel, name=name)
    return tuple(unique.values())


def rows_with(role: Role, channels: Iterable[Channel]) -> list[int]:
    return [row for row, channel in enumerate(channels) if channel.role == role]


def without_muscles(channels: Iterable[Channel], names: Collection[str]) -> tuple[Channel, ...]:
    """Those muscles keep their rows, and lose their role."""
    return tuple(
        replace(c, role=Role.OTHER) if c.role == Role.EMG and c.name in names else c
        for c in channels
    )


def _words(label: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)|[\W_]+", " ", label).lower().strip()
