"""Which of the available channels a method takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...signals.channels import label_key
from ...signals.errors import counted, listed
from ...signals.scalp import nearest, site

NINE = ("F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4")
_MOST_UNPLACED = 32


@dataclass(frozen=True)
class Pick:
    channels: tuple[str, ...]
    notes: tuple[str, ...] = ()


def named(wanted: Sequence[str], available: Sequence[str], neighbours: bool = True) -> Pick:
    """The wanted channels or, where allowed, the nearest that there are."""
    if not any(map(site, available)):
        return _unplaced(available)
    found = nearest(wanted, available)
    swapped = {w: has for w, has in found.items() if label_key(w) != label_key(has)}
    if not neighbours:
        found, swapped = {w: has for w, has in found.items() if w not in swapped}, {}
    notes = []
    if swapped:
        notes.append(f"Used {listed((f'{has} for {w}' for w, has in swapped.items()), 12)}.")
    if absent := [name for name in wanted if name not in found]:
        notes.append(f"The method also uses {listed(absent)}, which this montage lacks.")
    return Pick(tuple(found.values()), tuple(notes))


def inner(highest: Mapping[str, int], available: Sequence[str]) -> Pick:
    """The channels of these rows, out to the given number."""
    sites = {name: found for name in available if (found := site(name))}
    if not sites:
        return _unplaced(available)
    return Pick(tuple(name for name, (row, n) in sites.items() if n <= highest.get(row, -1)))


def _unplaced(available: Sequence[str]) -> Pick:
    used = tuple(available[:_MOST_UNPLACED])
    note = (
        f"No channel has a 10-10 name, so the first {counted(len(used), 'channel')} went in, "
        "wherever they lie. Name the channels with Mend, in Review."
    )
    return Pick(used, (note,))
