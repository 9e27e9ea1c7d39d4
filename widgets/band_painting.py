"""Painting the trace browser's lanes, their names and scales, and the time axis."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf

from ..paradigms.marker_words import class_in_words
from ..sessions.indexed.tracks import Excerpt
from ..signals.arrays import Floats, Mask, Signal
from ..signals.channels import VOLTAGE_ROLES, Channel, Role, is_voltage
from .bands import Block
from .lanes import round_up
from .theme import colours

NAMES_PX, SCALES_PX, AXIS_PX = 76, 92, 18
TRUTH_PX = 15
"""Each of the two rows above the probabilities: the true classes, and the triggers."""
_TEXT_PX = 11
_REACH = 2.0
"""How many lanes a trace may stray from its own."""
_DOTS_FROM_PX = 6
_STYLES = (
    Qt.PenStyle.SolidLine,
    Qt.PenStyle.DashLine,
    Qt.PenStyle.DotLine,
    Qt.PenStyle.DashDotLine,
)
_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft
_RIGHT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight


@dataclass(frozen=True)
class Canvas:
    """A stretch of time, on an area of the screen."""

    painter: QPainter
    area: QRectF
    start_s: float
    length_s: float

    def x(self, time: float) -> float:
        """Far-off times stay near the area, where Qt can draw them."""
        share = min(max((time - self.start_s) / self.length_s, -1.0), 2.0)
        return self.area.left() + share * self.area.width()

    def pen(self, colour: str, style: Qt.PenStyle = Qt.PenStyle.SolidLine, width: int = 1) -> None:
        self.painter.setPen(QPen(QColor(colour), width, style))

    def text(self, box: QRectF, text: str, align: Qt.AlignmentFlag = _LEFT) -> None:
        metrics = self.painter.fontMetrics()
        shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
        self.painter.drawText(box, align | Qt.TextFlag.TextDontClip, shown)

    def curves(self, excerpt: Excerpt, heights: Signal, pens: Sequence[QPen]) -> None:
        """One for each row of `heights`, in pixels. Samples that are far apart get a dot each."""
        share = ((excerpt.times - self.start_s) / self.length_s).clip(-100, 100)
        x = self.area.left() + share * self.area.width()
        apart = excerpt.single and len(x) * _DOTS_FROM_PX < self.area.width()
        finite = np.isfinite(heights)
        complete = np.ravel(finite.all(axis=1))
        for y, present, whole, pen in zip(heights, finite, complete, pens, strict=True):
            edges = [0, len(x)] if whole else _edges(present)
            for start, stop in zip(edges[::2], edges[1::2], strict=True):
                line = create_qpolygonf(stop - start)
                points = ndarray_from_qpolygonf(line)
                points[:, 0], points[:, 1] = x[start:stop], y[start:stop]
                self.painter.setPen(pen)
                self.painter.drawPolyline(line)
                if apart or stop - start == 1:
                    self.painter.setPen(QPen(pen.color(), 3))
                    self.painter.drawPoints(line)


def _edges(present: Mask) -> list[int]:
    """Where each unbroken part starts and stops, in turn."""
    return np.flatnonzero(np.diff(present, prepend=False, append=False)).tolist()


def paint_axis(canvas: Canvas, grid: bool) -> None:
    area, theme = canvas.area, colours()
    step_s = round_up(canvas.length_s * 75 / max(area.width(), 1))
    decimals = max(0, -math.floor(math.log10(step_s)))
    first = math.ceil(canvas.start_s / step_s)
    for tick in range(first, math.floor((canvas.start_s + canvas.length_s) / step_s) + 1):
        x = round(canvas.x(tick * step_s))
        canvas.pen(theme.line if grid else theme.edge)
        canvas.painter.drawLine(
            QLineF(x, area.top() if grid else area.bottom(), x, area.bottom() + 3)
        )
        canvas.pen(theme.muted)
        box = QRectF(x - 37, area.bottom() + 3, 74, 14)
        canvas.text(box, f"{tick * step_s:.{decimals}f}", Qt.AlignmentFlag.AlignCenter)
    canvas.pen(theme.edge)
    canvas.painter.drawLine(QLineF(area.bottomLeft(), area.bottomRight()))
    canvas.pen(theme.muted)
    canvas.text(QRectF(area.right() + 34, area.bottom() + 3, SCALES_PX - 34, 14), "Time (s)")


def paint_traces(canvas: Canvas, block: Block, spans: Floats, bad: Collection[Channel]) -> None:
    theme, band = colours(), block.band
    usual = {Role.EEG: theme.eeg, Role.EMG: theme.emg}.get(band.track.role, theme.accent)
    for track, colour in ((band.before, theme.classes[3]), (band.track, usual)):
        if track is None or not (excerpt := _excerpt(canvas, block, track is band.before)):
            continue
        values, lanes = excerpt.values, np.array(block.lanes)
        if not band.centred:
            values = values - np.ma.median(np.ma.masked_invalid(values), axis=1).filled(0)[:, None]
        middles = block.middle(lanes[0]) + block.lane_px * np.arange(len(lanes))
        marked = [band.track.channels[lane] in bad for lane in block.lanes]
        # A bad channel stays in its lane, so that its neighbours can be read.
        reach = np.where(marked, 0.5, _REACH)[:, None]
        shares = (values / spans[lanes, None]).clip(-reach, reach)
        pens = {False: QPen(QColor(colour), 0), True: QPen(QColor(theme.edge), 0)}
        chosen = [pens[is_bad] for is_bad in marked]
        canvas.curves(excerpt, middles[:, None] - block.lane_px * shares, chosen)


def paint_names(
    canvas: Canvas, block: Block, spans: Floats, bad: Collection[Channel], chosen: int | None
) -> None:
    """Left of the lanes, with the scale on their right. Where lanes are thin, some are unnamed."""
    theme, track, right = colours(), block.band.track, canvas.area.right()
    every = math.ceil(_TEXT_PX / block.lane_px)
    for lane in block.lanes:
        channel, y = track.channels[lane], block.middle(lane)
        box = QRectF(2, y - 7, NAMES_PX - 7, 14)
        crowded = (lane - block.lanes.start) % every != every // 2
        if lane == chosen:
            canvas.painter.fillRect(box.adjusted(0, 0, 4, 0), QColor(theme.tint))
        elif crowded or (chosen is not None and abs(lane - chosen) < every):
            continue
        canvas.pen(theme.bad if channel in bad else theme.text)
        sign = "▸ " * (lane == chosen) + "✕ " * (channel in bad)
        canvas.text(box, sign + channel.name, _RIGHT)
        if track.role not in VOLTAGE_ROLES:
            canvas.pen(theme.muted)
            canvas.text(
                QRectF(right + 5, y - 7, SCALES_PX - 6, 14), f"↕ {spans[lane]:g} {channel.unit}"
            )
    if track.role in VOLTAGE_ROLES:
        y, unit = (block.top + block.bottom) / 2, track.channels[0].unit
        canvas.pen(theme.emg if track.role == Role.EMG else theme.text)
        bar = QRectF(right + 5, y - block.lane_px / 2, 2, block.lane_px)
        canvas.painter.fillRect(bar, canvas.painter.pen().color())
        caption = f"{spans[0]:g} {'µV' if is_voltage(unit) else unit or 'units'}"
        lines = [track.role.caption, caption]
        lines = lines if block.bottom - block.top > 26 else [" ".join(lines)]
        for n, text in enumerate(lines):
            canvas.text(QRectF(right + 11, y + 13 * (n - len(lines) / 2), SCALES_PX - 12, 13), text)
    if block.band.before:
        for n, (text, colour) in enumerate(
            [("before ASR", theme.classes[3]), ("after ASR", theme.eeg)]
        ):
            _legend(canvas, block.top + 8 + 13 * n, text, colour, Qt.PenStyle.SolidLine)


def paint_probabilities(canvas: Canvas, block: Block) -> None:
    """Each class of movement; rest is what they leave."""
    theme, area = colours(), canvas.area
    top, bottom = block.top + 2 * TRUTH_PX + 5, block.bottom - 3
    canvas.pen(theme.edge)
    canvas.painter.drawLine(QLineF(area.left(), block.top, area.right(), block.top))
    canvas.pen(theme.text)
    for n, text in enumerate(["True class", "Triggers"]):
        canvas.text(QRectF(2, block.top + 1 + n * TRUTH_PX, NAMES_PX - 7, TRUTH_PX), text, _RIGHT)
    canvas.text(QRectF(2, (top + bottom) / 2 - 7, NAMES_PX - 7, 14), "Probability", _RIGHT)
    canvas.pen(theme.muted)
    for text, y in (("1", top + 3), ("0", bottom - 2)):
        canvas.text(QRectF(2, y - 7, NAMES_PX - 7, 14), text, _RIGHT)
    names = [class_in_words(channel.name) for channel in block.band.track.channels][1:]
    entries = [(name, theme.of_class(n + 1), _STYLES[n % 4]) for n, name in enumerate(names)]
    if excerpt := _excerpt(canvas, block, False):
        curves = list(excerpt.values[1:])
        # The threshold is on the chance of any movement, which with several classes is their sum.
        if len(curves) > 1:
            entries.insert(0, ("any", theme.text, Qt.PenStyle.SolidLine))
            curves.insert(0, 1 - excerpt.values[0])
        canvas.painter.save()
        canvas.painter.setClipRect(area)
        solid = Qt.PenStyle.SolidLine
        pens = [QPen(QColor(c), 1, style if excerpt.single else solid) for _, c, style in entries]
        heights = bottom - (bottom - top) * np.reshape(curves, (-1, len(excerpt.times))).clip(0, 1)
        canvas.curves(excerpt, heights, pens)
        canvas.painter.restore()
    if (threshold := block.band.threshold) is not None:
        y = round(bottom - (bottom - top) * threshold)
        canvas.pen(theme.muted, Qt.PenStyle.DashLine)
        canvas.painter.drawLine(QLineF(area.left(), y, area.right(), y))
        entries.append(("threshold", theme.muted, Qt.PenStyle.DashLine))
    for n, entry in enumerate(entries[:7]):
        _legend(canvas, block.top + 12 + 12 * n, *entry)


def _legend(canvas: Canvas, y: float, text: str, colour: str, style: Qt.PenStyle) -> None:
    left = canvas.area.right() + 4
    canvas.pen(colour, style, 2 if style == Qt.PenStyle.SolidLine else 1)
    canvas.painter.drawLine(QPointF(left, y), QPointF(left + 14, y))
    canvas.pen(colours().text)
    canvas.text(QRectF(left + 18, y - 7, SCALES_PX - 22, 14), text)


def _excerpt(canvas: Canvas, block: Block, before: bool) -> Excerpt | None:
    track, area = (before and block.band.before) or block.band.track, canvas.area
    stop_s = canvas.start_s + canvas.length_s
    excerpt = track.excerpt(block.lanes, canvas.start_s, stop_s, max(int(area.width()), 1))
    if excerpt is None:
        canvas.pen(colours().muted)
        box = QRectF(area.left(), block.top, area.width(), block.bottom - block.top)
        canvas.text(box, "The overview is not made yet. Zoom in.", Qt.AlignmentFlag.AlignCenter)
    return excerpt
