"""A plot with titled axes, a legend, bands, values on hover, and export."""

import html
import math
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QCursor, QHideEvent, QImage, QImageWriter, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QFrame, QLabel, QToolTip

from engines.core.arrays import Floats
from engines.core.errors import shorten
from engines.tables.export import Cell, csv_bytes
from workbench.theme import colours, magnification
from workbench.widgets.basics import action, column, icon_button, label, menu_button, row, tooltip
from workbench.widgets.closeup import CloseUp
from workbench.widgets.dialogs import save_as
from workbench.widgets.lines import BAND_ALPHA, GOAL_COLOUR, Guides, Lines, Series, series_colour
from workbench.widgets.plot_canvas import PlotCanvas

HOVER_ONLY = "\n"
"""In the name of a place, what comes after this is not written on the axis."""
_LEGEND_ENTRIES = 8
_MOST_LEVELS, _LONGEST_LEVEL = 12, 14
"""The names that fit up the side of a small plot, and the characters of each."""
_RESTYLING = (QEvent.Type.PaletteChange, QEvent.Type.FontChange, QEvent.Type.StyleChange)
_NO_GUIDES = Guides()
_BANDED = ("line", "steps")
_ROOM = 0.2


class Plot(QFrame):
    def __init__(
        self,
        title: str,
        x_title: str,
        y_title: str,
        *,
        bottom: pg.AxisItem | None = None,
        has_legend: bool = True,
    ) -> None:
        """`bottom` is an axis with labels of its own. Small plots side by side can share a `Legend`."""
        super().__init__()
        self._has_legend = has_legend
        self.setProperty("role", "surface")
        self.series: Sequence[Series] = ()
        self.guides = _NO_GUIDES
        self.categories: Sequence[str] = ()
        self.levels: Sequence[str] = ()
        self._title, self.x_title, self.y_title = title, x_title, y_title
        self._styled_for: object = None

        self.canvas = PlotCanvas(enableMenu=False, axisItems={"bottom": bottom} if bottom else None)
        self.canvas.setAccessibleName(f"Plot of {title}")
        self.canvas.setMinimumSize(150, 110)
        self.item = self.canvas.getPlotItem()
        self.item.hideButtons()
        self.item.showGrid(x=False, y=True, alpha=0.15)
        self._lines = Lines()
        self.item.addItem(self._lines)
        self._legend = pg.LabelItem(justify="left")
        self._legend.updateMin = lambda: None  # it wraps to the plot's width instead of widening the plot
        if has_legend:
            self.item.layout.addItem(self._legend, 4, 0, 1, 2)
        for side in ("left", "bottom"):
            self.item.getAxis(side).enableAutoSIPrefix(False)
            self.item.getAxis(side).setStyle(maxTickLevel=1)
        self.item.getViewBox().sigResized.connect(self._fit_legend)
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        self.canvas.scene().sigMouseClicked.connect(self._click)

        self._more = more = menu_button("more", f"Export the plot of {title}")
        menu = more.menu()
        for suffix in (".png", ".svg", ".csv"):
            menu.addAction(action(menu, f"Export as {suffix[1:].upper()}…", partial(self._export, suffix)))
        menu.addAction(action(menu, "Show everything", self.item.enableAutoRange))
        self._closer = icon_button("enlarge", f"Enlarge the plot of {title}", self.enlarge)
        self.close_up: CloseUp | None = None
        self.heading = label(title, "strong")
        self.heading.setAlignment(Qt.AlignmentFlag.AlignVCenter)
        top = row(self.heading, self._closer, more, spacing=0)
        top.setStretch(0, 1)
        self._column = column(top, self.canvas, margin=6, spacing=0)
        self._column.setStretch(1, 1)
        self.setLayout(self._column)
        self._restyle()

    def hasHeightForWidth(self) -> bool:
        """Or, for its heading that wraps, a scrolling parent would give it all the height that it likes."""
        return False

    def enlarge(self) -> None:
        if not self.close_up:
            self.close_up = CloseUp(self.canvas, self.heading.text(), self._take_back)

    def _take_back(self) -> None:
        self.close_up = None
        self._column.addWidget(self.canvas, stretch=1)
        self._closer.setFocus()

    def _click(self, event: Any) -> None:
        if event.double() and self.close_up:
            self.close_up.leave()
        elif event.double():
            self.enlarge()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.close_up and not event.spontaneous():
            self.close_up.leave()

    @property
    def has_content(self) -> bool:
        return any(len(one.x) for one in self.series)

    def rename(self, title: str) -> None:
        self._title = title
        self.heading.setText(title)
        self.canvas.setAccessibleName(f"Plot of {title}")
        self._more.setAccessibleName(f"Export the plot of {title}")
        self._closer.setAccessibleName(f"Enlarge the plot of {title}")
        for each in (self._more, self._closer):
            each.setToolTip(tooltip(each.accessibleName()))

    def follow_heights(self) -> None:
        """For a long series: pan and zoom along it, while the heights fit what is in view."""
        self.item.setMouseEnabled(x=True, y=False)
        self.item.setAutoVisible(y=True)

    def focus_on(self, heights: Floats) -> None:
        """An overloaded design is a thousand times worse than the rest, and would flatten them.

        The view of heights that are never negative stops at 0.
        """
        if len(heights) and heights.max() > heights.min():
            low, high, room = heights.min(), heights.max(), _ROOM * np.ptp(heights)
            self.item.setYRange(max(low - room, 0) if low >= 0 else low - room, high + room, padding=0.02)

    def expect(self, end: float | None) -> None:
        """Fit the view to the data, or keep it from 0 to `end`: a steady axis is also quicker to draw."""
        self.item.enableAutoRange()
        if end:
            self.item.setXRange(0, end, padding=0.03)

    def name_places(self, names: Sequence[str]) -> None:
        """Put names at 0, 1, 2, … along the bottom, or with none go back to numbers."""
        if list(names) != list(self.categories):
            self.categories = names
            self._fit_places()
            self.item.enableAutoRange()
        if names:
            self.item.setXRange(-0.5, len(names) - 0.5, padding=0)

    def name_heights(self, names: Sequence[str]) -> None:
        """The same up the side."""
        if list(names) != list(self.levels):
            self.levels = names
            ticks = [(height, shorten(name, _LONGEST_LEVEL)) for height, name in enumerate(names)]
            self.item.getAxis("left").setTicks(
                [ticks[:: math.ceil(len(ticks) / _MOST_LEVELS)]] if names else None
            )
            self.item.enableAutoRange(axis="y")
        if names:
            self.item.setYRange(-0.5, len(names) - 0.5, padding=0)

    def _fit_places(self) -> None:
        """The places are narrow, so a name's parts are stacked. One with too many is left to the hover."""
        metrics, axis = self.fontMetrics(), self.item.getAxis("bottom")
        room = self.item.getViewBox().width() / max(len(self.categories), 1)
        stride = math.ceil(metrics.horizontalAdvance("0000") / max(room, 1))  # of too many, some are named
        written = [name.partition(HOVER_ONLY)[0] for name in self.categories[::stride]]
        stacks = [re.split(r", |_|(?<=:)|(?<=[a-z]-)", name) for name in written]
        ticks = [
            "\n".join(
                metrics.elidedText(part, Qt.TextElideMode.ElideRight, int(room * stride) - 2)
                for part in parts
            )
            if len(parts) <= 4
            else str(stride * place + 1)
            for place, parts in enumerate(stacks)
        ]
        axis.setStyle(hideOverlappingLabels=not ticks)
        axis.setTicks([[(stride * place, tick) for place, tick in enumerate(ticks)]] if ticks else None)
        lines = max((tick.count("\n") for tick in ticks), default=0) + (2.7 if self.x_title else 1.5)
        axis.setHeight(lines * metrics.height() if ticks else None)

    def show_series(self, series: Sequence[Series], guides: Guides = _NO_GUIDES) -> None:
        self.series, self.guides = series, guides
        if self._styled_for != self._style():
            self._restyle()
        self._lines.show_series(series, guides)

    def _style(self) -> object:
        entries = [(s.name, s.unit, s.band is None) for s in self.series if s.listed]
        banded = any(s.band for s in self.series)
        return (
            colours(),
            magnification(),
            self.x_title,
            self.y_title,
            entries,
            banded,
            self.guides.goal is None,
        )

    def _restyle(self) -> None:
        self._styled_for, shades = self._style(), colours()
        font = QApplication.font()
        size = round(font.pointSizeF(), 1)
        self.canvas.setBackground(shades.surface)
        for side, title in (("bottom", self.x_title), ("left", self.y_title)):
            axis = self.item.getAxis(side)
            axis.setPen(shades.faint)
            axis.setTextPen(shades.muted)
            axis.setTickFont(font)
            axis.setLabel(html.escape(shorten(title, 40)), color=shades.muted, **{"font-size": f"{size}pt"})
        entries = self.legend_entries()
        self._legend.setText(" &nbsp; ".join(entries), color=shades.text, size=f"{size}pt")
        self._fit_legend()

    def legend_entries(self) -> list[str]:
        entries, bands, shades = [], [], colours()
        for i, one in ((i, one) for i, one in enumerate(self.series) if one.listed):
            colour = series_colour(one, i)
            entries.append(
                legend_entry("●", colour, shorten(one.name, 24) + f" ÷ {one.unit:g}" * (one.unit != 1))
            )
            bands += [colour] * bool(one.band and one.shape in _BANDED)
        if bands:
            colour = bands[0] if len(bands) == 1 else QColor(shades.muted)
            colour.setAlpha(BAND_ALPHA)
            entries.append(legend_entry("█", colour, "95% band"))
        if any(one.band and one.shape not in _BANDED for one in self.series):
            entries.append(legend_entry("|", QColor(shades.muted), "95% interval"))
        if self.guides.goal:
            colour = QColor(shades.series[GOAL_COLOUR])
            colour.setAlpha(2 * BAND_ALPHA)
            entries.append(legend_entry("█", colour, "on target"))
        if len(entries) > _LEGEND_ENTRIES:
            entries[_LEGEND_ENTRIES - 2 :] = [
                f"and {len(entries) - _LEGEND_ENTRIES + 2} more: point at a line".replace(" ", "&nbsp;")
            ]
        return entries

    def _fit_legend(self) -> None:
        if self.categories:
            self._fit_places()
        if not self._has_legend:
            return
        self._legend.item.setTextWidth(max(self.canvas.width() - 8, 50))
        self.item.layout.setRowFixedHeight(4, self._legend.item.boundingRect().height())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in _RESTYLING and self._styled_for not in (None, self._style()):
            self._restyle()
        super().changeEvent(event)

    def describe(self, at: QPointF) -> str:
        """The values of the point nearest to a place in the scene, if one is near."""
        view = self.item.getViewBox()
        mouse, (width, height) = view.mapSceneToView(at), view.viewPixelSize()
        nearest, text = 40.0, ""
        for one in self.series:
            distances = np.hypot((one.x - mouse.x()) / width, (one.y / one.unit - mouse.y()) / height)
            if np.nanmin(distances, initial=np.inf) < nearest:
                i = int(np.nanargmin(distances))
                band = f" ({one.band[0][i]:.5g} to {one.band[1][i]:.5g})" if one.band else ""
                value = self.exported_height(one.y[i]) if self.levels else f"{one.y[i]:.5g}"
                nearest = distances[i]
                text = f"{one.name}: {value}{band}\n{self.x_title or 'at'}: {self._place(one.x[i])}"
        return text

    def _place(self, x: float) -> str:
        return self.categories[round(x)] if 0 <= round(x) < len(self.categories) else f"{x:g}"

    def exported_place(self, x: float) -> Cell:
        return self._place(x) if self.categories else x

    def exported_height(self, y: float) -> Cell:
        return self.levels[round(y)] if -0.5 < y < len(self.levels) - 0.5 else y

    def _hover(self, at: QPointF) -> None:
        QToolTip.showText(QCursor.pos(), tooltip(self.describe(at)), self.canvas)

    def _render(self, device: QPaintDevice, scale: int) -> None:
        # The scene itself, because pyqtgraph's SVG exporter fails on a plain plot.
        area = QRectF(0, 0, self.canvas.width() * scale, self.canvas.height() * scale)
        with QPainter(device) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(area, QColor(colours().surface))
            self.canvas.scene().render(painter, area, self.item.sceneBoundingRect())

    def _export(self, suffix: str) -> None:
        save_as(self, self._title.lower(), [suffix], self._file)

    def _file(self, suffix: str) -> bytes:
        return self.png() if suffix == ".png" else self.svg() if suffix == ".svg" else self.csv()

    def png(self) -> bytes:
        return png_of(self.image(3))

    def image(self, scale: int) -> QImage:
        image = QImage(self.canvas.size() * scale, QImage.Format.Format_RGB32)
        self._render(image, scale)
        image.setDevicePixelRatio(scale)
        return image

    def svg(self) -> bytes:
        generator, buffer = QSvgGenerator(), QBuffer()
        generator.setOutputDevice(buffer)
        generator.setResolution(self.logicalDpiX())
        generator.setViewBox(self.canvas.rect())
        generator.setTitle(self._title)
        self._render(generator, 1)
        return bytes(buffer.data().data())

    def csv(self) -> bytes:
        header: list[Cell] = ["series", self.x_title or "name", "value", "low", "high"]
        rows = [
            [one.name, self.exported_place(x), self.exported_height(y), *(ends or [None, None])]
            for one in self.series
            for x, y, *ends in np.column_stack([one.x, one.y, *(one.band or ())]).tolist()
        ]
        return csv_bytes([header, *rows])


class Legend(QLabel):
    """Of several plots that have none of their own."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.RichText)  # an entry escapes its name
        self._plots: Sequence[Plot] = ()

    def show_plots(self, plots: Sequence[Plot]) -> None:
        self._plots = plots
        entries = sorted((plot.legend_entries() for plot in plots), key=len, reverse=True)
        self.setText(" &nbsp; ".join(dict.fromkeys(entry for each in entries for entry in each)))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.show_plots(self._plots)
        super().changeEvent(event)


def png_of(image: QImage) -> bytes:
    buffer = QBuffer()
    QImageWriter(buffer, b"png").write(image)
    return bytes(buffer.data().data())


def legend_entry(sign: str, colour: QColor, name: str) -> str:
    words = html.escape(f" {name}").replace(" ", "&nbsp;")
    return f'<span style="color:{colour.name(QColor.NameFormat.HexArgb)}">{sign}</span>{words}'
