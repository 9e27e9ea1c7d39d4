"""Work that folds would otherwise repeat."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Memo:
    """For a frozen dataclass. What it remembers goes with it, and is not in a changed copy."""

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        known: dict[Hashable, Any] = vars(self).setdefault("_known", {})
        if key not in known:
            known[key] = work()
        return known[key]
