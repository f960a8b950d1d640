"""The manual, in a window of its own."""

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextCursor, QTextDocument, QTextFormat, QTextTable
from PySide6.QtWidgets import QLineEdit, QListWidget, QTextBrowser, QWidget

from workbench.help.pages import folder, pages, title_of
from workbench.theme import colours
from workbench.widgets.basics import action, column, frame, row

_PICTURE_WIDTH = 680


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Simwright manual")
        self._texts = {name: path.read_text(encoding="utf-8") for name, path in pages().items()}
        self.search, self.index, self.page = (
            QLineEdit(placeholderText="Search"),
            QListWidget(),
            QTextBrowser(openLinks=False),
        )
        for widget, name in ((self.search, "Search the manual"), (self.index, "Pages"), (self.page, "Page")):
            widget.setAccessibleName(name)
        self.index.addItems([title_of(text) for text in self._texts.values()])
        self.index.setWordWrap(True)
        side = frame(column(self.search, self.index, margin=6))
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 32)
        self.setLayout(row(side, self.page, spacing=0))
        self.resize(QSize(1040, 760).boundedTo(self.screen().availableSize() * 0.92))
        self.index.currentRowChanged.connect(self._show_row)
        self.page.anchorClicked.connect(lambda url: self.open(url.path().removesuffix(".md"), url.fragment()))
        self.search.textChanged.connect(self._narrow)
        self.search.returnPressed.connect(self._find)
        self.addActions(
            [action(self, "Close", self.close, "Esc"), action(self, "Search", self.search.setFocus, "Ctrl+F")]
        )

    def open(self, name: str, heading: str = "") -> None:
        if name in self._texts:
            self.index.setCurrentRow(list(self._texts).index(name))
        block = self.page.document().begin()
        while heading and block.isValid():
            if block.blockFormat().headingLevel() and _anchor(block.text()) == heading:
                self.page.verticalScrollBar().setValue(
                    round(self.page.document().documentLayout().blockBoundingRect(block).top())
                )
                break
            block = block.next()
        self.show()
        self.raise_()

    def _show_row(self, place: int) -> None:
        document = self.page.document()
        document.setMarkdown(list(self._texts.values())[place])
        document.setDocumentMargin(22)
        _dress(document, self.devicePixelRatio())
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find()

    def _narrow(self, words: str) -> None:
        found = [words.lower() in text.lower() for text in self._texts.values()]
        for i, has_them in enumerate(found):
            self.index.setRowHidden(i, not has_them)
        if any(found):
            here = self.index.currentRow()
            self.index.setCurrentRow(here if found[here] else found.index(True))
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self._find()

    def _find(self) -> None:
        if (words := self.search.text()) and not self.page.find(words):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(words)


def _anchor(heading: str) -> str:
    return "".join(c for c in heading.lower().replace(" ", "-") if c.isalnum() or c == "-")


def _dress(document: QTextDocument, ratio: float) -> None:
    """Qt's Markdown has cramped headings, heavy tables, and pictures at their full size."""
    for child in document.rootFrame().childFrames():
        if isinstance(child, QTextTable):
            style = child.format()
            style.setCellPadding(5)
            style.setBorderBrush(QColor(colours().border))
            style.setBottomMargin(10)
            child.setFormat(style)
    block = document.begin()
    while block.isValid():
        if (style_of_block := block.blockFormat()).headingLevel():
            style_of_block.setTopMargin(16)
            style_of_block.setBottomMargin(6)
            QTextCursor(block).setBlockFormat(style_of_block)
        for piece in block.textFormats():
            if name := piece.format.stringProperty(QTextFormat.Property.ImageName):
                image = QImage(str(folder() / name))
                image = image.scaledToWidth(
                    round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
                )
                image.setDevicePixelRatio(ratio)
                document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
        block = block.next()
