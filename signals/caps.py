"""What is plugged into an amplifier's pins: a cap's electrodes, and pairs over muscles."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from .channels import Channel, Role, find_label, label_key
from .errors import InputError, listed

WIRED_CAPS = (
    *(f"biosemi{count}" for count in (16, 32, 64, 128, 160, 256)),
    "brainproducts-RNP-BA-128",
    "easycap-M1",
)
"""The montages to offer. Any other of MNE's serves if it has one electrode for each pin."""
_BANK = 32
_NUMBERED = re.compile(r"(?i)(?:ch(?:an(?:nel)?)?|eeg|exg channel|e|pin)?[ _-]*(\d+)")


@dataclass(frozen=True)
class Cap:
    name: str
    electrodes: Mapping[str, str]
    """By pin: a channel's label, or a number that also stands for Ch1, EEG 001 and the like."""
    whole: bool = False
    """The order is not known to be the wiring, so only as many pins as electrodes will do."""


@dataclass(frozen=True)
class Pair:
    """One muscle: the voltage at `plus` less that at `minus`."""

    name: str
    plus: str
    minus: str

    def __str__(self) -> str:
        return f"{self.name}={self.plus}-{self.minus}"


def named_cap(name: str) -> Cap | None:
    """One of MNE's montages."""
    import mne  # Slow to import, and most commands do without it.

    known = {each.lower(): each for each in map(str, mne.channels.get_builtin_montages())}
    if (name := known.get(name.lower(), "")) == "":
        return None
    names = mne.channels.make_standard_montage(name).ch_names
    is_wired = name.startswith(("biosemi", "brainproducts"))
    if name.startswith("brainproducts"):
        names = names[:128]  # The reference and the ground follow.
    return Cap(name, {str(pin): each for pin, each in enumerate(names, 1)}, whole=not is_wired)


def with_cap(channels: Sequence[Channel], cap: Cap) -> tuple[Channel, ...]:
    """The cap's pins take its names, and are EEG unless they are EMG or EOG; no other pin is."""
    rows = cap_rows(channels, cap)
    names = [channel.name for channel in channels]
    if not rows:
        raise InputError(
            f'The cap "{cap.name}" fits none of the channels {listed(names)}: it names the pins '
            f"{listed(cap.electrodes, most=4)}. Leave the cap out if the channels have their "
            "electrodes' names, or give a file with a line such as "
            f'"{names[0]},Cz" for each pin.'
        )
    if cap.whole and len(rows) != len(cap.electrodes):
        raise InputError(
            f'"{cap.name}" lists {len(cap.electrodes)} positions, and does not say which are on '
            f'these {len(rows)} pins. Give a file with a line such as "{names[min(rows)]},Cz" '
            "for each pin."
        )
    capped = list(channels)
    for row, name in rows.items():
        role = capped[row].role if capped[row].role in (Role.EMG, Role.EOG) else Role.EEG
        role = next((r for r in (Role.EMG, Role.EOG) if r.value in name.lower()), role)
        capped[row] = replace(capped[row], name=name, role=role)
    spare = (n for n, name in enumerate(names) if re.fullmatch(r"(?i)(\d-)?EXG?\d", name))
    for row in {*pin_numbers(channels), *spare} - rows.keys():
        role = Role.OTHER if capped[row].role == Role.EEG else capped[row].role
        name = f"pin {names[row]}" if names[row] in rows.values() else names[row]
        capped[row] = replace(capped[row], name=name, role=role)
    check_names(capped, f'With the cap "{cap.name}"')
    return tuple(capped)


def cap_rows(channels: Sequence[Channel], cap: Cap) -> dict[int, str]:
    """The electrode of each row that is on one of the cap's pins."""
    by_label = {label_key(pin): name for pin, name in cap.electrodes.items()}
    numbers = pin_numbers(channels)
    if 0 in numbers.values() and "0" not in by_label:
        numbers = {row: number + 1 for row, number in numbers.items()}
    names = (
        by_label.get(label_key(channel.name)) or by_label.get(str(numbers.get(row)))
        for row, channel in enumerate(channels)
    )
    return {row: name for row, name in enumerate(names) if name}


def pin_numbers(channels: Sequence[Channel]) -> dict[int, int]:
    """By row, for the channels that are called after a pin: Ch7, or B1, which is pin 33."""
    keys = [re.sub(r"^\d-", "", label_key(channel.name)) for channel in channels]
    # C3 and A1 are pins only where the first bank is there: in other caps they are electrodes.
    if not {"A1", "A2", "A3"} <= set(keys):
        found = (_NUMBERED.fullmatch(channel.name.strip()) for channel in channels)
        return {row: int(pin[1]) for row, pin in enumerate(found) if pin}
    found = (re.fullmatch(r"([A-H])([1-9]|[12]\d|3[012])", key) for key in keys)
    return {n: (ord(pin[1]) - ord("A")) * _BANK + int(pin[2]) for n, pin in enumerate(found) if pin}


def parse_pair(text: str, names: Sequence[str] = ()) -> Pair:
    """`TA=EXG1-EXG2`. Where labels hold a "-" themselves, the channels' `names` tell the split."""
    name, _, both = (part.strip() for part in text.partition("="))
    splits = [(both[: m.start()].strip(), both[m.end() :].strip()) for m in re.finditer("-", both)]
    splits = [split for split in splits if all(split)]
    if not name or not splits:
        raise InputError(
            f'"{text}" is not a pair. Give the muscle and its two channels, such as TA=EXG1-EXG2.'
        )
    return Pair(
        name, *max(splits, key=lambda split: sum(find_label(s, names) is not None for s in split))
    )


def with_pairs(channels: Sequence[Channel], pairs: Sequence[Pair]) -> tuple[Channel, ...]:
    """Each first channel becomes the muscle. Each second one is kept, with the role other."""
    names, paired = [channel.name for channel in channels], list(channels)
    firsts, seconds = set(), {c.minus for c in channels if c.minus is not None}
    for pair in (parse_pair(str(pair), names) for pair in pairs):
        plus, minus = find_label(pair.plus, names), find_label(pair.minus, names)
        if plus is None or minus is None:
            raise InputError(
                f'There is no channel "{pair.plus if plus is None else pair.minus}" for the pair '
                f"{pair}. The channels are {listed(names, most=16)}."
            )
        if plus == minus or plus in firsts | seconds or paired[minus].minus is not None:
            raise InputError(
                f"The pair {pair} needs two different channels, and a channel that comes first "
                "in one pair cannot be part of another."
            )
        firsts.add(plus)
        seconds.add(minus)
        unit = channels[plus].unit or channels[minus].unit
        paired[plus] = replace(paired[plus], name=pair.name, role=Role.EMG, unit=unit, minus=minus)
        paired[minus] = replace(paired[minus], role=Role.OTHER, unit=paired[minus].unit or unit)
    check_names(paired, "With these pairs")
    return tuple(paired)


def check_names(channels: Sequence[Channel], cause: str) -> None:
    names = [channel.name for channel in channels]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f'{cause}, two channels would be called "{twice}". Rename one of them.')
