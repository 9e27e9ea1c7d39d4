"""Painting onsets, cues, notes, gaps, triggers, blanks and bad stretches over the traces."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QBrush, QColor

from ..paradigms.marker_words import REASONS, class_in_words
from ..visits.browsing.marks import Kind, Mark
from .band_painting import TRUTH_PX, Canvas
from .bands import Block
from .overlays import paint_blank
from .signs import BLANK, ONSET, SET_ASIDE, trigger_sign
from .theme import colours

CAPTION_PX = 14
"""There are two rows of captions above the traces: cues and notes, then movements."""
NOTE = "✎"
_HATCHED = {Kind.STRETCH: "bad stretch", Kind.BLANK: "blanked"}
_CROWDED_PX = 25
"""Marks that have less room than this each are only ticks."""


def colour_of(mark: Mark) -> str:
    theme = colours()
    if mark.kind == Kind.MOVEMENT:
        return (ONSET if mark.used else SET_ASIDE).colour
    if mark.kind == Kind.TRIGGER:
        return trigger_sign(mark.remark).colour
    own = {Kind.NOTE: theme.warning, Kind.STRETCH: theme.bad, Kind.BLANK: BLANK.colour}
    return own.get(mark.kind, theme.muted)


def caption_of(mark: Mark) -> str:
    text, remark = " ".join(mark.text.split()), REASONS.get(mark.remark, mark.remark)
    if mark.kind in (Kind.MOVEMENT, Kind.TRIGGER):
        text = class_in_words(text)
    if mark.kind == Kind.TRIGGER:
        remark = remark and trigger_sign(mark.remark).words.lower()
    return f"{text} ({remark})" if remark else text


def glyph_of(mark: Mark) -> str:
    if mark.kind == Kind.MOVEMENT:
        return (ONSET if mark.used else SET_ASIDE).glyph
    if mark.kind == Kind.TRIGGER:
        return trigger_sign(mark.remark).glyph
    return NOTE * (mark.kind == Kind.NOTE)


def hatch(canvas: Canvas, mark: Mark) -> QRectF:
    left, area = canvas.x(mark.time), canvas.area
    box = QRectF(left, area.top(), max(canvas.x(mark.stop) - left, 2), area.height()) & area
    if mark.kind == Kind.BLANK:
        paint_blank(canvas.painter, box)
        return box
    colour = QColor(colour_of(mark))
    colour.setAlpha(130)
    pattern = (
        Qt.BrushStyle.BDiagPattern if mark.kind == Kind.STRETCH else Qt.BrushStyle.Dense6Pattern
    )
    canvas.painter.fillRect(box, QBrush(colour, pattern) if box.width() > 6 else colour)
    return box


def paint_marks(
    canvas: Canvas,
    marks: Mapping[Kind, Sequence[Mark]],
    blocks: Sequence[Block],
    chosen: Mark | None,
) -> None:
    area, stop_s = canvas.area, canvas.start_s + canvas.length_s
    shown = {
        kind: [m for m in marks.get(kind, ()) if m.stop >= canvas.start_s and m.time <= stop_s]
        for kind in Kind
    }
    for mark in (*shown[Kind.GAP], *shown[Kind.BLANK], *shown[Kind.STRETCH]):
        box = hatch(canvas, mark)
        if mark == chosen:
            canvas.pen(colour_of(mark), width=2)
            canvas.painter.drawRect(box)
        if box.width() > 75:
            caption = _HATCHED.get(mark.kind, f"gap in {mark.text}")
            _tag(canvas, box.left() + 2, area.top() + 2, caption, colour_of(mark), box.width() - 4)
    decoders = [block for block in blocks if block.band.is_probabilities]
    if len(shown[Kind.MOVEMENT]) * _CROWDED_PX <= area.width():
        for mark in shown[Kind.MOVEMENT]:
            _shade(canvas, mark, decoders)
    else:
        for block in decoders:
            paint_ticks(canvas, [m for m in shown[Kind.MOVEMENT] if m.used], block.top, TRUTH_PX)
    cues = sorted([*shown[Kind.CUE], *shown[Kind.NOTE]], key=lambda mark: mark.time)
    _paint_row(canvas, cues, area.top() - 2 * CAPTION_PX, chosen)
    _paint_row(canvas, shown[Kind.MOVEMENT], area.top() - CAPTION_PX, chosen)
    top = decoders[0].top + TRUTH_PX + 2 if decoders else area.bottom() - 2 * CAPTION_PX
    _paint_row(canvas, shown[Kind.TRIGGER], top, chosen)


def paint_ticks(canvas: Canvas, marks: Sequence[Mark], top: float, height_px: float) -> None:
    """Marks that are too many for more. Those that are not used get a shorter one."""
    alike = defaultdict(list)
    for mark in marks:
        alike[mark.kind, mark.colour, mark.used, mark.remark].append(mark)
    for group in alike.values():
        bottom = top + height_px - 1
        y = top + 2 if group[0].used else bottom - height_px / 3
        places = {round(canvas.x(mark.time)) for mark in group if mark.time >= canvas.start_s}
        canvas.pen(colour_of(group[0]))
        for x in places:
            if group[0].kind == Kind.TRIGGER:
                box = QRectF(x - 10, top, 21, height_px)
                canvas.text(box, glyph_of(group[0]), Qt.AlignmentFlag.AlignCenter)
            else:
                canvas.painter.drawLine(QLineF(x, y, x, bottom))


def _shade(canvas: Canvas, mark: Mark, decoders: Sequence[Block]) -> None:
    """How long a movement lasts; above a decoder's output, that is the true class."""
    left, area = canvas.x(mark.time), canvas.area
    box = QRectF(left, area.top(), max(canvas.x(mark.stop) - left, 1), area.height()) & area
    shade = QColor(colour_of(mark))
    shade.setAlpha(26 if mark.used else 14)
    canvas.painter.fillRect(box, shade)
    for block in decoders if mark.used else ():
        strip = QRectF(box.left(), block.top + 2, box.width(), TRUTH_PX - 1)
        shade = QColor(colours().of_class(mark.colour))
        shade.setAlpha(130)
        canvas.painter.fillRect(strip, shade)
        if strip.width() > canvas.painter.fontMetrics().horizontalAdvance(mark.text[:6]) + 6:
            canvas.pen(colours().text)
            canvas.text(strip.adjusted(3, 0, 0, 0), class_in_words(mark.text))


def _paint_row(canvas: Canvas, marks: Sequence[Mark], top: float, chosen: Mark | None) -> None:
    """A line down from each mark's caption. A caption gets the room up to the next mark."""
    area = canvas.area
    if len(marks) * _CROWDED_PX > area.width():
        paint_ticks(canvas, marks, top, CAPTION_PX)
        marks = [mark for mark in marks if mark is chosen or mark.kind == Kind.NOTE]
    free = area.right() + 60
    for mark in reversed(marks):
        if mark.time < canvas.start_s:
            continue
        x, colour = round(canvas.x(mark.time)), colour_of(mark)
        solid = mark.kind == Kind.MOVEMENT and mark.used
        sign = glyph_of(mark)
        style = Qt.PenStyle.SolidLine if solid else Qt.PenStyle.DashLine
        canvas.pen(colour, style, 2 if mark == chosen else 1)
        canvas.painter.drawLine(QLineF(x, top + (CAPTION_PX if sign else 2), x, area.bottom()))
        canvas.text(QRectF(x - 10, top, 21, CAPTION_PX), sign, Qt.AlignmentFlag.AlignCenter)
        left = x + (8 if sign else 4)
        if (room := min(free - left - 8, 260)) > 24:
            ink = colours().text if sign else colours().muted
            _tag(canvas, left, top, caption_of(mark), ink, room)
            free = x
        elif sign:
            free = x


def _tag(canvas: Canvas, left: float, top: float, text: str, colour: str, room_px: float) -> None:
    """Text that can be read on top of traces."""
    width = min(canvas.painter.fontMetrics().horizontalAdvance(text) + 2, room_px)
    box, ground = QRectF(left, top, width, CAPTION_PX), QColor(colours().surface)
    ground.setAlpha(215)
    canvas.painter.fillRect(box, ground)
    canvas.pen(colour)
    canvas.text(box, " ".join(text.split()))
