"""A report as one file that needs nothing else: a web page, or a PDF."""

import base64
import os

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt, qInstallMessageHandler
from PySide6.QtGui import QColor, QPageLayout, QPageSize, QPainter, QPdfWriter, QTextCursor, QTextDocument
from PySide6.QtWidgets import QApplication

from engines.discovery.discover import Discovery
from workbench.report import Subject
from workbench.report.content import sections
from workbench.report.origin import log_sections
from workbench.report.section import Section
from workbench.resources import RESOURCES
from workbench.text.summaries import headline
from workbench.theme import LIGHT, configure, printing

_MOST_ROWS = 200
_FOOT = 24
_PAGE, _SCREEN = 660, 920
"""The width of the text, in pixels."""


def report(subject: Subject, suffix: str) -> bytes:
    with printing():
        parts = sections(subject)
    return _file(
        subject.study.title or "Simwright report", headline(subject.found, subject.study), parts, suffix
    )


def log_report(found: Discovery, suffix: str) -> bytes:
    with printing():
        parts = log_sections(found)
    return _file(found.study["title"], found.origin.sentence, parts, suffix)


def _file(title: str, sentence: str, parts: list[Section], suffix: str) -> bytes:
    import jinja2

    is_pdf = suffix.lower() == ".pdf"
    template = (RESOURCES / "report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    page = environment.from_string(template).render(
        title=title,
        sentence=sentence,
        sections=parts,
        width=_PAGE if is_pdf else _SCREEN,
        type_size=9 if is_pdf else 11,
        most_rows=_MOST_ROWS,
    )
    return (
        _pdf(page, title, {part.heading: 350 if part.pictures else 130 for part in parts})
        if is_pdf
        else page.encode()
    )


def _pdf(page: str, title: str, needs: dict[str, int]) -> bytes:
    """`needs` has the room that each heading must have below it."""
    buffer, document = QBuffer(), QTextDocument()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setCreator("Simwright")
    writer.setResolution(96)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(15, 15, 15, 15), QPageLayout.Unit.Millimeter)
    layout, height = document.documentLayout(), writer.height() - _FOOT
    layout.setPaintDevice(writer)
    document.setHtml(page)
    document.setPageSize(QSizeF(writer.width(), height))
    block = document.begin()
    while block.isValid():  # Qt would leave a heading alone at the foot of a page
        if block.blockFormat().headingLevel() and height - layout.blockBoundingRect(
            block
        ).top() % height < needs.get(block.text(), 0):
            style = block.blockFormat()
            style.setPageBreakPolicy(style.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(block).setBlockFormat(style)
            document.setPageSize(document.pageSize())  # all of it anew: laid out in part, it loses text
        block = block.next()
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number in range(document.pageCount()):
            if number:
                writer.newPage()
            painter.save()
            painter.translate(0, -number * height)
            document.drawContents(painter, QRectF(0, number * height, writer.width(), height))
            painter.restore()
            painter.setPen(QColor(LIGHT.muted))
            foot = f"{number + 1} of {document.pageCount()}"
            painter.drawText(QRectF(0, height, writer.width(), _FOOT), Qt.AlignmentFlag.AlignCenter, foot)
    return bytes(buffer.data().data())


def start_without_a_window() -> None:
    """A report needs Qt, for its pictures."""
    if not QApplication.instance():
        # Windows' offscreen platform finds no fonts, and there the real one needs no display.
        qInstallMessageHandler(lambda *_: None)  # that platform remarks on every picture
        configure(QApplication(["simwright", *["-platform", "offscreen"] * (os.name != "nt")]))
