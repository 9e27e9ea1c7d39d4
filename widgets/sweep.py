"""The fast path of the live traces: only new pixel columns are drawn, into a scrolled pixmap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRect, QRectF
from PyQt6.QtGui import QColor, QImage, QPainter, QPixmap

from ..signals.arrays import Signal
from .feed import Series

_SLACK_PX = 128


@dataclass(frozen=True)
class Band:
    """Where some rows of a series are drawn. Heights are fractions of the plot, from its top."""

    rows: Sequence[int]
    zero: tuple[float, ...]
    """For each row, the height of the value 0."""
    per_unit: float
    limits: tuple[float, float]
    """The highest and the lowest that a trace may reach."""
    colour: str
    gap_s: float
    """Samples further apart than this are not joined."""


def column_ranges(
    series: Series, first: int, stop: int, column_s: float, gap_s: float
) -> tuple[Signal, Signal]:
    """(rows, columns): the least and the greatest value of the line through the samples.

    Column `n` covers the times from `n * column_s` to the next column. NaN where there is no line.
    """
    edges = np.arange(first, stop + 1) * column_s
    after = series.times.searchsorted(edges)
    left, right = np.maximum(after - 1, 0), np.minimum(after, len(series.times) - 1)
    span = series.times[right] - series.times[left]
    weight = (edges - series.times[left]) / np.where((span > 0) & (span <= gap_s), span, np.nan)
    crossing = series.values[:, left] * (1 - weight) + series.values[:, right] * weight
    low = np.fmin(crossing[:, :-1], crossing[:, 1:])
    high = np.fmax(crossing[:, :-1], crossing[:, 1:])
    if len(filled := (after[1:] > after[:-1]).nonzero()[0]):
        samples, starts = series.values[:, after[0] : after[-1]], after[filled] - after[0]
        low[:, filled] = np.fmin(low[:, filled], np.fmin.reduceat(samples, starts, axis=1))
        high[:, filled] = np.fmax(high[:, filled], np.fmax.reduceat(samples, starts, axis=1))
    return low, high


class Sweep(pg.GraphicsObject):
    """Fills the view from x = -window_s to 0 and from y = 0 to 1."""

    def __init__(self) -> None:
        super().__init__()
        self.pixmap, self.shown = QPixmap(), QRect()
        """The part shown slides along the pixmap, which need then be scrolled only now and then."""
        self._setup: tuple[object, ...] = ()
        self._window_s = 1.0
        self._right = 0
        self._drawn: list[int] = []

    def forget(self) -> None:
        """Samples that were drawn have changed, so the next frame draws everything."""
        self._setup = ()

    def scroll_to(
        self,
        now: float,
        window_s: float,
        size: tuple[int, int],
        background: str,
        bands: Sequence[Band],
        series: Sequence[Series],
    ) -> None:
        """`size` is in device pixels."""
        width = size[0]
        column_s = window_s / width
        right = math.floor(now / column_s)
        setup = (window_s, size, background, tuple(bands))
        if setup != self._setup or not 0 <= right - self._right < width:
            self.prepareGeometryChange()
            self._setup, self._window_s, self._right = setup, window_s, right
            self._drawn = [right - width] * len(bands)
            self.pixmap, self.shown = QPixmap(width + _SLACK_PX, size[1]), QRect(0, 0, *size)
            self.pixmap.fill(QColor(background))
        shift, self._right = right - self._right, right
        if (left := self.shown.left() + shift) > _SLACK_PX:
            self.pixmap.scroll(-left, 0, self.pixmap.rect())
            left = 0
        self.shown.moveLeft(left)
        painter = QPainter(self.pixmap)
        painter.fillRect(left + width - shift, 0, shift, size[1], QColor(background))
        for index, (band, one) in enumerate(zip(bands, series, strict=True)):
            # A stream that lags behind the others fills in its columns when its samples come.
            first = max(self._drawn[index], right - width)
            stop = min(right, math.floor(one.times[-1] / column_s)) if len(one.times) else first
            if stop > first and band.rows:
                start = max(0, int(one.times.searchsorted(first * column_s)) - 1)
                rows = Series(one.values[list(band.rows), start:], one.times[start:])
                low, high = column_ranges(rows, first, stop, column_s, band.gap_s)
                self._paint_columns(painter, band, low, high, left + first - (right - width))
                self._drawn[index] = stop
        painter.end()
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(-self._window_s, 0, self._window_s, 1)

    def paint(self, painter: QPainter, *_: object) -> None:  # pyright: ignore[reportIncompatibleMethodOverride]
        corner = painter.transform().mapRect(self.boundingRect()).topLeft()
        ratio = device.devicePixelRatioF() if (device := painter.device()) else 1.0
        size = self.shown.width() / ratio, self.shown.height() / ratio
        painter.resetTransform()
        target = QRectF(round(corner.x()), round(corner.y()), *size)
        painter.drawPixmap(target, self.pixmap, QRectF(self.shown))

    def _paint_columns(
        self, painter: QPainter, band: Band, low: Signal, high: Signal, x: int
    ) -> None:
        height, columns = self.pixmap.height(), low.shape[1]
        highest, lowest = (min(height - 1, max(0, int(limit * height))) for limit in band.limits)
        zero = np.array(band.zero)[:, None]
        ends = (zero - np.array([high, low]) * band.per_unit) * height
        known = np.isfinite(ends).all(axis=0)
        top, bottom = np.minimum(np.maximum(ends[:, known], highest), lowest).astype(int) - highest
        # +1 where a stroke starts and -1 below its end: the running sum is positive on strokes.
        rows = lowest - highest + 1
        starts, size = np.nonzero(known)[1] * (rows + 1), columns * (rows + 1)
        steps = np.bincount(starts + top, minlength=size)
        steps -= np.bincount(starts + bottom + 1, minlength=size)
        inked = steps.cumsum().reshape(columns, rows + 1)[:, :-1].T > 0
        pixels = (inked * np.uint32(QColor(band.colour).rgba())).tobytes()
        image = QImage(pixels, columns, rows, QImage.Format.Format_ARGB32_Premultiplied)
        painter.drawImage(x, highest, image)
