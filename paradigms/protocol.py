"""Protocol files: a paradigm with its counts, timings and texts, as TOML."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from ..assets import FOLDER
from ..sessions.documents import explained
from ..sessions.toml_files import convert, read_toml, write_new_toml
from ..signals.errors import InputError, listed
from .baseline import Baseline
from .center_out import CenterOut
from .dorsiflexion import Dorsiflexion
from .paradigm import Paradigm, Settings, Table, Texts
from .reach import Reach
from .sit_stand import CuedSitStand, SelfPacedSitStand
from .timed import TimedDorsiflexion, TimedSitStand

FORMAT_VERSION = 2
PARADIGMS: dict[str, type[Paradigm[Any, Any]]] = {
    "baseline": Baseline,
    "dorsiflexion": Dorsiflexion,
    "dorsiflexion-timed": TimedDorsiflexion,
    "sit-stand-cued": CuedSitStand,
    "sit-stand-self-paced": SelfPacedSitStand,
    "sit-stand-timed": TimedSitStand,
    "reach": Reach,
    "center-out": CenterOut,
}


class _File(Table, frozen=True):
    format: Literal["premotor-protocol"]
    version: int
    name: Annotated[str, msgspec.Meta(min_length=1, max_length=80)]
    paradigm: str
    settings: dict[str, Any]
    texts: dict[str, Any]


@dataclass(frozen=True)
class Protocol:
    name: str
    paradigm: str
    settings: Settings
    texts: Texts

    @property
    def kind(self) -> type[Paradigm[Any, Any]]:
        return PARADIGMS[self.paradigm]

    def content(self) -> dict[str, Any]:
        """Everything that its file holds."""
        return {"format": "premotor-protocol", "version": FORMAT_VERSION} | msgspec.to_builtins(
            self
        )

    def changed(self, **settings: Any) -> "Protocol":
        content = self.content()
        return parse_protocol(content | {"settings": content["settings"] | settings}, self.name)


def load_protocol(name_or_file: str | Path) -> Protocol:
    """One of Premotor's own protocols by name, or a protocol file."""
    path = Path(name_or_file)
    if name_or_file in PARADIGMS:
        path = FOLDER / "protocols" / f"{name_or_file}.toml"
    with explained(f'read the protocol "{path}"'):
        if not path.is_file():
            raise InputError(
                f'"{name_or_file}" is neither a protocol file nor one of {listed(PARADIGMS)}.'
            )
    return parse_protocol(read_toml(path, "protocol", FORMAT_VERSION), str(path))


def parse_protocol(content: dict[str, Any], source: str) -> Protocol:
    file = _convert(content, _File, source)
    if file.paradigm not in PARADIGMS:
        raise InputError(
            f'In the protocol "{source}", `paradigm` is "{file.paradigm}", which is none of '
            f"{listed(PARADIGMS)}."
        )
    kind = PARADIGMS[file.paradigm]
    settings = _convert(file.settings, kind.settings_type, source)
    return Protocol(
        file.name, file.paradigm, settings, _convert(file.texts, kind.texts_type, source)
    )


def save_protocol(protocol: Protocol, path: Path) -> None:
    write_new_toml(path, "protocol", protocol.content())


def _convert(table: dict[str, Any], schema: type[Any], source: str) -> Any:
    return convert(table, schema, f'the protocol "{source}"')
