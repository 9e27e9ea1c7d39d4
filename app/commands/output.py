"""Results go to stdout; progress and warnings to stderr."""

import io
import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Result:
    facts: dict[str, Any]
    lines: Sequence[str]
    warnings: Sequence[str] = ()
    warned: bool = False
    """The warnings were given as they arose."""

    def as_json(self) -> str:
        return json.dumps(self.facts | {"warnings": list(self.warnings)}, allow_nan=False)

    def show(self, as_json: bool) -> None:
        if as_json:
            print(self.as_json())
            return
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A console that cannot show "µV" must not lose the result over it.
            sys.stdout.reconfigure(errors="replace")
        print("\n".join(self.lines), flush=True)
        for warning in () if self.warned else self.warnings:
            say(f"Warning: {warning}")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


class Steps:
    """Says each step of long work once."""

    def __init__(self) -> None:
        self._last = ""

    def __call__(self, fraction: float, text: str) -> None:
        if text != self._last:
            say(f"{text}...")
            self._last = text


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table as lines."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
