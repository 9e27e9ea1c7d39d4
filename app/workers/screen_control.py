"""The parent's side of the participant screen: what it shows, and what went wrong on it."""

from collections.abc import Sequence
from dataclasses import replace

from ...paradigms.sit_stand import other_posture
from ...signals.muscles import RestingLevels
from ...signals.onset_settings import AUTOMATIC, OnsetSettings
from ...streams.discovery import Source
from .notice import Notice
from .process import Worker
from .screen import Presentation, ScreenState, present


class ScreenControl(Worker):
    def __init__(
        self,
        shown: Presentation,
        sources: Sequence[Source],
        resting: RestingLevels,
        with_feedback: bool,
        linger_s: float,
        onsets: OnsetSettings = AUTOMATIC,
    ) -> None:
        self.shown, self._rest = shown, (sources, resting, with_feedback, linger_s, onsets)
        super().__init__("The participant screen", present, shown, *self._rest)
        self.state: ScreenState | None = None

    @property
    def posture(self) -> str | None:
        """The participant's, once a transition that has begun is over."""
        if not (self.state and (posture := self.state.progress.posture)):
            return None
        return other_posture(posture) if self.state.progress.in_transition else posture

    def take(self, state: ScreenState) -> list[Notice]:
        before, self.state = self.state or state, state
        if state.failed_beeps > before.failed_beeps:
            return [Notice("A beep was not played. Check the sound device.", alarm=True)]
        return []

    def drawn_by_qt(self) -> "ScreenControl":
        """Ends this screen, and starts another in its place."""
        self.close()
        options = replace(self.shown.options, backend="qt")
        return ScreenControl(replace(self.shown, options=options), *self._rest)
