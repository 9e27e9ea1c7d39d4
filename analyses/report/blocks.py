"""What a report is made of. All text is plain: each writer escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

FIGURE_IN = (7.8, 4.9)

Kind = Literal["title", "heading", "body", "hint", "good", "warning", "bad", "banner"]


@dataclass(frozen=True)
class Text:
    text: str
    kind: Kind = "body"


@dataclass(frozen=True)
class Grid:
    headings: Sequence[str]
    """Empty for a list of names and values."""
    rows: Sequence[Sequence[str]]
    widths: Sequence[float]
    """In any unit."""


@dataclass(frozen=True)
class Image:
    png: bytes
    description: str
    note: str
    size_in: tuple[float, float] = FIGURE_IN


Block = Text | Grid | Image


@dataclass(frozen=True)
class Report:
    title: str
    parts: Sequence[Sequence[Block]]
    """Each begins a page."""

    @property
    def footer(self) -> str:
        return f"{self.title}. For research only; not a medical device."
