"""Small versioned JSON files, checked when read and replaced atomically when written."""

import codecs
import os
import re
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from ..signals.errors import InputError
from .held_files import discard, is_held, patiently
from .limits import MAX_DOCUMENT_BYTES, MAX_DOCUMENT_VALUES, VALUES_PER_GROUP

T = TypeVar("T")

_BEING_REPLACED_S = 1.0 if sys.platform == "win32" else 0.0
"""Windows also refuses to open a file during the moment in which it is replaced."""


@contextmanager
def explained(action: str) -> Iterator[None]:
    """Turn the system's refusal into a sentence: "Cannot <action>: <reason>."."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot {action}: {error.strerror or error}.") from error


def timestamp() -> str:
    """Now, as every stored file spells it."""
    return datetime.now().astimezone().isoformat(timespec="seconds")


def text_encoding(start: bytes) -> str:
    """The encoding that a file's first bytes show; UTF-8 if they show none."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in start[:8]]
    unmarked = {"utf-16-le": [False, True] * 4, "utf-16-be": [True, False] * 4}
    return next((name for name, pattern in unmarked.items() if zeros == pattern), "utf-8-sig")


def with_legacy_bytes(text: str, code_page: str = "cp1252") -> str:
    """Text decoded with "surrogateescape", with whatever was not UTF-8 read in a code page."""

    def decoded(escaped: re.Match[str]) -> str:
        return escaped[0].encode(errors="surrogateescape").decode(code_page, errors="replace")

    return re.sub("[\udc80-\udcff]+", decoded, text)


def read_text(
    path: Path, kind: str, legacy: str | None = None, most_bytes: int = MAX_DOCUMENT_BYTES
) -> str:
    """The text of a file, as any editor saves it: UTF-8, UTF-16 or UTF-32.

    `legacy` is the code page that the file's format prescribes for text that is not UTF-8.
    """
    with explained(f'read the {kind} "{path}"'):
        if path.stat().st_size > most_bytes:
            raise InputError(
                f'The {kind} "{path}" is larger than the limit of {most_bytes >> 20} MB. '
                "Check that it is the right file."
            )
        with patiently(lambda: path.open("rb"), _BEING_REPLACED_S) as file:
            content = file.read(path.stat().st_size or most_bytes)
    encoding = text_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if legacy is None:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f'The {kind} "{path}" is damaged or not saved as UTF-8 (line {line}). '
                "If you edited it, save it again as UTF-8."
            ) from error
        text = with_legacy_bytes(content.decode("utf-8-sig", "surrogateescape"), legacy)
    if "\0" in text:
        raise InputError(f'The {kind} "{path}" is damaged or not saved as UTF-8.')
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_version(version: Any, newest: int, kind: str, path: Path) -> None:
    if type(version) is not int or version < 1:
        found = "none is given" if version is None else f"it is {version!r:.20}"
        raise InputError(
            f'The {kind} "{path}" has no valid format version: {found}, and it must be a plain '
            f"whole number, such as {newest}."
        )
    if version > newest:
        raise InputError(
            f'The {kind} "{path}" has format version {version}, and this Premotor reads up to '
            f"{newest}. Update Premotor to open it."
        )


def count_values(text: str) -> int:
    """Roughly, and without parsing, which takes up to thirty times the memory of the JSON."""
    return text.count(",") + VALUES_PER_GROUP * (text.count("[") + text.count("{"))


def read_document(
    path: Path, kind: str, version: int, schema: type[T], most_values: int = MAX_DOCUMENT_VALUES
) -> T:
    text = read_text(path, kind)
    if count_values(text) > most_values:
        raise InputError(
            f'The {kind} "{path}" holds more than the limit of {most_values} values. '
            "Check that it is the right file."
        )
    try:
        content = msgspec.json.decode(text)
        if not isinstance(content, dict) or content.get("format") != f"premotor-{kind}":
            raise InputError(f'"{path}" is not a Premotor {kind} file.')
        check_version(content.get("version"), version, kind, path)
        return msgspec.convert(content, schema)
    except (msgspec.MsgspecError, RecursionError) as error:
        raise InputError(f'The {kind} file "{path}" is damaged: {_placed(error, text)}.') from error


def _placed(error: Exception, text: str) -> str:
    """The parser's complaint, with the line where it gives only a byte."""
    if not text or text.isspace():
        return "it is empty"
    if not (found := re.fullmatch(r"(JSON is malformed.*) \(byte (\d+)\)", str(error))):
        return str(error)
    before = text[: int(found[2])].encode()[: int(found[2])].decode(errors="ignore")
    start, line = max(before.rfind("\n") + 1, len(before) - 40), before.count("\n") + 1
    quoted = text[start : start + 80].split("\n")[0].strip()
    return f"{found[1]} in line {line}, at {quoted!r}"


def write_document(
    path: Path, kind: str, version: int, content: object, most_values: int = MAX_DOCUMENT_VALUES
) -> None:
    """Refuses what could not be read again."""
    document = {"format": f"premotor-{kind}", "version": version, **msgspec.to_builtins(content)}
    encoded = msgspec.json.format(msgspec.json.encode(document), indent=1) + b"\n"
    if len(encoded) > MAX_DOCUMENT_BYTES or count_values(encoded.decode()) > most_values:
        raise InputError(
            f'The {kind} "{path}" is too large to save: the limits are '
            f"{MAX_DOCUMENT_BYTES >> 20} MB and {most_values} values."
        )
    replace_file(path, encoded)


def replace_file(path: Path, content: bytes) -> None:
    """After a crash the file is either the old one or the new one."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    with explained(f'write "{path}"'):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            move_into_place(draft, path)
        finally:
            discard(draft)


def move_into_place(draft: Path, path: Path) -> None:
    """Waits for a program that holds either of the two."""
    try:
        patiently(lambda: draft.replace(path))
    except OSError as error:
        if not is_held(error):
            raise
        raise InputError(
            f'Cannot write "{path}": another program holds it open, or it is read-only. Close '
            "that program or pause syncing for this folder, and try again."
        ) from error


def unused_path(path: Path) -> Path:
    """`path`, or the first of name-2, name-3, ... that does not exist."""
    candidate, copy = path, 1
    while candidate.exists():
        copy += 1
        candidate = path.with_name(f"{path.stem}-{copy}{path.suffix}")
    return candidate
