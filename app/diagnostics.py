"""What helps to find a fault on this computer, and nothing about a participant.

Only what is known to be safe goes in: no path, no name of a stream or a channel, and none of an
error's own words, all of which may hold a participant's code.
"""

import os
import platform
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from importlib.metadata import PackageNotFoundError, requires, version

from ..sessions.folders import log_file
from ..sessions.header import Header
from ..signals.quantities import rate, size
from ..streams.cautions import free_bytes
from ..streams.config import configuration_file
from .settings import Settings

_LAST_LINES = 200
_WHEN = re.compile(r"(\d{4}-\d\d-\d\d)T\d\d:\d\d:\d\d\S*")
_FRAME = re.compile(r'  File ".*?(\w+[/\\]\w+\.py)", line (\d+), in ([\w<>]+)')
_KIND = re.compile(r"([\w.]+(?:Error|Exception|Warning))(?::.*)?")


def diagnostics(settings: Settings, streams: Sequence[Header]) -> str:
    free = free_bytes(settings.data_path)
    sections = {
        "Computer": [
            f"{platform.platform()}, {os.cpu_count()} processors",
            f"Python {platform.python_version()}",
            f"Data folder: {'not found' if free is None else f'{size(free)} free'}",
        ],
        "Software": list(_versions()),
        "Settings": [
            f"Theme: {settings.theme}",
            f"Participant screen: {settings.screen.backend}",
            f"LSL on this computer only: {settings.lsl_on_this_computer}",
            f"LSL configuration file: {configuration_file() is not None}",
        ],
        "Ticked streams": list(map(_stream, streams)),
        "Unexpected errors": list(_faults())[-_LAST_LINES:],
    }
    lines = [f"Premotor diagnostics of {date.today()}"]
    for title, entries in sections.items():
        lines += ["", title, *(f"  {entry}" for entry in entries or ["None"])]
    return "\n".join(lines) + "\n"


def _versions() -> Iterator[str]:
    needed = (re.split(r"[^\w-]", each)[0] for each in requires("premotor") or ())
    for name in dict.fromkeys(["premotor", *needed]):
        with suppress(PackageNotFoundError):
            yield f"{name} {version(name)}"


def _stream(header: Header) -> str:
    roles = Counter(channel.role.caption for channel in header.channels)
    channels = ", ".join(f"{count} {role}" for role, count in roles.items())
    return f"{channels}; {rate(header.rate_hz)}; {header.format}" + "; simulated" * header.simulated


def _faults() -> Iterator[str]:
    with suppress(OSError):
        in_traceback = False
        for line in log_file().read_text(encoding="utf-8", errors="replace").splitlines():
            if when := _WHEN.fullmatch(line):
                yield when[1]
            elif frame := _FRAME.fullmatch(line):
                in_traceback = True
                yield f"  {frame[1]}:{frame[2]} {frame[3]}"
            elif in_traceback and not line.startswith(" "):
                in_traceback = False
                yield from (f"  {kind[1]}" for kind in [_KIND.fullmatch(line)] if kind)
