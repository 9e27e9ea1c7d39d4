"""What a file tells of a run beyond its signals and markers."""

from dataclasses import dataclass, field

from ..edits import Edit
from ..given_movements import GivenMovements
from ..session import RunProtocol


@dataclass(frozen=True)
class RunHistory:
    """Times are the run's: seconds from its first EEG sample."""

    protocol: RunProtocol | None = None
    event_labels: dict[str, str] = field(default_factory=dict)
    movements: GivenMovements | None = None
    edits: tuple[Edit, ...] = ()
    """They become the run's first corrections."""
