"""BrainFlow's boards: what each needs to connect, and what its rows mean."""

import re
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from typing import Any

from ...signals.channels import VOLTAGE_ROLES, Channel, Role
from ...signals.errors import InputError, listed

PLAYBACK, SYNTHETIC = "playback", "synthetic"
_LEFT_OUT = ("NO_BOARD", "STREAMING_BOARD", "PLAYBACK_FILE_BOARD")
_ON_A_PORT = re.compile(r"cyton(-daisy)?|ganglion|.*-bled|freeeeg\d+|ironbci-32|neuropawn-.*")
_MAKERS = {
    "cyton|ganglion|galea": "OpenBCI",
    "unicorn": "g.tec",
    "ant-neuro": "ANT Neuro",
    "muse": "InteraXon",
    "crown|notion": "Neurosity",
    "explore": "Mentalab",
}
_TITLES = {
    "ee": "EE",
    "eeg": "EEG",
    "emg": "EMG",
    "wifi": "WiFi",
    "bled": "(dongle)",
    "native": "(Bluetooth)",
}
_FIRST = ("cyton", "cyton-daisy", "ganglion", "ganglion-native", "unicorn")


@dataclass(frozen=True)
class ImpedanceCheck:
    begin: str
    end: str
    """The board's commands."""
    kilohms: float
    """Of one unit in its rows."""
    others: tuple[str, ...] = ()
    """The electrodes whose rows follow those of the channels."""


_IMPEDANCE_CHECKS = {
    # It measures through the electrode and the ground. OpenBCI's own program halves that.
    "ganglion(-native)?": ImpedanceCheck("z", "Z", 0.5, ("Reference",)),
    "ant-neuro-.*": ImpedanceCheck(
        "impedance_mode:1", "impedance_mode:0", 1e-3, ("Reference", "Ground")
    ),
    SYNTHETIC: ImpedanceCheck("", "", 1e-3),
}


@dataclass(frozen=True)
class Board:
    name: str
    """As the command line spells it."""
    id: int
    layout: dict[str, Any]
    """BrainFlow's description of its rows."""

    @property
    def model(self) -> str:
        return self.layout["name"]

    @property
    def title(self) -> str:
        """Unlike the model, it tells the ways of connecting apart."""
        words = self.name.removeprefix("ant-neuro-").split("-")
        return " ".join(_TITLES.get(word, word.capitalize()) for word in words)

    @property
    def contents(self) -> str:
        roles = Counter(c.role for c in self.electrodes().values() if c.role in VOLTAGE_ROLES)
        return listed(f"{count} {role.caption}" for role, count in roles.items())

    @property
    def manufacturer(self) -> str:
        return next((maker for start, maker in _MAKERS.items() if re.match(start, self.name)), "")

    @property
    def needs_port(self) -> bool:
        return bool(_ON_A_PORT.fullmatch(self.name))

    @property
    def is_ant(self) -> bool:
        return self.name.startswith("ant-neuro")

    @property
    def impedance_check(self) -> ImpedanceCheck | None:
        checks = _IMPEDANCE_CHECKS.items()
        return next((check for names, check in checks if re.fullmatch(names, self.name)), None)

    def electrodes(self) -> dict[int, Channel]:
        """By BrainFlow's row. It lists an input under every use that it could have."""
        eeg = self.layout.get("eeg_channels", [])
        names = self.layout.get("eeg_names", "").split(",")
        if len(names) != len(eeg) or not all(names):
            names = [f"Ch{number}" for number in range(1, len(eeg) + 1)]
        found = {row: Channel(name, Role.EEG, "µV") for row, name in zip(eeg, names, strict=True)}
        for kind, role in (("emg", Role.EMG), ("eog", Role.EOG), ("ecg", Role.OTHER)):
            rows = [row for row in self.layout.get(f"{kind}_channels", []) if row not in found]
            for number, row in enumerate(rows, 1):
                found[row] = Channel(f"{kind.upper()}{number}", role, "µV")
        return found

    def channels(self) -> dict[int, Channel]:
        """All that is published, by BrainFlow's row."""
        found, layout = self.electrodes(), self.layout
        # BrainFlow leaves motion in each maker's own unit.
        is_known = self.manufacturer in ("OpenBCI", "g.tec")
        for kind, label, unit in (("accel", "Acc", "g"), ("gyro", "Gyro", "deg/s")):
            for axis, row in zip("XYZ", layout.get(f"{kind}_channels", []), strict=False):
                found[row] = Channel(f"{label} {axis}", Role.MOTION, unit if is_known else "")
        if self.is_ant:
            found[layout["other_channels"][0]] = Channel("Trigger", Role.TRIGGER, "")
        if "battery_channel" in layout:
            found[layout["battery_channel"]] = Channel("Battery", Role.OTHER, "")
        found[layout["package_num_channel"]] = Channel("Packet counter", Role.COUNTER, "")
        return found


@cache
def boards() -> dict[str, Board]:
    """Those that measure EEG or EMG, the commonest first."""
    try:
        from brainflow.board_shim import BoardIds, BoardShim  # Loads a large library.

        BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise InputError(
            f"BrainFlow cannot be loaded on this computer ({error}). Use the amplifier's own "
            "LSL connector instead."
        ) from error
    found = [
        Board(_spelled(each.name), each.value, BoardShim.get_board_descr(each.value))
        for each in BoardIds
        if each.name not in _LEFT_OUT
    ]
    found = [b for b in found if {"eeg_channels", "emg_channels"} & b.layout.keys()]
    found.sort(key=lambda b: ((*_FIRST, b.name).index(b.name), not b.is_ant, b.name))
    return {board.name: board for board in found}


def board_called(name: str) -> Board:
    """By its name here, or by BrainFlow's name or number for it."""
    for board in boards().values():
        if _spelled(name).replace("-", "") == board.name.replace("-", "") or name == str(board.id):
            return board
    close = get_close_matches(_spelled(name), boards(), 3)
    hint = f"Close to it: {listed(close)}. " if close else ""
    raise InputError(f'There is no board "{name}". {hint}"premotor amplifier" lists them all.')


def is_playback(name: str) -> bool:
    return _spelled(name) in (PLAYBACK, "playback-file", "-3")


def _spelled(name: str) -> str:
    return re.sub(r"[_ ]", "-", name.strip().lower()).replace("-board", "")
