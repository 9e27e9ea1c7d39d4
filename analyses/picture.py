"""A drawn figure, and where its plots lie."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Plot:
    place: tuple[float, float, float, float]
    """Left, top, width and height, as fractions of the picture."""
    x_limits: tuple[float, float]
    y_limits: tuple[float, float]
    x_unit: str
    y_unit: str


@dataclass(frozen=True)
class Picture:
    content: bytes
    plots: tuple[Plot, ...] = ()

    def reading(self, across: float, down: float) -> str:
        """The values at a point, given in fractions of the picture; empty outside the plots."""
        for plot in self.plots:
            left, top, width, height = plot.place
            x, y = (across - left) / width, 1 - (down - top) / height
            if 0 <= x <= 1 and 0 <= y <= 1:
                (x0, x1), (y0, y1) = plot.x_limits, plot.y_limits
                x, y = x0 + x * (x1 - x0), y0 + y * (y1 - y0)
                return f"{x:.2f} {plot.x_unit}, {y:.1f} {plot.y_unit}"
        return ""
