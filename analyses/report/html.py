"""A report as one HTML file that loads nothing and runs nothing."""

from base64 import b64encode
from collections.abc import Iterable
from dataclasses import asdict
from html import escape
from string import Template

from ...assets import FOLDER
from ..colours import LIGHT
from .blocks import Block, Grid, Image, Report

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def as_html(report: Report) -> bytes:
    style = Template((FOLDER / "report.css").read_text(encoding="utf-8")).substitute(asdict(LIGHT))
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(report.title)}</title>\n<style>\n{style}</style>\n</head>\n<body>",
    ]
    for part in report.parts:
        lines += ["<section>", *map(_element, part), "</section>"]
    lines.append(f"<footer>{escape(report.footer)}</footer>\n</body>\n</html>\n")
    return "\n".join(lines).encode(errors="replace")


def _element(block: Block) -> str:
    if isinstance(block, Image):
        source = f"data:image/png;base64,{b64encode(block.png).decode()}"
        note = f"<figcaption>{escape(block.note)}</figcaption>" if block.note else ""
        return f'<figure><img alt="{escape(block.description)}" src="{source}">{note}</figure>'
    if isinstance(block, Grid):
        head = _row("th", block.headings) if block.headings else ""
        return f"<table>{head}{''.join(_row('td', row) for row in block.rows)}</table>"
    tag = {"title": "h1", "heading": "h2"}.get(block.kind, "p")
    return f'<{tag} class="{block.kind}">{escape(block.text)}</{tag}>'


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>\n"
