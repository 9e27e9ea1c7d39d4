"""The manual in a window of its own. It needs no network and no browser."""

import re
from pathlib import Path

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextTable,
)
from PyQt6.QtWidgets import QDialog, QLineEdit, QTextBrowser, QWidget

from ...assets import FOLDER
from ...signals.errors import InputError
from ...widgets.controls import button, column, holder, row
from ...widgets.table import Table
from ...widgets.theme import colours

PAGES = FOLDER.resolve().parent / "docs"
"""Beside the assets, in a clone and in an installed wheel alike."""
_FIRST = ("clinician", "operator", "reviewer", "verdict")
_PICTURE_PX = 700


class _Browser(QTextBrowser):
    def loadResource(self, type: int, name: QUrl) -> object:
        image = QImage(str(PAGES / name.fileName()))
        if image.isNull():
            return None
        ratio = self.devicePixelRatioF()
        width = min(image.width(), round(_PICTURE_PX * ratio))
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        files = sorted(PAGES.glob("*.md"), key=_rank)
        if not files:
            raise InputError(f'The manual is not in "{PAGES}". Install Premotor again.')
        super().__init__(parent)
        self.setWindowTitle("Premotor manual")
        self.resize(1120, 660)
        self._texts = {file.name: file.read_text(encoding="utf-8") for file in files}
        self._listed: list[str] = []
        self._history: list[str] = []
        self.search = QLineEdit()
        self.search.setPlaceholderText("Search (Ctrl+F); Enter for the next")
        self.search.setAccessibleName("Search")
        self.search.textChanged.connect(self._list)
        self.search.returnPressed.connect(self._find)
        QShortcut(QKeySequence("Ctrl+F"), self).activated.connect(self.search.setFocus)
        self.contents = Table(["Page"], "No page has those words.")
        self.contents.setHeaderHidden(True)
        self.contents.itemSelectionChanged.connect(self._chosen)
        self.browser = _Browser()
        self.browser.setOpenLinks(False)
        self.browser.anchorClicked.connect(self._follow)
        self.back = button("Back", self._back)
        side = holder(column(self.search, (self.contents, 1)))
        side.setFixedWidth(310)
        layout = column(
            (row(side, (self.browser, 1)), 1), row(self.back, None, button("Close", self.accept))
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self._list()

    def show_page(self, address: str) -> None:
        """A page's file name, perhaps with "#" and a heading as a link spells it."""
        name, _, anchor = address.partition("#")
        if name not in self._texts:
            return
        if self._history[-1:] != [address]:
            self._history.append(address)
        self.back.setEnabled(len(self._history) > 1)
        self.show()
        self.raise_()
        self.browser.setMarkdown(self._texts[name])
        blocks = _styled(self.browser.document())
        self._select()
        self.browser.moveCursor(QTextCursor.MoveOperation.Start)
        for block in blocks:
            if block.blockFormat().headingLevel() and _anchor(block.text()) == anchor:
                self.browser.moveCursor(QTextCursor.MoveOperation.End)
                self.browser.setTextCursor(QTextCursor(block))

    @property
    def page(self) -> str:
        return self._history[-1].partition("#")[0] if self._history else ""

    def _list(self) -> None:
        words = self.search.text().casefold().strip()
        self._listed = [name for name, text in self._texts.items() if words in text.casefold()]
        titles = (self._texts[name].partition("\n")[0].removeprefix("# ") for name in self._listed)
        self.contents.fill([[title] for title in titles])
        self._select()

    def _select(self) -> None:
        self.contents.blockSignals(True)
        for item, name in zip(self.contents.rows(), self._listed, strict=True):
            item.setSelected(name == self.page)
            if name == self.page:
                self.contents.setCurrentItem(item)
        self.contents.blockSignals(False)

    def _chosen(self) -> None:
        for position in self.contents.selected():
            self.show_page(self._listed[position])
            self.browser.find(self.search.text().strip())

    def _find(self) -> None:
        """In this page, and then in the next that has it."""
        words, listed = self.search.text().strip(), self._listed
        if listed and not self.browser.find(words):
            after = listed.index(self.page) + 1 if self.page in listed else 0
            self.show_page(listed[after % len(listed)])
            self.browser.find(words)

    def _follow(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
        else:
            self.show_page(f"{url.path() or self.page}#{url.fragment()}")

    def _back(self) -> None:
        del self._history[-1]
        self.show_page(self._history[-1])


def _rank(file: Path) -> tuple[int, str]:
    return _FIRST.index(file.stem) if file.stem in _FIRST else len(_FIRST), file.name


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def _styled(document: QTextDocument | None) -> list[QTextBlock]:
    """Qt sets Markdown tightly."""
    if not (document and (root := document.rootFrame())):
        return []
    document.setDocumentMargin(16)
    blocks = [document.findBlockByNumber(number) for number in range(document.blockCount())]
    for block in blocks:
        look, cursor = block.blockFormat(), QTextCursor(block)
        if look.headingLevel() > 1:
            look.setTopMargin(20)
        if not (cursor.currentTable() or block.textList() or look.nonBreakableLines()):
            look.setBottomMargin(9)
        cursor.setBlockFormat(look)
    for table in (frame for frame in root.childFrames() if isinstance(frame, QTextTable)):
        grid = table.format()
        grid.setCellPadding(5)
        grid.setCellSpacing(0)
        grid.setBorderCollapse(True)
        grid.setBorderStyle(grid.BorderStyle.BorderStyle_Solid)
        grid.setBorderBrush(QColor(colours().edge))
        grid.setTopMargin(8)
        grid.setBottomMargin(8)
        table.setFormat(grid)
    return blocks
