"""Protocol files: a paradigm with its counts, timings and texts, as TOML."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
import tomli_w

from ..assets import FOLDER
from ..sessions.documents import check_version, explained, read_text, replace_file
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
    text = read_text(path, "protocol")
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        quoted = " in `{:.80}`".format(text.split("\n")[int(line[1]) - 1].strip()) if line else ""
        raise InputError(f'The protocol "{path}" is not valid TOML: {error}{quoted}.') from error
    check_version(content.get("version"), FORMAT_VERSION, "protocol", path)
    return parse_protocol(content, str(path))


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
    with explained(f'write "{path}"'):
        if path.exists():
            raise InputError(f'"{path}" exists already. Give the protocol another name.')
    replace_file(path, tomli_w.dumps(protocol.content(), multiline_strings=True).encode())


def _convert(table: dict[str, Any], schema: type[Any], source: str) -> Any:
    try:
        return msgspec.convert(table, schema)
    except msgspec.ValidationError as error:
        raise InputError(f'In the protocol "{source}", {_plain(str(error), table)}.') from error


def _plain(error: str, table: dict[str, Any]) -> str:
    """msgspec's complaint, led by the name of the value."""
    if found := re.fullmatch(r"Object missing required field (`.*`)", error):
        return f"{found[1]} is missing"
    if found := re.fullmatch(r"Object contains unknown field (`.*`)", error):
        return f"{found[1]} is not a known setting; check its spelling"
    if not (found := re.fullmatch(r"(.*) - at `\$\.(\w+)`", error)):
        return error
    expected = re.sub(r"^Expected |, got `.*`$", "", found[1])
    for term, words in {
        "`int`": "a whole number",
        "`float`": "a number",
        "`str`": "a text in quotes",
        "`object`": "a table",
        ">=": "of at least",
        "<=": "of at most",
        ">": "above",
        "of length of": "with a length of",
    }.items():
        expected = expected.replace(term, words)
    value = f"`{found[2]}` is {table[found[2]]!r:.60}"
    return (
        f"{value}, which is not allowed"
        if "enum" in expected
        else f"{value}, but must be {expected}"
    )
