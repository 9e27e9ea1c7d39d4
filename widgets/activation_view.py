"""The signal that a decoder follows: where it lies on the scalp, and its time course."""

import pyqtgraph as pg
from PyQt6.QtWidgets import QWidget

from ..models.judging.attribution import Activation
from .controls import column, label, row
from .decoder_plots import Redrawn
from .scalp_map import UNUSED, ScalpMap, Spot
from .theme import colours


class ActivationView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scalp, self.course, self._key = ScalpMap(), _Course(), label(kind="hint", wrap=True)
        self.scalp.setMinimumSize(170, 130)
        self.setLayout(column((row((self.scalp, 2), (self.course, 3)), 1), self._key, spacing=0))

    def show_activation(self, activation: Activation | None) -> None:
        self.setVisible(activation is not None)
        if activation:
            most = max(map(abs, activation.pattern)) or 1.0
            self.scalp.show_spots(
                [
                    Spot(name, "accent" if value < 0 else "emg", 1.3 * (abs(value) / most) ** 0.5)
                    if value
                    else Spot(name, UNUSED, 0.0)
                    for name, value in zip(activation.channels, activation.pattern, strict=True)
                ]
            )
            largest = f"{most:.1f} {activation.unit}"
            self._key.setText(
                f"Blue: negative. Orange: positive. Grey: unclear. Largest dot: {largest}."
            )
            self.course.activation = activation
            self.course.restyle()


class _Course(Redrawn):
    activation: Activation | None = None

    def __init__(self) -> None:
        super().__init__("Time (s)", "Size")

    def _draw(self) -> None:
        if shown := self.activation:
            self._caption_x(f"Time from the {shown.zero} (s)")
            self.plot.getAxis("left").setLabel(
                f"{shown.peak} ({shown.unit})", **{"font-size": "11px"}
            )
            self.plot.setTitle(shown.name, size="11px", color=colours().muted)
            pen = pg.mkPen(colours().accent, width=2)
            self.plot.plot(shown.times_s, shown.course, pen=pen, antialias=True)
            self._guide(0, 90, shown.zero)
