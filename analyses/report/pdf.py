"""A report as PDF, on A4."""

import io
from html import escape
from pathlib import Path
from typing import Any

from matplotlib import get_data_path
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

from ..colours import LIGHT
from .blocks import Block, Grid, Image, Report

_MARGIN = 42
_WIDTH = A4[0] - 2 * _MARGIN - 12
_PLAIN, _BOLD = "DejaVuSans", "DejaVuSans-Bold"
"""The figures' font, which has the signs that PDF's own fonts lack."""


def _style(
    size: float, colour: str = LIGHT.text, font: str = _PLAIN, **more: Any
) -> ParagraphStyle:
    looks = {"fontSize": size, "leading": 1.35 * size, "spaceAfter": 5} | more
    return ParagraphStyle("", fontName=font, textColor=HexColor(colour), **looks)


def as_pdf(report: Report) -> bytes:
    for font in (_PLAIN, _BOLD):
        registerFont(TTFont(font, Path(get_data_path()) / "fonts" / "ttf" / f"{font}.ttf"))

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(_PLAIN, 7.5)
        canvas.setFillColor(HexColor(LIGHT.muted))
        canvas.drawString(_MARGIN + 6, 24, report.footer)
        canvas.drawRightString(A4[0] - _MARGIN - 6, 24, f"Page {document.page}")

    # The first page may be handed on alone, so it shrinks rather than run over.
    first, *others = report.parts
    summary = [flowable for block in first for flowable in _flowables(block)]
    story: list[Any] = [platypus.KeepInFrame(0, 0, summary, mode="shrink")]
    for part in others:
        story.append(platypus.PageBreak())
        for flowables in map(_flowables, part):
            story += [platypus.KeepTogether(flowables)] if len(flowables) > 1 else flowables
    content = io.BytesIO()
    margins: Any = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
    document = platypus.SimpleDocTemplate(
        content, pagesize=A4, title=report.title, author="", creator="Premotor", **margins
    )
    document.build(story, onFirstPage=footer, onLaterPages=footer)
    return content.getvalue()


def _paragraph(text: str, kind: str) -> platypus.Paragraph:
    banner = {"backColor": HexColor(LIGHT.warning), "borderPadding": 5}
    banner |= {"spaceBefore": 10, "spaceAfter": 12, "leftIndent": 5, "rightIndent": 5}
    styles = {
        "title": _style(19, font=_BOLD),
        "heading": _style(12.5, font=_BOLD, spaceBefore=12, keepWithNext=1),
        "body": _style(9.5),
        "cell": _style(9),
        "hint": _style(8.5, LIGHT.muted),
        "banner": _style(10, LIGHT.surface, _BOLD, **banner),
    }
    style = styles.get(kind) or _style(18, getattr(LIGHT, kind), _BOLD)
    return platypus.Paragraph(escape(text, quote=False), style)


def _flowables(block: Block) -> list[Any]:
    if isinstance(block, Image):
        picture = platypus.Image(
            io.BytesIO(block.png), _WIDTH, _WIDTH * block.size_in[1] / block.size_in[0]
        )
        return [
            picture,
            _paragraph(block.note, "hint"),
            platypus.Spacer(0, 14 if block.note else 8),
        ]
    if isinstance(block, Grid):
        head = [[_paragraph(cell, "hint") for cell in block.headings]] if block.headings else []
        rows = [[_paragraph(cell, "cell") for cell in row] for row in block.rows]
        widths = [_WIDTH * width / sum(block.widths) for width in block.widths]
        every = ((0, 0), (-1, -1))
        lines: Any = [
            ("LINEBELOW", *every, 0.5, HexColor(LIGHT.line)),
            ("LEFTPADDING", *every, 0),
            ("VALIGN", *every, "TOP"),
        ]
        table = platypus.Table(
            head + rows, widths, style=lines, repeatRows=len(head), splitInRow=1, spaceAfter=8
        )
        return [table]
    return [_paragraph(block.text, block.kind)]
