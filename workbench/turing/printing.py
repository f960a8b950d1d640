"""A printable questionnaire, and its key in a file of its own."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPageLayout, QPageSize, QPainter, QPdfWriter

from engines.core.errors import shorten
from engines.scenarios.turing.sheets import PANELS, Sheet
from workbench.widgets.panels import draw_panel, panel_areas

Copies = Sequence[Sequence[Sheet]]
"""For each participant, their sheets. Participants who share theirs have the same list."""

_KEY_LINES = 40
_TASK = (
    "Four of these five series are real. One was generated to look like them. Circle the number of the one "
    "that you think was generated. All five are on the same scale."
)


def key_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}-key.pdf")


def questionnaire(copies: Copies) -> bytes:
    pages = [
        (copy, number, sheet)
        for copy, sheets in enumerate(copies, 1)
        for number, sheet in enumerate(sheets, 1)
    ]

    def draw(painter: QPainter, area: QRectF, page: int) -> None:
        copy, number, sheet = pages[page]
        _write(painter, area, f"Copy {copy}, sheet {number}", 15, bold=True)
        _write(painter, area.adjusted(area.width() * 0.55, 12, 0, 0), "Name: " + "_" * 30, 10)
        _write(painter, area.adjusted(0, 70, 0, 0), _TASK, 10)
        for index, panel in enumerate(panel_areas(area.adjusted(0, 180, 0, 0), PANELS, stacked=True, gap=24)):
            painter.setPen(QColor("#999999"))
            painter.drawRect(panel)
            draw_panel(painter, panel, sheet.panels, index, QColor("black"), stacked=True)

    return _pdf("Turing test", len(pages), draw)


def answer_key(copies: Copies) -> bytes:
    is_shared = len(copies) > 1 and all(sheets is copies[0] for sheets in copies)
    named = (
        {"Every copy": copies[0]} if is_shared else {f"Copy {n}": each for n, each in enumerate(copies, 1)}
    )
    lines = [
        f"{copy}, sheet {number}: series {sheet.position}    ({shorten(sheet.origin, 40)}; {sheet.generator})"
        for copy, sheets in named.items()
        for number, sheet in enumerate(sheets, 1)
    ]

    def draw(painter: QPainter, area: QRectF, page: int) -> None:
        _write(painter, area, "Key: the generated series", 15, bold=True)
        for i, line in enumerate(lines[page * _KEY_LINES :][:_KEY_LINES]):
            _write(painter, area.adjusted(0, 90 + 48 * i, 0, 0), line, 10)

    return _pdf("Turing test: key", -(-len(lines) // _KEY_LINES), draw)


def _write(painter: QPainter, area: QRectF, text: str, points: int, bold: bool = False) -> None:
    font = QFont(painter.font())
    font.setPointSize(points)
    font.setBold(bold)
    painter.setFont(font)
    painter.setPen(QColor("black"))
    painter.drawText(area, Qt.TextFlag.TextWordWrap, text)


def _pdf(title: str, pages: int, draw: Callable[[QPainter, QRectF, int], None]) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(title)
    writer.setResolution(200)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(15, 15, 15, 15), QPageLayout.Unit.Millimeter)
    with QPainter(writer) as painter:
        for page in range(pages):
            if page:
                writer.newPage()
            draw(painter, QRectF(0, 0, writer.width(), writer.height()), page)
    return bytes(buffer.data().data())
