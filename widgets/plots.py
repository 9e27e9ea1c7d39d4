"""pyqtgraph views that follow the theme."""

import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QSize, Qt
from PyQt6.QtGui import QColor

from .overlays import small_font
from .theme import colours


class Figure(pg.GraphicsLayoutWidget):
    """Subclasses extend `restyle` to recolour what they have drawn."""

    def __init__(self) -> None:
        self._axes: list[pg.AxisItem] = []
        super().__init__()
        self.ci.setContentsMargins(4, 4, 4, 2)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def add_plot(
        self, row: int, x_label: str = "", y_label: str = "", column: int = 0
    ) -> pg.PlotItem:
        plot = pg.PlotItem(enableMenu=False)
        plot.hideButtons()
        view_of(plot).setMouseEnabled(False, False)
        for side, text in (("bottom", x_label), ("left", y_label)):
            axis = plot.getAxis(side)
            axis.setTickFont(small_font())
            axis.enableAutoSIPrefix(False)
            axis.setLabel(text or None, **{"font-size": "11px"})
            self._axes.append(axis)
        self.ci.addItem(plot, row, column)
        Figure.restyle(self)
        return plot

    def sizeHint(self) -> QSize:
        """It takes what its neighbours leave."""
        return QSize(240, 120)

    def restyle(self) -> None:
        theme = colours()
        self.setBackground(QColor(theme.surface))
        for axis in self._axes:
            axis.setPen(theme.edge)
            axis.setTextPen(theme.muted)

    def changeEvent(self, a0: QEvent | None) -> None:
        if a0 and a0.type() == QEvent.Type.PaletteChange and self._axes:
            self.restyle()
        super().changeEvent(a0)


def view_of(plot: pg.PlotItem) -> pg.ViewBox:
    view = plot.getViewBox()
    assert isinstance(view, pg.ViewBox)
    return view
