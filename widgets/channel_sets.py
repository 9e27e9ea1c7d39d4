"""Which of the live channels get a lane. It knows no Qt."""

from collections.abc import Collection, Sequence

from ..signals.channels import Role, find_label
from ..signals.scalp import position, site
from .feed import Group, Named

Rows = tuple[tuple[int, ...], ...]
"""For each group, its rows from the top."""

MOTOR, DECODERS, ALL, OWN = "Motor strip", "The decoder's", "All", "My own"
_MOTOR_ROWS = ("FC", "C", "CP")
_MOST_LATERAL = 4
_FEW_CHANNELS = 16


def channel_sets(
    groups: Sequence[Group], decoded: Sequence[str], own: Collection[Named]
) -> dict[str, Rows]:
    """Those that these streams allow, the one to start with first.

    A set of EEG channels keeps the eyes, the muscles and the force.
    """
    eeg = [name for group in groups if group.role == Role.EEG for name in group.names]
    motor = [n for n in eeg if (at := site(n)) and at[0] in _MOTOR_ROWS and at[1] <= _MOST_LATERAL]
    read = [eeg[row] for name in decoded if (row := find_label(name, eeg)) is not None]
    some = {
        caption: tuple(_on_the_scalp(group, names) for group in groups)
        for caption, names in ((DECODERS, read), (MOTOR, motor))
        if names
    }
    every = {ALL: tuple(tuple(range(len(group.names))) for group in groups)}
    if len(read) > _FEW_CHANNELS and motor:
        some = {MOTOR: some[MOTOR]} | some
    sets = some | every if read or len(eeg) > _FEW_CHANNELS else every | some
    mine = tuple(
        tuple(row for row, name in enumerate(group.names) if (group.role, name) in own)
        for group in groups
    )
    return sets | {OWN: mine} if any(mine) else sets


def eeg_names(groups: Sequence[Group], rows: Rows) -> list[str]:
    pairs = zip(groups, rows, strict=True)
    return [group.names[row] for group, shown in pairs if group.role == Role.EEG for row in shown]


def _on_the_scalp(group: Group, names: Collection[str]) -> tuple[int, ...]:
    """From front to back and from left to right, so that C3, Cz and C4 stand together."""
    if group.role != Role.EEG:
        return tuple(range(len(group.names)))

    def place(row: int) -> tuple[float, float]:
        name = group.names[row]
        at, xy = site(name), position(name)
        midline = at and position(f"{at[0]}z")
        return (-midline[1], xy[0]) if midline and xy else (9.0, 0.0)

    return tuple(sorted((row for row, name in enumerate(group.names) if name in names), key=place))
