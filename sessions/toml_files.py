"""The small TOML files that people edit, with complaints that name the line or the value."""

import re
import tomllib
from pathlib import Path
from typing import Any

import msgspec
import tomli_w

from ..signals.errors import InputError
from .documents import check_version, explained, read_text, replace_file


def read_toml(path: Path, kind: str, version: int) -> dict[str, Any]:
    text = read_text(path, kind)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        quoted = " in `{:.80}`".format(text.split("\n")[int(line[1]) - 1].strip()) if line else ""
        raise InputError(f'The {kind} "{path}" is not valid TOML: {error}{quoted}.') from error
    check_version(content.get("version"), version, kind, path)
    return content


def write_new_toml(path: Path, kind: str, content: dict[str, Any]) -> None:
    with explained(f'write "{path}"'):
        if path.exists():
            raise InputError(f'"{path}" exists already. Give the {kind} another name.')
    replace_file(path, tomli_w.dumps(content, multiline_strings=True).encode())


def convert(table: dict[str, Any], schema: type[Any], place: str) -> Any:
    """`place` follows "In" in a complaint."""
    try:
        return msgspec.convert(table, schema)
    except msgspec.ValidationError as error:
        raise InputError(f"In {place}, {_plain(str(error), table)}.") from error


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
        "`array`": "a list",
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
