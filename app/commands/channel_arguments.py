"""The arguments that say what channels are."""

from argparse import ArgumentTypeError, Namespace

from ...sessions.cap_files import load_cap
from ...sessions.choices import Choices
from ...signals.caps import parse_pair
from ...signals.channels import Role, is_voltage, standard_unit
from ...signals.errors import listed
from .arguments import EMG, NAMES, Add, comma_separated, pair

_REPEATED = {"action": "append", "default": []}


def add_channel_choices(add: Add) -> None:
    add("--emg", **EMG)
    add("--eeg", **NAMES, help="channels that are EEG, such as Ch1..Ch8")
    add("--cap", metavar="NAME|FILE", help="turn pins into electrodes: biosemi64, or your own file")
    add("--bipolar", **_REPEATED, metavar="NAME=CH-CH", help="one muscle of two electrodes")


def add_channel_changes(add: Add, bare_unit: str) -> None:
    """`bare_unit` tells which channels a unit is for if none is named."""
    add("--role", type=_role, **_REPEATED, metavar="CH,CH=ROLE", help=", ".join(Role))
    add("--rename", type=pair("OLD=NEW, such as Ch1=Cz"), **_REPEATED, metavar="OLD=NEW")
    add(
        "--unit",
        type=_unit,
        **_REPEATED,
        metavar="[CH,CH=]UNIT",
        help=f'without channels, for {bare_unit}; "*=V" is for all EEG, EMG and EOG',
    )


def choices_of(arguments: Namespace) -> Choices:
    given = vars(arguments)
    units = given.get("unit", [])
    return Choices(
        emg=arguments.emg,
        eeg=arguments.eeg,
        cap=None if arguments.cap is None else load_cap(arguments.cap),
        pairs=[parse_pair(text) for text in arguments.bipolar],
        unpaired=given.get("unpair", []),
        roles=[(name, role) for names, role in given.get("role", []) for name in names],
        units=[(name, unit) for names, unit in units for name in names],
        names=given.get("rename", []),
        unit=next((unit for names, unit in reversed(units) if not names), ""),
    )


def _role(text: str) -> tuple[list[str], Role]:
    names, role = pair("CH,CH=ROLE, such as Fz=force")(text)
    if role.lower() not in list(Role):
        raise ArgumentTypeError(f'"{role}" is not a role. There are {listed(Role, most=16)}')
    return comma_separated(names), Role(role.lower())


def _unit(text: str) -> tuple[list[str], str]:
    names, _, unit = text.rpartition("=")
    unit = standard_unit(unit)
    if not (unit and comma_separated(names)) and not (is_voltage(unit) and not names):
        raise ArgumentTypeError(f'"{text}" is neither nV, uV, mV or V, nor CH,CH=UNIT')
    return comma_separated(names), unit
