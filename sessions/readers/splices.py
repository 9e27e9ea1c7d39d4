"""The markers by which programs say that two stretches of a recording were put together."""

import math
import re

from ..bids_terms import GAP
from .timeline import Pause


def splice_at(label: str, sample: float, length: float, rate_hz: float) -> Pause | None:
    """If a marker at that sample, and of that length in samples, is a splice."""
    bare = re.sub(r"^(Comment|Stimulus)/|/$", "", label.strip()).lower()
    after = math.ceil(sample - 0.01)
    if re.fullmatch(r"boundary(/boundary)?", bare):
        # EEGLAB's lasts as long as what was cut out.
        return after, length / rate_hz if length > 1 else None
    if re.fullmatch(r"(bad|edge)[ _]boundary|new segment", bare):
        return after, None
    # Premotor's own exports mark the last sample before a gap.
    return (after + 1, None) if bare == GAP.lower() else None
