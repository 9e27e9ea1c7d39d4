"""The shape and the colour of an onset, and of each kind of trigger, wherever they are drawn."""

from collections.abc import Iterable
from dataclasses import dataclass

from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtWidgets import QLabel

from ..models.matching import Outcome
from .theme import colours


@dataclass(frozen=True)
class Sign:
    glyph: str
    symbol: str
    """pyqtgraph's name for the same shape."""
    ink: str
    """The name of one of the theme's colours."""
    words: str

    @property
    def colour(self) -> str:
        return getattr(colours(), self.ink)


ONSET = Sign("▼", "t", "onset", "Onset")
SET_ASIDE = Sign("▽", "t", "muted", "Set aside")
CUE = Sign("┊", "|", "muted", "Cue")
BLANK = Sign("▧", "s", "warning", "Blanked")
TRIGGER = Sign("◆", "d", "text", "Trigger")
"""One that has not been compared with the movements, or not yet."""
OUTCOMES = {
    Outcome.HIT: Sign("●", "o", "hit", "Hit"),
    Outcome.LATE: Sign("■", "s", "late", "Late"),
    Outcome.FALSE: Sign("✖", "x", "false", "False alarm"),
    Outcome.NOT_SCORED: Sign("◇", "d", "muted", "Not judged"),
}


def trigger_sign(outcome: str | None) -> Sign:
    return next((sign for known, sign in OUTCOMES.items() if known == outcome), TRIGGER)


class Key(QLabel):
    """What the signs of a plot mean."""

    signs: tuple[Sign, ...] = ()

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setProperty("kind", "hint")

    def show_signs(self, signs: Iterable[Sign]) -> None:
        self.signs = tuple(signs)
        entries = (f'<span style="color:{s.colour}">{s.glyph}</span> {s.words}' for s in self.signs)
        self.setText("&nbsp;&nbsp; ".join(entries))

    def changeEvent(self, a0: QEvent | None) -> None:
        if a0 and a0.type() == QEvent.Type.PaletteChange:
            self.show_signs(self.signs)
        super().changeEvent(a0)
