"""A plot or a diagram as a PNG image, drawn out of sight for a report."""

from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QApplication, QWidget

from workbench.theme import colours
from workbench.widgets.arrows import use_font
from workbench.widgets.plot import Plot, png_of

_SCALE = 2
"""The image's pixels for each of the page's, so that it is sharp in print."""
_PLOT, _DIAGRAM = (460, 330), (900, 330)
"""Two plots stand side by side on a page. A diagram has the whole width, and grows if it must."""
_LONGEST_SIDE = 4000
"""In pixels. A diagram too large for this is drawn less sharply, to keep the file small."""


class Snapshot(NamedTuple):
    title: str
    png: bytes
    width: int
    height: int


def plot_snapshot(plot: Plot, title: str, height: int = _PLOT[1]) -> Snapshot:
    """It takes the plot out of its layout, so give it one that is not in the window."""
    plot.setParent(None)
    plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    plot.resize(_PLOT[0], height)
    plot.show()
    for _ in range(2):  # the axes find their sizes as they are drawn
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        plot.grab()
    image = plot.image(_SCALE)
    plot.hide()
    return _titled(title, image)


def diagram_snapshot(diagram: QWidget, title: str, least_height: int = _DIAGRAM[1]) -> Snapshot:
    """Of a widget that paints itself, and has no parent."""
    diagram.resize(_DIAGRAM[0], least_height)
    diagram.grab()  # it finds how much room it needs as it draws
    size = diagram.size().expandedTo(diagram.minimumSize())
    diagram.resize(size)
    ratio = min(_SCALE, _LONGEST_SIDE / max(size.width(), size.height()))
    image = QImage(size * ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(ratio)
    diagram.render(image)
    return _titled(title, image)


def _titled(title: str, image: QImage) -> Snapshot:
    """The title is part of the picture, so that no page break parts them."""
    ratio = image.devicePixelRatio()
    whole = QImage(image.size() + QSize(0, round(30 * ratio)), QImage.Format.Format_RGB32)
    whole.setDevicePixelRatio(ratio)
    whole.fill(QColor(colours().surface))
    with QPainter(whole) as painter:
        use_font(painter, 14, bold=True)
        painter.setPen(QColor(colours().text))
        painter.drawText(QPointF(2, 22), title)
        painter.drawImage(QPointF(0, 30), image)
    return Snapshot(title, png_of(whole), round(whole.width() / ratio), round(whole.height() / ratio))
