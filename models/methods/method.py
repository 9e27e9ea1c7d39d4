"""What a decoding method has to provide: its recipe, and what it reports of its own."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ..chain.setup import Settings
from ..judging.findings import Findings, Published
from ..training.crossval import Study
from ..training.recipe import Classifier, Recipe
from ..training.task import Task


@dataclass(frozen=True)
class Variant:
    name: str
    settings: Settings = field(default_factory=dict)
    shuffled: bool = False
    """A control: each channel's samples in random order."""


@dataclass(frozen=True, kw_only=True)
class Method(Recipe):
    summary: str
    classifier: Classifier
    paradigms: tuple[str | None, ...] = ()
    """Those in which it is compared with the others; None stands for an imported recording."""
    variants: tuple[Variant, ...] = ()
    findings: Callable[[Study], Findings] | None = None
    published: Callable[[Task], Published] | None = None
