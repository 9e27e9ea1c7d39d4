"""The trigger rule as the clinician can adjust it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..models.stored.decoder import Decoder
from ..paradigms.published import THRESHOLD_MARKER
from ..paradigms.sit_stand import STANDING, TRANSITION_FROM
from ..signals.errors import InputError


@dataclass(frozen=True)
class LiveRule:
    threshold: float
    dwell: int
    blanking: bool = False
    """No trigger once it is too late to catch a movement, until that movement is over."""
    hybrid: bool = False
    """EEG arms and EMG confirms."""
    posture: str | None = None
    """The participant's; it rules out the transition that cannot come."""

    @classmethod
    def of(cls, decoder: Decoder) -> "LiveRule":
        """The rule that the decoder's score was measured with."""
        return cls(decoder.rule.threshold, decoder.rule.dwell)

    def in_protocol(self, decoder: Decoder) -> "LiveRule":
        """For a protocol that knows the posture. It is used wherever it changes only the class."""
        if self.posture or decoder.rule.posture_weighs or not knows_postures(decoder.classes):
            return self
        return replace(self, posture=STANDING)

    @property
    def needs_emg(self) -> bool:
        return self.blanking or self.hybrid

    def markers(self) -> list[str]:
        return [
            f"{THRESHOLD_MARKER}{self.threshold:.6g}",
            f"rule/dwell/{self.dwell}",
            f"rule/blanking/{'on' if self.blanking else 'off'}",
            f"rule/hybrid/{'on' if self.hybrid else 'off'}",
            f"rule/posture/{self.posture or 'off'}",
        ]

    def check(self, classes: Sequence[str], has_emg: bool) -> None:
        if self.needs_emg and not has_emg:
            what = "The hybrid mode" if self.hybrid else "Blanking during movement"
            raise InputError(f"{what} needs EMG, but no chosen channel has the EMG role.")
        if self.posture and not knows_postures(classes):
            raise InputError(
                "The posture constraint needs a decoder that tells sitting down from standing up, "
                "such as one from a sit/stand session."
            )


def knows_postures(classes: Sequence[str]) -> bool:
    return set(TRANSITION_FROM.values()) <= set(classes)
