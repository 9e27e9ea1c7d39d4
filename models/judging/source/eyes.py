"""The eyes' scalp patterns, as the EOG shows them at rest.

Unlike a pattern from around the movements, they hold none of the brain's potential.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....signals.arrays import Floats
from ..attribution import Cause
from .measures import SLOW, Measures
from .potentials import Potential
from .shapes import EYES

_MOST = 3
"""Sideways, up and down, and the lids."""
_HELD = 0.97
"""Of the largest artifact's pattern, if a trace is left: few glances give only a rough one."""
_TRACE = 0.25
"""Of its size. The EOG's own noise makes a regression leave a little of the eyes."""


@dataclass(frozen=True)
class Eyes:
    patterns: Floats
    """(patterns, channels)"""
    without: Measures
    """The EEG's, less what the EOG explains of the slow potential."""

    @classmethod
    def of(cls, eeg: Measures, eog: Measures | None) -> "Eyes | None":
        """None without an EOG that has all the epochs of the EEG."""
        if eog is None or len(eog.resting) != len(eeg.resting):
            return None
        if not np.array_equal(eog.movement, eeg.movement):
            return None
        causes, effects = (np.vstack([*np.diff(each.resting[:, SLOW]).mT]) for each in (eog, eeg))
        spread = np.linalg.lstsq(causes, effects)[0]
        rank = min(_MOST, np.linalg.matrix_rank(causes))
        patterns = np.linalg.svd(causes @ spread, full_matrices=False)[2][:rank]
        moving, resting = eeg.moving.copy(), eeg.resting.copy()
        moving[:, SLOW] -= spread.T @ eog.moving[:, SLOW]
        resting[:, SLOW] -= spread.T @ eog.resting[:, SLOW]
        return cls(patterns, replace(eeg, moving=moving, resting=resting)) if rank else None

    def account_for(self, artifacts: Sequence[Potential], left: Sequence[Potential]) -> bool:
        """`left` is what was found in `without`."""
        largest = max(artifacts, key=lambda each: each.size_uv)
        pattern = largest.component.pattern
        held = float(np.linalg.norm(self.patterns @ pattern) / np.linalg.norm(pattern))
        return all(
            held > _HELD
            and each.reason.startswith(EYES)
            and each.size_uv < _TRACE * largest.size_uv
            for each in left
            if each.cause == Cause.ARTIFACT
        )
