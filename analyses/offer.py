"""Which analyses suit a session, and what there is to choose from."""

from collections.abc import Iterator

from ..models.options import MIN_MOVEMENTS
from ..signals import eyes
from ..signals.errors import InputError
from .choice import VIEWS, Choice, Contents
from .drawing import placed
from .erds import LEAST_EPOCHS
from .material import Material
from .selection import Selection, usual_channels


def contents_of(material: Material) -> Contents:
    channels, runs = list(material.channels), material.runs.values()
    return Contents(
        material.classes,
        material.conditions,
        channels,
        usual_channels(channels),
        {key: why for keys, why in reversed([*_obstacles(material)]) for key in keys},
        {key: Selection(material, Choice(key)).reference for key in VIEWS},
        eyes.obstacle(channels, all(run.eog for run in runs)),
    )


def _obstacles(material: Material) -> Iterator[tuple[tuple[str, ...], str]]:
    """Those that more movements would not mend come first."""
    runs, moves = material.runs.values(), len(material.moves)
    try:
        placed(material.channels)
    except InputError:
        yield ("scalp", "bands", "regions"), "needs 4 channels with names such as Cz"
    if not any(run.envelopes for run in runs):
        yield ("emg",), "needs EMG"
    if not any(run.cursor for run in runs):
        yield ("cursor",), "needs the cursor of the center-out protocol"
    paradigms = {material.session.run(run.number).paradigm for run in runs if not run.cued}
    if not any(name is None or name.startswith("sit-stand") for name in paradigms):
        yield ("asr",), "is for the onsets of sitting and standing"
    if moves < LEAST_EPOCHS:
        yield ("erds", "erds-table"), f"needs {LEAST_EPOCHS} movements"
    if moves < MIN_MOVEMENTS:
        decoding = tuple(key for key, view in VIEWS.items() if view.decoding)
        yield decoding, f"needs {MIN_MOVEMENTS} movements"
