"""A report as one file that needs nothing else: a web page, or a PDF."""

import base64
import os
from importlib.resources import files

from PySide6.QtCore import QBuffer, QMarginsF, QSizeF
from PySide6.QtGui import QPageLayout, QPageSize, QPdfWriter, QTextDocument
from PySide6.QtWidgets import QApplication

from workbench.report import Subject
from workbench.report.content import sections
from workbench.theme import printing

_MOST_ROWS, _MOST_COLUMNS = 200, 8
_PAGE, _SCREEN = 660, 920
"""The width of the text, in pixels."""


def report(subject: Subject, suffix: str) -> bytes:
    import jinja2

    is_pdf, title = suffix.lower() == ".pdf", subject.study.title or "Simwright report"
    template = (files("resources") / "report.html").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    with printing():
        parts = sections(subject)
    page = environment.from_string(template).render(
        title=title,
        sentence=subject.found.sentence(),
        sections=parts,
        width=_PAGE if is_pdf else _SCREEN,
        type_size=9 if is_pdf else 11,
        most_rows=_MOST_ROWS,
        most_columns=_MOST_COLUMNS,
    )
    return _pdf(page, title) if is_pdf else page.encode()


def _pdf(page: str, title: str) -> bytes:
    buffer, document = QBuffer(), QTextDocument()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setCreator("Simwright")
    writer.setResolution(96)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(15, 15, 15, 15), QPageLayout.Unit.Millimeter)
    document.documentLayout().setPaintDevice(writer)
    document.setHtml(page)
    document.setPageSize(QSizeF(writer.width(), writer.height()))
    document.print_(writer)
    return bytes(buffer.data().data())


def report_without_a_window(subject: Subject, suffix: str) -> bytes:
    if not QApplication.instance():
        from workbench.application import configure

        # Windows' offscreen platform finds no fonts, and there the real one needs no display.
        configure(QApplication(["simwright", *["-platform", "offscreen"] * (os.name != "nt")]))
    return report(subject, suffix)
